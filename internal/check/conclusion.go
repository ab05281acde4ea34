package check

import (
	"errors"
	"fmt"
	"strings"
)

// conclude returns the last line: as text if nothing is wrong, and otherwise as an error.
func (r report) conclude() (string, error) {
	counts := map[outcome]int{}
	for _, f := range r.findings {
		counts[f.outcome]++
	}
	var faults []string
	for _, n := range r.neighbours {
		if !n.works {
			faults = append(faults, "the "+n.name+" that is set cannot be used")
		}
	}
	if r.sample.teams.err != nil {
		faults = append(faults, "teams cannot be read: "+r.sample.whyNoTeams())
	}
	if n := counts[broken]; n > 0 {
		faults = append(faults, counted(n, false, "assumption")+" did not hold, so answers would be wrong; please report it with this output")
	}
	if len(faults) > 0 {
		return "", errors.New(strings.Join(faults, "; "))
	}

	seen := "no wrong answer was seen"
	if unread := r.sample.unreadLists(); len(unread) > 0 {
		seen += ", but " + strings.Join(unread, ", ") + " could not be read"
	}
	const line = "Verdict: %s. Assumptions: %d held, %d noted, %d not tried.\n"
	return fmt.Sprintf(line, seen, counts[holds], counts[note], counts[untried]), nil
}

func (s *sample) unreadLists() (lists []string) {
	for _, shape := range s.shapes() {
		if shape.err != nil {
			lists = append(lists, shape.list)
		}
	}
	if s.onCallError() != nil {
		lists = append(lists, "On-Call")
	}
	return lists
}
