// Package portal makes the requests of a company's team portal, for the benchmark and the tests.
// It is the traffic by which the number of Datadog calls is judged.
package portal

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"teamgraph/internal/fakedd"
)

// The portal sends ten requests a second, and with writes, one more every five seconds.
const (
	RequestEvery = 100 * time.Millisecond
	WriteEvery   = 5 * time.Second
)

const (
	teamPage = `{ team(handle: %q) { name avatar links { label url } ancestors { name } onCall { responders { name email } }
		catalogServices { nodes { name } } monitors(state: ALERT) { totalCount } } }`
	deferringTeamPage = `{ team(handle: %q) { name avatar links { label url } ancestors { name } ... @defer { onCall { responders { name email } } }
		catalogServices { nodes { name } } ... @defer { monitors(state: ALERT) { totalCount } } } }`
	membersPage = `{ team(handle: %q) { name members(first: 50) { nodes { name title } } } }`
	userPage    = `{ user(email: %q) { name teams { nodes { name } } } }`
	directory   = `{ teams(first: 100) { nodes { name links { url } members { totalCount } } } }`
	addition    = `mutation { addTeamMember(teamId: %q, userId: %q) { role } }`
	removal     = `mutation { removeTeamMember(teamId: %q, userId: %q) { removedId } }`
)

// Organisation has four users for each team.
func Organisation(teams int) fakedd.OrgOptions {
	return fakedd.OrgOptions{Seed: 1, Teams: teams, Users: 4 * teams}
}

// Traffic is a seeded sequence of requests. It is not safe for concurrent use.
type Traffic struct {
	// Defers has a team's page defer its on-call and its monitors.
	Defers bool

	reads, writes *rand.Rand
	teams         popular[fakedd.Team]
	users         popular[fakedd.User]
	// undo is the removal that follows an addition.
	undo string
}

// New returns the same traffic for the same organisation. Its reads are the same with and without writes.
func New(org *fakedd.Org) *Traffic {
	random := rand.New(rand.NewPCG(1, 1))
	return &Traffic{
		reads: random, writes: rand.New(rand.NewPCG(1, 2)),
		teams: rank(random, org.Teams()), users: rank(random, org.Users()),
	}
}

// Read returns the next query.
func (t *Traffic) Read() string {
	switch share := t.reads.IntN(10); {
	case share < 5 && t.Defers:
		return fmt.Sprintf(deferringTeamPage, t.teams.pick(t.reads).Handle)
	case share < 5:
		return fmt.Sprintf(teamPage, t.teams.pick(t.reads).Handle)
	case share < 7:
		return fmt.Sprintf(membersPage, t.teams.pick(t.reads).Handle)
	case share < 9:
		return fmt.Sprintf(userPage, t.users.pick(t.reads).Email)
	}
	return directory
}

// Write returns the next mutation, which adds a member to a team or removes that member again.
func (t *Traffic) Write() string {
	if undo := t.undo; undo != "" {
		t.undo = ""
		return undo
	}
	for {
		team, user := t.teams.pick(t.writes), t.users.pick(t.writes)
		if !slices.ContainsFunc(team.Members, func(m fakedd.Member) bool { return m.UserID == user.ID }) {
			t.undo = fmt.Sprintf(removal, team.ID, user.ID)
			return fmt.Sprintf(addition, team.ID, user.ID)
		}
	}
}

// popular picks the nth of its items with the weight 1/n.
type popular[T any] struct {
	items []T
	// sums holds the weight of the items up to each.
	sums []float64
}

func rank[T any](random *rand.Rand, items []T) popular[T] {
	random.Shuffle(len(items), func(i, j int) { items[i], items[j] = items[j], items[i] })
	p, sum := popular[T]{items: items}, 0.0
	for n := range items {
		sum += 1 / float64(n+1)
		p.sums = append(p.sums, sum)
	}
	return p
}

func (p popular[T]) pick(random *rand.Rand) T {
	at, _ := slices.BinarySearch(p.sums, random.Float64()*p.sums[len(p.sums)-1])
	return p.items[at]
}
