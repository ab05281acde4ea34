package check

import (
	"context"
	"slices"

	"teamgraph/upstream"
)

type outcome string

const (
	holds   outcome = "holds"
	broken  outcome = "does not hold"
	untried outcome = "could not be tried"
)

type verdict struct {
	outcome outcome
	why     string
}

func held() verdict                { return verdict{outcome: holds} }
func refuted(why string) verdict   { return verdict{broken, why} }
func cannotTry(why string) verdict { return verdict{untried, why} }

// failed is the verdict on an assumption whose own read has failed.
func failed(err error) verdict {
	if contradicts(err) {
		return refuted(reason(err))
	}
	return cannotTry(reason(err))
}

// finding is the verdict on one assumption.
type finding struct {
	claim string
	verdict
}

// tryAssumptions goes through docs/datadog.md. The weightiest come first, in case the calls run out.
func (s *sample) tryAssumptions(ctx context.Context) (findings []finding) {
	for _, assumption := range []struct {
		claim string
		try   func(context.Context) verdict
	}{
		{"Lists have the expected shape", s.tryShapes},
		{"fields[team] keeps the plain attributes", s.tryNamedFields},
		{"fields[team] brings avatar and banner", s.tryBadges},
		{"fields[team] brings the modules", s.tryModules},
		{"include=team_links brings all links", s.tryIncludedLinks},
		{"include=user_team_permissions brings actions", s.tryIncludedPermissions},
		{"A user's memberships agree with the rosters", s.tryUserMemberships},
		{"user_count is the length of the roster", s.tryUserCount},
		{"A search finds a team by its handle", s.trySearch},
		{"Every page but the last is full", s.tryFullPages},
		{"Names are in a known order", s.tryCollation},
		{"Ties in user_count keep their order", s.tryTies},
		{"A team without On-Call gives 404", s.tryNoOnCall},
		{"On-Call includes its escalations", s.tryEscalations},
		{"Services come with their schemas", s.trySchemas},
		{"filter[owner] finds an owner's services", s.tryOwnerFilter},
		{"filter[owner] ignores case", s.tryOwnerCase},
		{"filter[owner] leaves out further owners", s.tryFurtherOwners},
		{"filter[name] finds a service in any case", s.tryNameCase},
		{"monitor_tags finds a team's monitors", s.tryMonitorTags},
		{"monitor_tags ignores case", s.tryMonitorCase},
		{"A search finds a team's SLOs", s.trySLOSearch},
		{"The search for SLOs ignores case", s.trySLOCase},
		{"Pages of SLOs do not overlap", s.trySLOPages},
		{"Every SLO has a timeframe and a target", s.trySLOTargets},
	} {
		findings = append(findings, finding{assumption.claim, assumption.try(ctx)})
	}
	return findings
}

func (s *sample) tryShapes(context.Context) verdict {
	for _, list := range []struct {
		name string
		err  error
	}{
		{"users", s.users.err},
		{"the hierarchy", s.hierarchy.err},
		{"services", s.services.err},
		{"monitors", s.monitors.err},
		{"SLOs", s.slos.err},
	} {
		if contradicts(list.err) {
			return refuted("for " + list.name + ", " + reason(list.err))
		}
	}
	if slices.ContainsFunc(s.teams.value.Items, func(t *upstream.Team) bool { return t.Flaws != "" }) {
		return refuted("a team has a value of another type")
	}
	return held()
}
