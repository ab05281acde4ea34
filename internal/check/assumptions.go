package check

import "context"

type outcome string

const (
	holds   outcome = "holds"              // on evidence that could have shown the opposite
	note    outcome = "note"               // it does not hold, and the gateway copes
	broken  outcome = "does not hold"      // so a field would be wrong, or always fail
	untried outcome = "could not be tried" // nothing was seen either way
)

type verdict struct {
	outcome outcome
	why     string
}

func held() verdict                { return verdict{outcome: holds} }
func noted(why string) verdict     { return verdict{note, why} }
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
// A new one takes a line here, and a row in threeWays in the tests of the command.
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
		{"A user's memberships agree with the teams' members", s.tryUserMemberships},
		{"user_count is the number of members", s.tryUserCount},
		{"A search finds a team by its handle", s.trySearch},
		{"Every page but the last is full", s.tryFullPages},
		{"Names are in a known order", s.tryCollation},
		{"Ties in user_count keep their order", s.tryTies},
		{"A team without On-Call gives 404", s.tryNoOnCall},
		{"On-Call includes its escalations", s.tryEscalations},
		{"The list of schedules names their teams", s.tryScheduleTeams},
		{"Pages of schedules start at 0", s.trySchedulePages},
		{"team.id finds a team's schedules", s.tryTeamsSchedules},
		{"Shifts come with their times and users", s.tryShifts},
		{"filter[position] gives current and next shifts", s.tryPositions},
		{"user.id finds a person's schedules", s.tryUsersSchedules},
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
