package main

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"time"
)

// portal runs its cases in two waves, as they mostly wait, and the limits of the second follow from the first.
func (b *bench) portal(ctx context.Context) ([]*portalRun, error) {
	var uncached, unlimited, second []*portalRun
	for _, teams := range []int{250, 2500} {
		for _, writes := range []bool{false, true} {
			reference := b.uncachedCase(teams, writes)
			uncached = append(uncached, reference)
			for _, build := range b.builds {
				unlimited = append(unlimited, defaultCase(build, reference))
			}
		}
	}
	first := slices.Concat(uncached, unlimited)
	if err := b.runPortals(ctx, first); err != nil {
		return nil, err
	}

	for _, r := range unlimited {
		second = append(second, b.limitedCase(r))
	}
	for _, r := range unlimited {
		if !r.writes {
			second = append(second, b.longTTLCase(r))
		}
		if !r.writes && r.build.commit == "" {
			second = append(second, deferringCase(b.longTTLCase(r)))
		}
	}
	if err := b.runPortals(ctx, second); err != nil {
		return nil, err
	}
	all := slices.Concat(first, second)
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

func (b *bench) longTTLCase(defaults *portalRun) *portalRun {
	c := defaults.portalCase
	c.settings = "`--cache-ttl=5m --status-ttl=30s`"
	c.speed, c.flags = 10, []string{"--cache-ttl=30s", "--status-ttl=3s"}
	c.warmUp, c.measured = b.portalTime(300), b.portalTime(450)
	return &portalRun{portalCase: c}
}

func deferringCase(r *portalRun) *portalRun {
	r.settings, r.defers = "the same, with `@defer`", true
	return r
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
