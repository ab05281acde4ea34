package gateway_test

import (
	"fmt"
	"time"
)

// absent is the value of a fact that does not exist, and exists that of one which has no other.
const absent, exists = "absent", "exists"

// fact is one thing that Datadog knows, such as a team's name or a user's role on a team.
type fact struct {
	list *factList
	// key names it in its list. team is the team that it belongs to, and other is the user or the parent that it joins that to.
	key         string
	team, other *fact
	id          string
	// A transient fact changes once at most: it is created or deleted. All others exist throughout.
	transient bool
	// busy is set while a write through the gateway is changing it.
	busy     bool
	versions []factVersion
}

// factVersion is a value that a fact has had. Times count from the start of the run.
type factVersion struct {
	value string
	// No read can show it before made, and every read that reaches Datadog after settled shows it or a later one.
	made, settled time.Duration
	// acknowledged is when the gateway reported the write that made it, or 0.
	acknowledged time.Duration
}

func (f *fact) value() string { return f.versions[len(f.versions)-1].value }

func (f *fact) String() string {
	if f.team == nil {
		return f.list.name + " " + f.key
	}
	return fmt.Sprintf("%s %s of team %s", f.list.name, f.key, f.team.key)
}

// factList is all the facts that one of Datadog's lists holds.
type factList struct {
	name string
	// path is where Datadog serves its pages.
	path        string
	statesTotal bool
	facts       []*fact
	// next returns a fact's next value, and store puts one into the fake.
	next  func(*fact) string
	store func(f *fact, value string)
	// mutation, if set, returns the field that stores a value through the gateway.
	mutation func(f *fact, value string) string
}

func (l *factList) where(keep func(*fact) bool) (facts []*fact) {
	for _, f := range l.facts {
		if keep(f) {
			facts = append(facts, f)
		}
	}
	return facts
}
