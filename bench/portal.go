package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"teamgraph/internal/fakedd"
	"teamgraph/internal/portal"
)

const portalLatency = 100 * time.Millisecond

// portalRun is the portal's traffic against one gateway, with a fake of its own.
type portalRun struct {
	name, binary string
	flags        []string
	teams        int
	writes       bool
	// speed is how many times as fast as real time it runs, with TTLs that much shorter.
	speed int
	// These are in the portal's own time.
	warmUp, measured time.Duration

	callsAMinute, waitingShare, peakMB float64
}

// portal runs all the cases of one speed at once, as they mostly wait.
func (b *bench) portal(ctx context.Context) ([]*portalRun, error) {
	baseline, err := buildCommit(ctx, b.baseline)
	if err != nil {
		return nil, err
	}
	current := filepath.Join(b.dir, "teamgraph")
	var all, inRealTime, faster []*portalRun
	for _, teams := range []int{250, 2500} {
		for _, build := range [][2]string{{"release " + b.baseline, baseline}, {"this build", current}} {
			for _, writes := range []bool{false, true} {
				r := &portalRun{name: build[0], binary: build[1], teams: teams, writes: writes, speed: 1, warmUp: 45 * time.Second, measured: 90 * time.Second}
				all, inRealTime = append(all, r), append(inRealTime, r)
			}
		}
		r := &portalRun{
			name: "this build, `--cache-ttl=5m --status-ttl=30s`", binary: current, flags: []string{"--cache-ttl=30s", "--status-ttl=3s"},
			teams: teams, speed: 10, warmUp: 5 * time.Minute, measured: 450 * time.Second,
		}
		all, faster = append(all, r), append(faster, r)
	}
	for _, runs := range [][]*portalRun{inRealTime, faster} {
		errs := make([]error, len(runs))
		var running sync.WaitGroup
		for i, r := range runs {
			running.Go(func() { errs[i] = b.runPortal(ctx, r) })
		}
		running.Wait()
		if err := errors.Join(errs...); err != nil {
			return nil, err
		}
	}
	return all, nil
}

// buildCommit keeps what it builds, as a commit never changes.
func buildCommit(ctx context.Context, commit string) (string, error) {
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	const script = `id=$(git rev-parse --verify "$1^{commit}") && dir=$2/$id && mkdir -p "$dir" && printf %s "$dir/teamgraph" &&
		{ test -x "$dir/teamgraph" || { git archive "$id" | tar -x -C "$dir" && CGO_ENABLED=0 go build -C "$dir" -o teamgraph .; }; }`
	command := exec.CommandContext(ctx, "sh", "-c", script, "sh", commit, filepath.Join(cache, "teamgraph-bench"))
	command.Stderr = os.Stderr
	binary, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("commit %s cannot be built: %w", commit, err)
	}
	return string(binary), nil
}

func (b *bench) runPortal(ctx context.Context, r *portalRun) error {
	organisation := portal.Organisation(r.teams)
	fake, err := b.startFakeOf(ctx, organisation, portalLatency)
	if err != nil {
		return err
	}
	defer fake.stop()
	gateway, err := b.startTeamgraph(ctx, r.binary, fake, append(r.flags, "--allow-writes")...)
	if err != nil {
		return err
	}
	defer gateway.stop()

	traffic := portal.New(fakedd.NewOrg(organisation))
	if _, err := r.send(ctx, gateway, traffic, r.warmUp); err != nil {
		return err
	}
	before, err := fake.calls()
	if err != nil {
		return err
	}
	if r.waitingShare, err = r.send(ctx, gateway, traffic, r.measured); err != nil {
		return err
	}
	after, err := fake.calls()
	if err != nil {
		return err
	}
	r.callsAMinute = float64(after-before) / r.measured.Minutes()
	r.peakMB, err = gateway.peakMB()
	return err
}

// send keeps to the portal's pace whatever the gateway does. It returns the share of the reads that waited for the fake.
func (r *portalRun) send(ctx context.Context, gateway *server, traffic *portal.Traffic, duration time.Duration) (float64, error) {
	reads, began := int(duration/portal.RequestEvery), time.Now()
	var waited atomic.Int64
	var running sync.WaitGroup
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	ask := func(query string) (took time.Duration) {
		took, err := askOnce(gateway, query)
		if err != nil {
			fail(fmt.Errorf("%s: %w", r.name, err))
		}
		return took
	}
	for i := 0; i < reads && ctx.Err() == nil; i++ {
		at := time.Duration(i) * portal.RequestEvery
		time.Sleep(time.Until(began.Add(at / time.Duration(r.speed))))
		query := traffic.Read()
		running.Go(func() {
			if ask(query) >= portalLatency {
				waited.Add(1)
			}
		})
		if r.writes && at%portal.WriteEvery == 0 {
			mutation := traffic.Write()
			running.Go(func() { ask(mutation) })
		}
	}
	running.Wait()
	return float64(waited.Load()) / float64(reads), context.Cause(ctx)
}

func askOnce(gateway *server, query string) (time.Duration, error) {
	c, err := dial(gateway.address)
	if err != nil {
		return 0, err
	}
	defer c.close()
	began := time.Now()
	body, err := c.send(request(query))
	if err == nil && !bytes.HasPrefix(body, []byte(`{"data":`)) {
		err = fmt.Errorf("%s gives %.300s", query, body)
	}
	return time.Since(began), err
}
