package fakedd

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// Org is the state of one organisation. It is safe for concurrent use, and all that it returns is
// a deep copy.
type Org struct {
	fixed

	// Writers take writing before mu, so that EditTeam can keep them out while its callback reads.
	writing sync.Mutex
	mu      sync.RWMutex
	random  *rand.Rand
	people
	teams   map[string]*team
	edges   []edge
	owned   owned
	derived *derived

	// lagging, if set, answers reads in place of this one.
	lagging atomic.Pointer[Org]
}

// fixed is what never changes once NewOrg returns.
type fixed struct {
	id        string
	roles     []roleResource
	grantable []permissionResource
}

// team is a stored Team with its sort keys.
type team struct {
	Team
	lowerName string
	rank      uint64
}

// ID is the organisation's UUID.
func (o *Org) ID() string { return o.id }

// Teams returns all teams in the order of sort=name.
func (o *Org) Teams() []Team { return o.TeamsSorted("name") }

// TeamsSorted returns all teams in the order that the API gives for a sort value, or nil if the API
// refuses that value.
func (o *Org) TeamsSorted(sort string) []Team {
	o.mu.RLock()
	defer o.mu.RUnlock()
	sorted, ok := o.derived.teams[sort]
	if !ok {
		return nil
	}
	return mapped(sorted(), (*team).clone)
}

// Team returns the team with the given id.
func (o *Org) Team(id string) (Team, bool) {
	o.mu.RLock()
	defer o.mu.RUnlock()
	t, ok := o.teams[id]
	if !ok {
		return Team{}, false
	}
	return t.clone(), true
}

// TeamByHandle returns the team with exactly the given handle.
func (o *Org) TeamByHandle(handle string) (Team, bool) {
	o.mu.RLock()
	defer o.mu.RUnlock()
	for _, t := range o.derived.teams["name"]() {
		if t.Handle == handle {
			return t.clone(), true
		}
	}
	return Team{}, false
}

// MembersSorted returns a team's members in the order that the API gives for a sort value, or nil
// for an unknown team or value.
func (o *Org) MembersSorted(teamID, sort string) []Member {
	o.mu.RLock()
	defer o.mu.RUnlock()
	var members []Member
	if t, ok := o.teams[teamID]; ok {
		members = t.clone().Members
	}
	sorted, _ := o.sortMembers(members, sort)
	return sorted
}

// Permissions returns what include=user_team_permissions says that a user may do on a team. It
// follows from the team's settings and the user's place on it.
func (o *Org) Permissions(teamID, userID string) map[string]bool {
	t, _ := o.Team(teamID)
	return t.permissions(userID)
}

// AddTeam stores a team without an API call and returns it with empty ids, names, times and settings
// filled in. Unknown members and relatives are dropped, as are relatives that would close a cycle.
// Unlike the API, it accepts a name that is taken.
func (o *Org) AddTeam(t Team) Team {
	o.writing.Lock()
	defer o.writing.Unlock()
	return o.replace(&t)
}

// EditTeam changes a team without an API call, under the rules of AddTeam. The callback may read the
// organisation but not change it, and cannot change the id. An unknown id does nothing.
func (o *Org) EditTeam(id string, edit func(*Team)) {
	o.writing.Lock()
	defer o.writing.Unlock()
	if t, ok := o.Team(id); ok {
		edit(&t)
		t.ID = id
		o.replace(&t)
	}
}

// DeleteTeam removes a team and its hierarchy links without an API call.
func (o *Org) DeleteTeam(id string) {
	o.change(func() { o.remove(id) })
}

// Lag makes reads through the API show the organisation as it is now, whatever is written, until catchUp is called.
func (o *Org) Lag() (catchUp func()) {
	o.mu.RLock()
	defer o.mu.RUnlock()
	past := &Org{fixed: o.fixed, people: o.people, teams: map[string]*team{}, edges: slices.Clone(o.edges), owned: o.owned}
	for id, t := range o.teams {
		past.teams[id] = &team{t.clone(), t.lowerName, t.rank}
	}
	past.derived = derive(past)
	o.lagging.Store(past)
	return func() { o.lagging.Store(nil) }
}

func (o *Org) change(apply func()) {
	o.writing.Lock()
	defer o.writing.Unlock()
	o.mu.Lock()
	defer o.mu.Unlock()
	apply()
	o.derived = derive(o)
}

func (o *Org) replace(t *Team) Team {
	o.mu.Lock()
	defer o.mu.Unlock()
	stored := o.store(t.clone())
	o.derived = derive(o)
	return stored.clone()
}

// store takes ownership of t and puts it in place of any team with its id.
func (o *Org) store(t Team) *team {
	o.fillIn(&t)
	parents, children := t.ParentIDs, t.ChildIDs
	t.ParentIDs, t.ChildIDs = nil, nil
	if old, ok := o.teams[t.ID]; ok {
		t.ParentIDs, t.ChildIDs = old.ParentIDs, old.ChildIDs
	}
	stored := &team{Team: t, lowerName: strings.ToLower(t.Name), rank: rank(t.ID)}
	o.teams[t.ID] = stored
	o.setRelatives(stored, parents, children)
	return stored
}

func (o *Org) remove(id string) {
	if t, ok := o.teams[id]; ok {
		o.setRelatives(t, nil, nil)
		delete(o.teams, id)
	}
}

func (o *Org) fillIn(t *Team) {
	o.fillID(&t.ID)
	if t.Handle == "" {
		t.Handle = cmp.Or(slug(t.Name), "team-"+t.ID)
	}
	t.Name = cmp.Or(t.Name, t.Handle)
	t.CreatedAt = microseconds(cmp.Or(t.CreatedAt, time.Now()))
	t.ModifiedAt = microseconds(cmp.Or(t.ModifiedAt, t.CreatedAt))
	if t.Settings == nil {
		t.Settings = defaultSettings()
	}
	for i := range t.Links {
		o.fillID(&t.Links[i].ID)
	}
	for i := range t.Connections {
		c := &t.Connections[i]
		o.fillID(&c.ID)
		c.Source, c.ManagedBy = cmp.Or(c.Source, "github"), cmp.Or(c.ManagedBy, "datadog")
	}
	if t.Rule != nil {
		o.fillID(&t.Rule.ID)
	}
	seen := make(map[string]bool, len(t.Members))
	t.Members = slices.DeleteFunc(t.Members, func(m Member) bool {
		drop := seen[m.UserID] || o.users[m.UserID] == nil
		seen[m.UserID] = true
		return drop
	})
}

// microseconds makes a stored time equal to the one that a client parses from an answer.
func microseconds(t time.Time) time.Time { return t.UTC().Truncate(time.Microsecond) }
