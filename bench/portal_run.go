package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"teamgraph/internal/fakedd"
	"teamgraph/internal/portal"
)

const portalLatency = 100 * time.Millisecond

// portalCase is the portal's traffic against one gateway, with a fake of its own.
type portalCase struct {
	build build
	// settings describes the flags in the report.
	settings string
	flags    []string
	teams    int
	writes   bool
	defers   bool
	// limits are calls a minute.
	limits perBucket
	// speed is how many times as fast as real time it runs, with TTLs that much shorter.
	speed int
	// These are in the portal's own time.
	warmUp, measured time.Duration
	// uncached is the same traffic with the cache off.
	uncached *portalRun
}

func (c portalCase) isLimited() bool { return c.limits != perBucket{} }

// portalRun is a case and its figures. All but the peak leave the warm-up out.
type portalRun struct {
	portalCase
	calls                        perBucket
	reads, waited, stale, failed atomic.Int64
	peakMB                       float64
}

func (r *portalRun) callsAMinute() float64 {
	return float64(r.calls[teamsBucket]+r.calls[otherBucket]) / r.measured.Minutes()
}

func (b *bench) runPortal(ctx context.Context, r *portalRun) error {
	org := fakedd.NewOrg(portal.Organisation(r.teams))
	traffic := portal.New(org)
	traffic.Defers = r.defers
	fake := startBucketedFake(org, portalLatency, r.limits)
	defer fake.Close()
	gateway, err := b.startTeamgraph(ctx, r.build.binary, fake.URL, slices.Concat(r.flags, []string{"--allow-writes"})...)
	if err != nil {
		return err
	}
	defer gateway.stop()

	if err := r.send(ctx, gateway, fake, traffic); err != nil {
		return fmt.Errorf("%s with %s, at %d teams: %w", r.build.name(), r.settings, r.teams, err)
	}
	r.peakMB, err = gateway.peakMB()
	return err
}

// send keeps to the portal's pace whatever the gateway does. A pause after the warm-up would let a rate limit recover.
func (r *portalRun) send(ctx context.Context, gateway *server, fake *bucketedFake, traffic *portal.Traffic) error {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	ask := func(query string, isMeasured bool) time.Duration {
		took, isStale, err := askOnce(gateway, query)
		if err != nil && !r.isLimited() {
			fail(err)
		}
		count(&r.stale, isMeasured && isStale)
		count(&r.failed, isMeasured && err != nil)
		return took
	}

	var running sync.WaitGroup
	began := time.Now()
	waitUntil := func(at time.Duration) { time.Sleep(time.Until(began.Add(at / time.Duration(r.speed)))) }
	end := r.warmUp + r.measured
	for at := time.Duration(0); at < end && ctx.Err() == nil; at += portal.RequestEvery {
		if at == r.warmUp {
			fake.resetCalls()
		}
		isMeasured := at >= r.warmUp
		query := traffic.Read()
		running.Go(func() {
			took := ask(query, isMeasured)
			count(&r.reads, isMeasured)
			count(&r.waited, isMeasured && took >= portalLatency)
		})
		if r.writes && at%portal.WriteEvery == 0 {
			mutation := traffic.Write()
			running.Go(func() { ask(mutation, isMeasured) })
		}
		waitUntil(at + portal.RequestEvery)
	}
	r.calls = fake.calls()
	running.Wait()
	return context.Cause(ctx)
}

func count(counter *atomic.Int64, happened bool) {
	if happened {
		counter.Add(1)
	}
}

// askOnce returns the time until the answer or its first part began, and fails if any part has an error.
func askOnce(gateway *server, query string) (took time.Duration, isStale bool, err error) {
	c, err := dial(gateway.address)
	if err != nil {
		return 0, false, err
	}
	defer c.close()
	began := time.Now()
	if _, err := c.conn.Write(request(query, "Accept: multipart/mixed, application/json")); err != nil {
		return 0, false, err
	}
	res, err := http.ReadResponse(c.reader, nil) // the headers come with the first part
	if err != nil {
		return 0, false, err
	}
	defer func() { _ = res.Body.Close() }()
	took = time.Since(began)
	body, err := io.ReadAll(res.Body)
	if err == nil && (res.StatusCode != http.StatusOK || bytes.Contains(body, []byte(`"errors":[`))) {
		err = fmt.Errorf("%s gives %.300s", query, body)
	}
	return took, bytes.Contains(body, []byte(`"extensions":{"stale":true`)), err
}
