package main

import (
	"cmp"
	"context"
	"fmt"
	"log"
	"slices"
	"strings"
	"time"

	"teamgraph/internal/fakedd"
)

const (
	linksQuery   = `teams(first: 100) { nodes { id name handle userCount links { label url } } }`
	membersQuery = `teams(first: 20) { nodes { id name members { nodes { name email } } } }`
	orgTeams     = 250
)

// scenario is one query under one kind of load.
// No answer is compressed. With distinct queries, Tailcall 1.0.0's memory grows throughout
// a run, so a longer run finds it slower, and that ratio varies most.
type scenario struct {
	query, mode     string
	cache, distinct bool
	want            facts
	// entries has teamgraph first, then the fastest set-up of each peer, and any baseline last.
	entries []*entry
}

func (s *scenario) name() string { return s.query + ", " + s.mode }

// entry is one gateway with one way of asking.
type entry struct {
	gateway, field string
	isBaseline     bool
	server         *server
	load           *load
	rounds         []round

	median round
	// calls is per 1,000 requests.
	calls, peakMB float64
}

func (b *bench) scenarios() (list []*scenario) {
	org := fakedd.NewOrg(fakedd.OrgOptions{Seed: orgSeed, Teams: orgTeams})
	const team = `id attributes { name handle user_count }`
	for _, query := range []struct {
		name, field string
		tailcall    []string
		want        facts
	}{
		{"100 teams with links", linksQuery, []string{
			`included { data { ` + team + ` } included { attributes { label url team_id } } }`,
			`perTeam { data { ` + team + ` links { data { attributes { label url } } } } }`,
		}, linkFacts(org.Teams()[:100])},
		{"20 teams with members", membersQuery, []string{
			`twenty { data { id attributes { name } members { included { attributes { name email } } } } }`,
		}, memberFacts(org, 20)},
	} {
		for i, mode := range []string{"cache on, same", "cache on, distinct", "cache off, same", "cache off, distinct"} {
			s := &scenario{query: query.name, mode: mode, cache: i < 2, distinct: i%2 == 1, want: query.want}
			s.entries = append(s.entries, &entry{gateway: teamgraph, field: query.field})
			for _, field := range query.tailcall {
				s.entries = append(s.entries, &entry{gateway: tailcall, field: field})
			}
			s.entries = append(s.entries, &entry{gateway: apollo, field: query.field})
			for _, baseline := range b.builds[1:] {
				s.entries = append(s.entries, &entry{gateway: baseline.name(), field: query.field, isBaseline: true})
			}
			list = append(list, s)
		}
	}
	return list
}

func (b *bench) throughput(ctx context.Context) ([]*scenario, error) {
	fake, err := b.startFake(ctx, orgTeams, 0)
	if err != nil {
		return nil, err
	}
	defer fake.stop()
	list := slices.DeleteFunc(b.scenarios(), func(s *scenario) bool { return !strings.Contains(s.name(), b.scenario) })
	for _, s := range list {
		if err := b.measure(ctx, s, fake); err != nil {
			return nil, fmt.Errorf("%s: %w", s.name(), err)
		}
	}
	return list, nil
}

// measure lets the gateways take turns, so that a slow spell of the machine falls on all of them.
func (b *bench) measure(ctx context.Context, s *scenario, fake *server) (err error) {
	for _, e := range s.entries {
		if e.server, err = b.startGateway(ctx, e.gateway, fake, s.cache); err != nil {
			return err
		}
		defer e.server.stop()
		if err := e.warmUp(s, b.duration/2); err != nil {
			return fmt.Errorf("%s: %w", e.gateway, err)
		}
	}
	for range b.rounds {
		for _, e := range s.entries {
			if err := e.time(fake, b.duration); err != nil {
				return fmt.Errorf("%s: %w", e.gateway, err)
			}
		}
	}
	for _, e := range s.entries {
		if e.peakMB, err = e.server.peakMB(); err != nil {
			return err
		}
		requests := 0
		for _, r := range e.rounds {
			requests += r.requests
		}
		e.calls *= 1000 / float64(requests)
		e.median = median(e.rounds, func(r round) float64 { return r.perSecond })
		log.Printf("%-45s %-10s %-9.8s %8.0f/s", s.name(), e.gateway, e.field, e.median.perSecond)
	}
	all := slices.Clone(s.entries)
	s.entries = slices.DeleteFunc(s.entries, func(e *entry) bool {
		return slices.ContainsFunc(all, func(o *entry) bool { return o.gateway == e.gateway && o.median.perSecond > e.median.perSecond })
	})
	return nil
}

// warmUp checks the answer, and then runs a round that does not count.
func (e *entry) warmUp(s *scenario, duration time.Duration) error {
	e.load = &load{address: e.server.address, request: request("{ " + rootAlias + ": " + e.field + " }"), distinct: s.distinct}
	c, err := dial(e.server.address)
	if err != nil {
		return err
	}
	defer c.close()
	body, err := c.send(e.load.request)
	if err != nil {
		return err
	}
	if err := check(body, s.want); err != nil {
		return err
	}
	e.load.length = len(body)
	_, err = e.load.run(duration)
	return err
}

func (e *entry) time(fake *server, duration time.Duration) error {
	before, err := fake.calls()
	if err != nil {
		return err
	}
	r, err := e.load.run(duration)
	if err != nil {
		return err
	}
	after, err := fake.calls()
	e.rounds, e.calls = append(e.rounds, r), e.calls+float64(after-before)
	return err
}

func median[T any](items []T, by func(T) float64) T {
	return slices.SortedFunc(slices.Values(items), func(a, b T) int { return cmp.Compare(by(a), by(b)) })[len(items)/2]
}
