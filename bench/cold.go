package main

import (
	"context"
	"fmt"
	"time"

	"teamgraph/internal/fakedd"
)

const (
	coldRuns        = 9
	upstreamLatency = 50 * time.Millisecond
)

// cold is one piece of work done by teamgraph with nothing cached.
// It takes longer than its chain of calls, as each call costs processor time. A new process also opens
// its connections, and spends a round trip on learning a route's rate limit.
type cold struct {
	name string
	// size is the number of teams, or the length of the chain of dependent calls.
	size           int
	took           time.Duration
	calls          int
	idleMB, peakMB float64
	// first is how long it takes as the very first work of a process, if took is not that.
	first time.Duration
}

// work returns how long it waited for the gateway. It checks the answers, untimed.
type work func(c *client) (time.Duration, error)

// coldMedian runs the work in new processes. A first run, which only warms the fake, is left out.
// A process that is running has done the work before, with its cache off.
func (b *bench) coldMedian(ctx context.Context, fake *server, running bool, do work) (cold, error) {
	runs := make([]cold, 1+coldRuns)
	for i := range runs {
		var err error
		if runs[i], err = b.coldRun(ctx, fake, running, do); err != nil {
			return cold{}, err
		}
	}
	return median(runs[1:], func(c cold) float64 { return c.took.Seconds() }), nil
}

func (b *bench) coldRun(ctx context.Context, fake *server, running bool, do work) (result cold, err error) {
	gateway, err := b.startGateway(ctx, teamgraph, fake, !running)
	if err != nil {
		return result, err
	}
	defer gateway.stop()
	c, err := dial(gateway.address)
	if err != nil {
		return result, err
	}
	defer c.close()
	if running {
		if _, err := do(c); err != nil {
			return result, err
		}
	}
	before, err := fake.calls()
	if err != nil {
		return result, err
	}
	if result.idleMB, err = gateway.peakMB(); err != nil {
		return result, err
	}
	if result.took, err = do(c); err != nil {
		return result, err
	}
	if result.peakMB, err = gateway.peakMB(); err != nil {
		return result, err
	}
	after, err := fake.calls()
	result.calls = after - before
	return result, err
}

func ask(c *client, field string, want facts) (time.Duration, answer, error) {
	query := request("{ " + rootAlias + ": " + field + " }")
	began := time.Now()
	body, err := c.send(query)
	took := time.Since(began)
	if err == nil {
		err = check(body, want)
	}
	if err != nil {
		return 0, answer{}, err
	}
	a, err := parseAnswer(body)
	return took, a, err
}

// scale pages through whole organisations, 1,000 teams at a time.
func (b *bench) scale(ctx context.Context) (results []cold, err error) {
	for _, size := range []int{1000, 10_000} {
		teams := fakedd.NewOrg(fakedd.OrgOptions{Seed: orgSeed, Teams: size}).Teams()
		fake, err := b.startFake(ctx, size, 0)
		if err != nil {
			return nil, err
		}
		result, err := b.coldMedian(ctx, fake, false, func(c *client) (total time.Duration, _ error) {
			for at, cursor := 0, ""; at < size; at += 1000 {
				took, a, err := ask(c, fmt.Sprintf(`teams(first: 1000, after: %q) { pageInfo { endCursor }
					nodes { id name handle userCount links { label url } } }`, cursor), linkFacts(teams[at:at+1000]))
				if err != nil {
					return 0, err
				}
				total, cursor = total+took, a.Data[rootAlias].PageInfo.EndCursor
			}
			return total, nil
		})
		fake.stop()
		if err != nil {
			return nil, err
		}
		result.size = size
		results = append(results, result)
	}
	return results, nil
}

// latency asks one query of an upstream that is slow.
func (b *bench) latency(ctx context.Context) (results []cold, err error) {
	org := fakedd.NewOrg(fakedd.OrgOptions{Seed: orgSeed, Teams: orgTeams})
	fake, err := b.startFake(ctx, orgTeams, upstreamLatency)
	if err != nil {
		return nil, err
	}
	defer fake.stop()
	for _, query := range []struct {
		name, field string
		want        facts
		chain       int
	}{
		{"100 teams with links", linksQuery, linkFacts(org.Teams()[:100]), 1},
		{"20 teams with members", membersQuery, memberFacts(org, 20), 2},
		{"100 teams with members", `teams(first: 100) { nodes { id name members { nodes { name email } } } }`, memberFacts(org, 100), 2},
	} {
		do := func(c *client) (time.Duration, error) {
			took, _, err := ask(c, query.field, query.want)
			return took, err
		}
		first, err := b.coldMedian(ctx, fake, false, do)
		if err != nil {
			return nil, err
		}
		result, err := b.coldMedian(ctx, fake, true, do)
		if err != nil {
			return nil, err
		}
		result.name, result.size, result.first = query.name, query.chain, first.took
		results = append(results, result)
	}
	return results, nil
}
