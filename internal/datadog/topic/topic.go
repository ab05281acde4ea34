// Package topic names what answers are about. Each read declares its topics beside its path, and each
// write those that it outdates. Users, services, monitors and SLOs have none, as no write here changes them.
//
// The kinds are stored in Redis, so replicas of different releases must agree on them.
package topic

import "strings"

// Topic is something that answers are about, such as the members of one team. The zero Topic stands for all of them.
type Topic struct{ Kind, ID string }

// AllTeams is which teams there are, and their names and handles.
func AllTeams() Topic { return Topic{Kind: "teams"} }

// AllMemberships is who is on which team, by which lists of teams can be filtered and sorted.
func AllMemberships() Topic { return Topic{Kind: "memberships"} }

// WholeHierarchy is all the links between teams.
func WholeHierarchy() Topic { return Topic{Kind: "hierarchy"} }

// RecordOf is all that a Team holds, in whichever answer it comes: its attributes, counts, links and permissions.
func RecordOf(teamID string) Topic { return of("team", teamID) }

// ExistenceOf is for answers that name a team, or lie under its path, without holding its record.
func ExistenceOf(teamID string) Topic { return of("exists", teamID) }

// MembersOf is a team's members and their roles.
func MembersOf(teamID string) Topic { return of("members", teamID) }

// LinksOf is a team's links.
func LinksOf(teamID string) Topic { return of("links", teamID) }

// SettingsOf is a team's permission settings.
func SettingsOf(teamID string) Topic { return of("settings", teamID) }

// RulesOf is a team's notification rules.
func RulesOf(teamID string) Topic { return of("rules", teamID) }

// TeamsOf is a user's memberships.
func TeamsOf(userID string) Topic { return of("teams-of", userID) }

// NewerKind is the Kind of all that Newer returns.
const NewerKind = "newer"

// Newer is outdated by no write, but by a no-cache request on another replica, which has
// read the URL, the list or the key of that name. The empty name stands for all URLs.
func Newer(name string) Topic { return Topic{Kind: NewerKind, ID: name} }

func of(kind, id string) Topic { return Topic{Kind: kind, ID: strings.ToLower(id)} }
