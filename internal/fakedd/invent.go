package fakedd

import (
	"math/rand/v2"
	"strings"
	"time"
)

// OrgOptions sizes an invented organisation.
type OrgOptions struct {
	Seed  uint64
	Teams int
	Users int // 0 means 4.6 for each team; there are never fewer than 10
}

// NewOrg invents an organisation. Equal options give equal organisations, except that shifts are planned
// from today. Different seeds share no ids.
//
// The first teams always have the handles engineering, data-engineering, platform and payments, with
// links, members and an avatar. Engineering is the parent of the other three, and payments has a rule
// and a connection. The fifth, incident-responders, has over 200 members if there are that many users.
// Payments also has people on call, schedules, services, monitors of which some alert, and SLOs in each state;
// engineering has none of these.
func NewOrg(options OrgOptions) *Org {
	if options.Users == 0 {
		options.Users = options.Teams * 46 / 10
	}
	o := &Org{
		random: rand.New(rand.NewPCG(options.Seed, scramble(options.Seed+1))),
		people: people{users: map[string]*user{}},
		teams:  map[string]*team{},
	}
	o.id = o.newID()
	o.inventUsers(max(options.Users, 10))
	o.inventTeams(options.Teams)
	o.derived = derive(o)
	o.owned = inventOwned(o, options.Seed)
	return o
}

func (o *Org) oneIn(n int) bool { return o.random.IntN(n) == 0 }

func (o *Org) pick(list []string) string { return list[o.random.IntN(len(list))] }

// after returns a moment in the year that follows t.
func (o *Org) after(t time.Time) time.Time {
	return microseconds(t.Add(time.Duration(o.random.Int64N(int64(365 * 24 * time.Hour)))))
}

func founding() time.Time { return time.Date(2023, time.January, 9, 9, 0, 0, 0, time.UTC) }

func words(list string) []string { return strings.Split(list, "|") }
