package gateway_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"teamgraph/internal/fakedd"
)

func numbered(f *fact) string { return fmt.Sprintf("%s v%d", f.key, len(f.versions)) }

// nextName now and then moves a team to the first page.
func nextName(f *fact) string {
	if len(f.versions)%4 == 3 {
		return "A " + numbered(f)
	}
	return numbered(f)
}

func nextRole(f *fact) string {
	if len(f.versions) > 0 && f.value() == "MEMBER" {
		return "ADMIN"
	}
	return "MEMBER"
}

func (o *factOrg) storeTeam(f *fact, name string) {
	team, found := o.TeamByHandle(f.key)
	switch {
	case name == absent:
		o.DeleteTeam(team.ID)
	case found:
		o.EditTeam(team.ID, func(t *fakedd.Team) { t.Name = name })
	default:
		o.AddTeam(fakedd.Team{ID: f.id, Handle: f.key, Name: name})
	}
}

func (o *factOrg) storeUser(f *fact, title string) {
	_, found := o.User(f.id)
	switch {
	case title == absent:
		o.DeleteUser(f.id)
	case found:
		o.EditUser(f.id, func(u *fakedd.User) { u.Title = &title })
	default:
		name, _, _ := strings.Cut(f.key, "@")
		o.AddUser(fakedd.User{ID: f.id, Email: f.key, Handle: f.key, Name: &name, Title: &title})
	}
}

func (o *factOrg) storeParent(f *fact, value string) {
	o.EditTeam(f.team.id, func(t *fakedd.Team) {
		t.ParentIDs = withValue(t.ParentIDs, value, f.other.id, func(id string) bool { return id == f.other.id })
	})
}

func (o *factOrg) storeMember(f *fact, role string) {
	member := fakedd.Member{UserID: f.other.id, Admin: role == "ADMIN"}
	o.EditTeam(f.team.id, func(t *fakedd.Team) {
		t.Members = withValue(t.Members, role, member, func(m fakedd.Member) bool { return m.UserID == member.UserID })
	})
}

func (o *factOrg) storeService(f *fact, value string) {
	service := fakedd.Entity{ID: f.id, Kind: "service", Name: f.key, Namespace: "default", Owner: f.team.key, Description: value}
	services := withValue(o.Entities(), value, service, func(e fakedd.Entity) bool { return e.ID == f.id })
	slices.SortFunc(services, func(a, b fakedd.Entity) int { return strings.Compare(a.ID, b.ID) })
	o.SetEntities(services)
}

func (o *factOrg) storeMonitor(f *fact, value string) {
	monitor := fakedd.Monitor{Name: value, Type: "metric alert", State: "OK", Tags: []string{"team:" + f.team.key}}
	monitor.ID, _ = strconv.ParseInt(f.key, 10, 64)
	monitors := withValue(o.Monitors(), value, monitor, func(m fakedd.Monitor) bool { return m.ID == monitor.ID })
	slices.SortFunc(monitors, func(a, b fakedd.Monitor) int { return int(a.ID - b.ID) })
	o.SetMonitors(monitors)
}

func (o *factOrg) storeSLO(f *fact, value string) {
	slo := fakedd.SLO{ID: f.key, Name: value, Type: "metric", Timeframe: "7d", Target: 99, Tags: []string{"team:" + f.team.key}}
	slos := withValue(o.SLOs(), value, slo, func(s fakedd.SLO) bool { return s.ID == slo.ID })
	slices.SortFunc(slos, func(a, b fakedd.SLO) int { return strings.Compare(a.ID, b.ID) })
	o.SetSLOs(slos)
}

// storeSchedule keeps the fact's key as the time zone, since an id must be a UUID.
func (o *factOrg) storeSchedule(f *fact, value string) {
	schedule := fakedd.Schedule{ID: f.id, Name: value, TimeZone: f.key, TeamIDs: []string{f.team.id}}
	schedules := withValue(o.Schedules(), value, schedule, func(s fakedd.Schedule) bool { return s.ID == f.id })
	slices.SortFunc(schedules, func(a, b fakedd.Schedule) int { return strings.Compare(a.ID, b.ID) })
	o.SetSchedules(schedules)
}

// withValue returns the items with item in place of its earlier form, or with neither if the value is absent.
func withValue[T any](items []T, value string, item T, isEarlier func(T) bool) []T {
	items = slices.DeleteFunc(items, isEarlier)
	if value == absent {
		return items
	}
	return append(items, item)
}

func teamMutation(f *fact, name string) string {
	switch {
	case f.value() == absent:
		return fmt.Sprintf(`createTeam(input: {handle: %q name: %q})`, f.key, name)
	case name == absent:
		return fmt.Sprintf(`deleteTeam(id: %q)`, f.id)
	}
	return fmt.Sprintf(`updateTeam(input: {id: %q name: %q})`, f.id, name)
}

func parentMutation(f *fact, value string) string {
	if value == absent {
		return fmt.Sprintf(`removeChildTeam(teamId: %q childId: %q)`, f.other.id, f.team.id)
	}
	return fmt.Sprintf(`addChildTeam(teamId: %q childId: %q)`, f.other.id, f.team.id)
}

func memberMutation(f *fact, role string) string {
	switch {
	case f.value() == absent:
		return fmt.Sprintf(`addTeamMember(teamId: %q userId: %q role: %s)`, f.team.id, f.other.id, role)
	case role == absent:
		return fmt.Sprintf(`removeTeamMember(teamId: %q userId: %q)`, f.team.id, f.other.id)
	}
	return fmt.Sprintf(`updateTeamMember(teamId: %q userId: %q role: %s)`, f.team.id, f.other.id, role)
}
