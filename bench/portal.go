package main

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"time"
)

// portal runs its cases side by side, as they mostly wait. Those with rate limits come last, as the limits follow from the others.
func (b *bench) portal(ctx context.Context) ([]*portalRun, error) {
	var uncached, unlimited, limited, long []*portalRun
	for _, teams := range []int{250, 2500} {
		for _, writes := range []bool{false, true} {
			reference := b.uncachedCase(teams, writes)
			uncached = append(uncached, reference)
			for _, build := range b.builds {
				unlimited = append(unlimited, defaultCase(build, reference))
			}
			if !writes {
				long = append(long, b.longTTLCases(reference)...)
			}
		}
	}

	// These run at ten times the speed, and two cold starts of the larger size would want more than two cores.
	half := len(long) / 2
	for i := range half {
		if err := b.runPortals(ctx, []*portalRun{long[i], long[half+i]}); err != nil {
			return nil, err
		}
	}
	if err := b.runPortals(ctx, slices.Concat(uncached, unlimited)); err != nil {
		return nil, err
	}
	for _, r := range unlimited {
		limited = append(limited, b.limitedCase(r))
	}
	if err := b.runPortals(ctx, limited); err != nil {
		return nil, err
	}
	all := slices.Concat(uncached, unlimited, limited, long)
	slices.SortStableFunc(all, func(a, b *portalRun) int { return a.teams - b.teams })
	return all, nil
}

// uncachedCase is what the other cases of its size are set against.
func (b *bench) uncachedCase(teams int, writes bool) *portalRun {
	c := portalCase{
		build: b.builds[0], settings: "`--cache-ttl=0`", flags: []string{"--cache-ttl=0"}, teams: teams, writes: writes,
		speed: 1, warmUp: b.portalTime(45), measured: b.portalTime(90),
	}
	r := &portalRun{portalCase: c}
	r.uncached = r
	return r
}

func defaultCase(build build, uncached *portalRun) *portalRun {
	c := uncached.portalCase
	c.build, c.settings, c.flags = build, "defaults", nil
	return &portalRun{portalCase: c}
}

// limitedCase allows each bucket a third more than a finished run has needed of it.
func (b *bench) limitedCase(unlimited *portalRun) *portalRun {
	c := unlimited.portalCase
	c.warmUp = b.portalTime(60) // the limit's first period also pays for the cold start
	for bucket, calls := range unlimited.calls {
		c.limits[bucket] = int(math.Ceil(float64(calls) / c.measured.Minutes() * 4 / 3))
	}
	return &portalRun{portalCase: c}
}

// longTTLCases have the recommended TTLs: this build without and with @defer, and then any baseline.
func (b *bench) longTTLCases(uncached *portalRun) (runs []*portalRun) {
	for _, build := range b.builds {
		c := uncached.portalCase
		c.build, c.settings = build, "`--cache-ttl=5m --status-ttl=30s`"
		c.speed, c.flags = 10, []string{"--cache-ttl=30s", "--status-ttl=3s"}
		c.warmUp, c.measured = b.portalTime(300), b.portalTime(450)
		runs = append(runs, &portalRun{portalCase: c})
		if build.commit == "" {
			c.settings, c.defers = "the same, with `@defer`", true
			runs = append(runs, &portalRun{portalCase: c})
		}
	}
	return runs
}

// portalTime returns that many seconds, of which a trial takes a fraction.
func (b *bench) portalTime(seconds int) time.Duration {
	if b.isTrial() {
		return time.Duration(seconds) * time.Second / 30
	}
	return time.Duration(seconds) * time.Second
}

func (b *bench) runPortals(ctx context.Context, runs []*portalRun) error {
	errs := make([]error, len(runs))
	var running sync.WaitGroup
	for i, r := range runs {
		running.Go(func() { errs[i] = b.runPortal(ctx, r) })
	}
	running.Wait()
	return errors.Join(errs...)
}
