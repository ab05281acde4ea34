package upstream

import (
	"strings"

	"teamgraph/internal/datadog/session"
)

// A topic is something that answers are about. Each read names its topics beside its path, and each
// write those that it outdates. Users, services, monitors and SLOs have none, as no write here changes them.
//
// The kinds are stored in Redis, so replicas of different releases must agree on them.
type topic = session.Topic

// allTeams is which teams there are, and their names and handles.
func allTeams() topic { return topic{Kind: "teams"} }

// allMemberships is who is on which team, by which lists of teams can be filtered and sorted.
func allMemberships() topic { return topic{Kind: "memberships"} }

func wholeHierarchy() topic { return topic{Kind: "hierarchy"} }

// recordOf is all that a Team holds, in whichever answer it comes: its attributes, counts, links and permissions.
func recordOf(teamID string) topic { return topicOf("team", teamID) }

// existenceOf is for answers that name a team, or lie under its path, without holding its record.
func existenceOf(teamID string) topic { return topicOf("exists", teamID) }

func membersOf(teamID string) topic  { return topicOf("members", teamID) }
func linksOf(teamID string) topic    { return topicOf("links", teamID) }
func settingsOf(teamID string) topic { return topicOf("settings", teamID) }
func rulesOf(teamID string) topic    { return topicOf("rules", teamID) }
func teamsOf(userID string) topic    { return topicOf("teams-of", userID) }

func topicOf(kind, id string) topic { return topic{Kind: kind, ID: strings.ToLower(id)} }

// carried returns the topic of a team that an answer holds, or only names.
func carried(t *Team) topic {
	if t.Has == 0 {
		return existenceOf(t.ID)
	}
	return recordOf(t.ID)
}
