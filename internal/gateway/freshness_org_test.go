package gateway_test

import (
	"fmt"
	"slices"

	"teamgraph/internal/fakedd"
)

// Each list begins with its transient facts, of which half exist at first. So a deletion or a creation
// moves the border of the first page, which lies among the watched teams and what they own.
const (
	transientFacts            = 30
	lastingTeams              = 105
	lastingUsers              = 150
	firstWatched, lastWatched = 82, 88
	// Team 0 is the root and has most users as members, and the groups are its children.
	// The guilds are outside that tree, and the watched teams join and leave them.
	groups, firstGuild = 4, 100
)

// factOrg is an organisation in which all that the model test reads is a fact with a history.
type factOrg struct {
	*fakedd.Org
	teamList, userList, hierarchy, members, services, monitors, slos, schedules *factList
	// teams and users are those that exist throughout.
	teams, users []*fact
	ids          int
}

func newFactOrg(org *fakedd.Org) *factOrg {
	o := &factOrg{Org: org}
	for _, user := range org.Users() {
		org.EditUser(user.ID, func(u *fakedd.User) { u.Roles = nil }) // roles make a page slow to render
	}
	org.SetEntities(nil)
	org.SetMonitors(nil)
	org.SetSLOs(nil)
	org.SetSchedules(nil)

	o.addTeamsAndUsers()
	o.addHierarchy()
	o.addMembers()
	o.services = &factList{name: "service", path: catalogPath, next: numbered, store: o.storeService}
	o.addOwned(o.services, o.teams)
	o.slos = &factList{name: "SLO", path: sloPath, statesTotal: true, next: numbered, store: o.storeSLO}
	o.addOwned(o.slos, o.teams)
	o.schedules = &factList{name: "schedule", path: schedulesPath, statesTotal: true, next: numbered, store: o.storeSchedule}
	o.addOwned(o.schedules, o.teams)
	o.monitors = &factList{name: "monitor", path: monitorPath, next: numbered, store: o.storeMonitor}
	o.addOwned(o.monitors, slices.Concat(o.teams[75:], o.teams[:25])) // their pages hold 25
	return o
}

func (o *factOrg) lists() []*factList {
	return []*factList{o.teamList, o.userList, o.hierarchy, o.members, o.services, o.monitors, o.slos, o.schedules}
}

func watched(facts []*fact) []*fact { return facts[firstWatched : lastWatched+1] }

// add gives a fact its id and its first version.
func (o *factOrg) add(list *factList, f *fact) *fact {
	o.ids++
	f.list = list
	f.id = fmt.Sprintf("00000000-0000-4000-8000-%012d", o.ids)
	value := absent
	if !f.transient || len(list.facts)%2 == 0 {
		value = list.next(f)
		list.store(f, value)
	}
	f.versions = []factVersion{{value: value}}
	list.facts = append(list.facts, f)
	return f
}

func (o *factOrg) addTeamsAndUsers() {
	o.teamList = &factList{name: "team", path: teamsPath, statesTotal: true, next: nextName, store: o.storeTeam, mutation: teamMutation}
	o.userList = &factList{name: "user", path: "/api/v2/users", statesTotal: true, next: numbered, store: o.storeUser}
	for i := range transientFacts {
		o.add(o.teamList, &fact{key: fmt.Sprintf("a-team%03d", i), transient: true})
		o.add(o.userList, &fact{key: fmt.Sprintf("a-user%03d@example.com", i), transient: true})
	}
	for i := range lastingTeams {
		o.teams = append(o.teams, o.add(o.teamList, &fact{key: fmt.Sprintf("t-team%03d", i)}))
	}
	for i := range lastingUsers {
		o.users = append(o.users, o.add(o.userList, &fact{key: fmt.Sprintf("b-user%03d@example.com", i)}))
	}
}

func (o *factOrg) addHierarchy() {
	o.hierarchy = &factList{
		name: "parent", path: "/api/v2/team-hierarchy-links", statesTotal: true,
		next: func(*fact) string { return exists }, store: o.storeParent, mutation: parentMutation,
	}
	link := func(child, parent *fact, transient bool) {
		o.add(o.hierarchy, &fact{key: parent.key, team: child, other: parent, transient: transient})
	}
	children := watched(o.teams)
	for i := range transientFacts {
		link(children[i%len(children)], o.teams[firstGuild+i/len(children)], true)
	}
	for _, group := range o.teams[1 : 1+groups] {
		link(group, o.teams[0], false)
	}
	for i := 1 + groups; i < firstGuild; i++ {
		link(o.teams[i], o.teams[1+i%groups], false)
	}
}

func (o *factOrg) addMembers() {
	o.members = &factList{
		name: "member", path: teamsPath + "/" + o.teams[0].id + "/memberships", statesTotal: true,
		next: nextRole, store: o.storeMember, mutation: memberMutation,
	}
	for i, user := range o.users {
		o.add(o.members, &fact{key: user.key, team: o.teams[0], other: user, transient: i < transientFacts})
	}
	for i := 1; i < lastingTeams; i++ {
		o.add(o.members, &fact{key: o.users[i].key, team: o.teams[i], other: o.users[i]})
	}
}

func (o *factOrg) addOwned(list *factList, owners []*fact) {
	few := watched(o.teams)
	for i := range transientFacts {
		o.add(list, &fact{key: fmt.Sprint(1000 + i), team: few[i%len(few)], transient: true})
	}
	for i, team := range owners {
		o.add(list, &fact{key: fmt.Sprint(2000 + i), team: team})
	}
}
