package gateway_test

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"
)

// sighting is the earliest version of a fact that an answer can have shown.
// A value may come again, as absent does, and then the doubt is in the gateway's favour.
type sighting struct {
	answer  *seenAnswer
	version int
}

// sightingKey is what must never go back in time: one fact in one query.
type sightingKey struct {
	query string
	fact  *fact
}

// breach is an answer that breaks a rule for one fact.
type breach struct {
	rule   string
	answer *seenAnswer
	fact   *fact
	// earlier is the answer that it should not have fallen behind, if any.
	earlier *seenAnswer
}

// lowerBound is a rule's verdict: the answer must show that version or a later one.
type lowerBound struct {
	rule    string
	version int
	earlier *seenAnswer
}

// expectRulesToHold reports the first breach of each rule in each list.
func (r *freshnessRun) expectRulesToHold(t *testing.T) {
	t.Helper()
	slices.SortStableFunc(r.answers, func(a, b *seenAnswer) int { return cmp.Compare(a.began, b.began) })
	sightings := map[sightingKey][]sighting{}
	breaches := map[string][]breach{}
	for _, answer := range r.answers {
		for f := range answer.values {
			key := sightingKey{answer.text, f}
			version, broken := r.judge(answer, f, sightings[key])
			switch {
			case broken != nil:
				title := f.list.name + ": " + broken.rule
				breaches[title] = append(breaches[title], *broken)
			case version > 0:
				sightings[key] = append(sightings[key], sighting{answer, version})
			}
		}
	}
	for _, title := range slices.Sorted(maps.Keys(breaches)) {
		t.Errorf("%s (%d times; FRESHNESS_SEEDS=%d)\n%s", title, len(breaches[title]), r.seed, r.explain(breaches[title][0]))
	}
}

// judge returns the earliest version that the answer can have shown within the rules, or else the rule that it breaks.
func (r *freshnessRun) judge(answer *seenAnswer, f *fact, before []sighting) (int, *breach) {
	earliestFrom := func(least int) int {
		for i := least; i < len(f.versions); i++ {
			if f.versions[i].value == answer.values[f] && f.versions[i].made <= answer.ended {
				return i
			}
		}
		return -1
	}
	version := earliestFrom(0)
	if version < 0 && answer.values[f] == absent {
		return 0, &breach{"what existed throughout is missing without an error", answer, f, nil}
	}
	if version < 0 {
		return 0, &breach{"a value that Datadog never held", answer, f, nil}
	}

	bounds := []lowerBound{boundByAge(answer, f), r.boundByWrites(answer, f)}
	for _, s := range before {
		bounds = append(bounds, r.boundBySighting(answer, f, s))
	}
	for _, bound := range bounds {
		if version = earliestFrom(max(version, bound.version)); version < 0 {
			return 0, &breach{bound.rule, answer, f, bound.earlier}
		}
	}
	return version, nil
}

func boundByAge(answer *seenAnswer, f *fact) lowerBound {
	if answer.stale {
		return lowerBound{}
	}
	bound := lowerBound{rule: "older than the TTL, and not marked stale"}
	readAfter := answer.began - freshnessTTL - freshnessLatency
	if answer.noCache {
		bound.rule = "older than its no-cache request, and not marked stale"
		readAfter = answer.began
	}
	for i, v := range f.versions {
		if v.settled < readAfter {
			bound.version = i
		}
	}
	return bound
}

func (r *freshnessRun) boundByWrites(answer *seenAnswer, f *fact) lowerBound {
	bound := lowerBound{rule: "older than a write through the gateway"}
	for i, v := range f.versions {
		if v.acknowledged > 0 && v.acknowledged <= answer.began && !r.wasReadWhileHidden(f, v) {
			bound.version = i
		}
	}
	return bound
}

func (r *freshnessRun) boundBySighting(answer *seenAnswer, f *fact, s sighting) lowerBound {
	earlier, version := s.answer, f.versions[s.version]
	switch {
	case earlier.ended > answer.began:
		return lowerBound{}
	case earlier.began < version.settled && version.acknowledged > 0 && r.wasReadWhileHidden(f, version):
		return lowerBound{} // the gateway may have known it only from its own write
	case earlier.replica == answer.replica:
		return lowerBound{"back in time on one replica", s.version, earlier}
	case earlier.noCache && !earlier.stale:
		return lowerBound{"back in time after no-cache on the other replica", s.version, earlier}
	}
	return lowerBound{}
}

// wasReadWhileHidden reports whether Datadog answered a read about the fact while its lag hid that version.
// The gateway cannot tell such an answer from a later change, and may keep it.
func (r *freshnessRun) wasReadWhileHidden(f *fact, v factVersion) bool {
	names := []string{f.id, f.key}
	if f.other != nil {
		names = []string{f.team.id, f.other.id}
	}
	return slices.ContainsFunc(r.laggingReads, func(read laggingRead) bool {
		if read.at < v.made || read.at > v.settled {
			return false
		}
		return read.whole == f.list || slices.ContainsFunc(names, func(name string) bool { return strings.Contains(read.text, name) })
	})
}

func seconds(d time.Duration) string { return fmt.Sprintf("%.3fs", d.Seconds()) }

func (a *seenAnswer) describe(f *fact) string {
	return fmt.Sprintf("%q on replica %d, from %s to %s (no-cache %t, stale %t, errors %t)",
		a.values[f], a.replica, seconds(a.began), seconds(a.ended), a.noCache, a.stale, a.failed)
}

// explain tells the fact's history up to the breach, and what else happened shortly before it.
func (r *freshnessRun) explain(b breach) string {
	lines := []string{
		fmt.Sprintf("query:   %.300s", b.answer.text),
		"fact:    " + b.fact.String(),
		"shown:   " + b.answer.describe(b.fact),
	}
	if b.earlier != nil {
		lines = append(lines, "earlier: "+b.earlier.describe(b.fact))
	}
	for _, v := range b.fact.versions {
		if v.made > b.answer.ended {
			break
		}
		line := fmt.Sprintf("version: %q made at %s, in all reads from %s", v.value, seconds(v.made), seconds(v.settled))
		if v.acknowledged > 0 {
			line += ", a write acknowledged at " + seconds(v.acknowledged)
		}
		lines = append(lines, line)
	}
	for _, e := range r.events {
		isRecent := e.at > b.answer.began-2*freshnessTTL && e.at <= b.answer.ended
		if isRecent && (e.list == nil || e.list == b.fact.list) {
			lines = append(lines, fmt.Sprintf("event:   %s %s", seconds(e.at), e.text))
		}
	}
	return strings.Join(lines, "\n")
}

// expectAllToHaveHappened fails a run in which the rules held only because nothing put them to the test.
func (r *freshnessRun) expectAllToHaveHappened(t *testing.T) {
	t.Helper()
	var healthy, stale, fresh int
	for _, answer := range r.answers {
		switch {
		case answer.stale:
			stale++
		case answer.noCache && !answer.failed:
			fresh++
		case !answer.failed:
			healthy++
		}
	}
	summary := fmt.Sprintf("of %d answers, %d were healthy, %d stale and %d fresh by no-cache; %d writes; %d lagging reads",
		len(r.answers), healthy, stale, fresh, r.acknowledged, len(r.laggingReads))
	t.Log(summary)
	if healthy < len(r.answers)/2 || min(stale, fresh, r.acknowledged, len(r.laggingReads)) < 5 {
		t.Error("too little was put to the test: " + summary)
	}

	for _, list := range r.org.lists() {
		answered, changes := r.answeredByList(list), r.changes[list].betweenPages
		t.Logf("%s: the list answered %d lookups, and between its pages came %v", list.name, answered, changes)
		if answered == 0 {
			t.Errorf("%s: the list never took over from lookups", list.name)
		}
		if !slices.Contains(changes, deletion) || !slices.Contains(changes, creation) {
			t.Errorf("%s: between two pages came only %v", list.name, changes)
		}
	}
}

// answeredByList counts the lookups that waited for no call, although the same had not been asked within the TTL.
func (r *freshnessRun) answeredByList(list *factList) (count int) {
	lastAsked := map[string]time.Duration{}
	for _, answer := range r.answers {
		last, asked := lastAsked[answer.text]
		lastAsked[answer.text] = answer.ended
		isNew := !asked || answer.began > last+freshnessTTL+time.Second
		isAtOnce := answer.ended-answer.began < time.Millisecond
		if answer.lookupOf == list && isNew && isAtOnce && !answer.stale && !answer.failed {
			count++
		}
	}
	return count
}
