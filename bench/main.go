// Command bench measures teamgraph beside Tailcall and Apollo Server, on one
// upstream and in one run. It needs Linux on x86-64, and npm.
//
//	go run ./bench            prints the report
//	go run ./bench -write     also puts it into docs/performance.md, and draws the chart
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"time"
)

// bench is one run.
type bench struct {
	// dir holds the binaries, configurations and logs.
	dir      string
	duration time.Duration
	rounds   int
	only     string
	baseline string
}

func main() {
	log.SetFlags(0)
	b := &bench{}
	flag.DurationVar(&b.duration, "duration", 4*time.Second, "length of one timed round")
	flag.IntVar(&b.rounds, "rounds", 3, "timed rounds for each server; the median counts")
	flag.StringVar(&b.only, "only", "", "time only the scenarios whose name holds this text; memory names the heavy queries, and portal the portal's traffic")
	flag.StringVar(&b.baseline, "baseline", "31378b1", "the commit with which the portal's traffic is compared")
	write := flag.Bool("write", false, "put the report into docs/performance.md, and draw docs/performance.svg")
	flag.Parse()
	if err := b.run(*write); err != nil {
		log.Fatal("bench: ", err)
	}
}

func (b *bench) run(write bool) (err error) {
	switch {
	case runtime.GOOS != "linux" || runtime.GOARCH != "amd64":
		return errors.New("the pinned Tailcall build and the reading of peak memory need Linux on x86-64")
	case b.duration <= 0 || b.duration > time.Minute || b.rounds < 1 || b.rounds > 20:
		return errors.New("-duration is at most 1m, and -rounds from 1 to 20")
	case write && b.only != "":
		return errors.New("-write needs a whole run; drop -only")
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	if b.dir, err = os.MkdirTemp("", "teamgraph-bench"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.dir)) }()
	if err := b.prepare(ctx); err != nil {
		return err
	}

	var r report
	if r.throughput, err = b.throughput(ctx); err != nil {
		return err
	}
	if b.only == "" {
		if r.scale, err = b.scale(ctx); err != nil {
			return err
		}
		if r.latency, err = b.latency(ctx); err != nil {
			return err
		}
	}
	isTrial := b.duration < time.Second // it leaves out what takes minutes
	if (b.only == "" || b.only == "portal") && !isTrial {
		if r.portal, err = b.portal(ctx); err != nil {
			return err
		}
	}
	if (b.only == "" || b.only == "memory") && !isTrial {
		if r.crowds, err = b.crowds(ctx); err != nil {
			return err
		}
	}
	text := r.markdown(b)
	fmt.Print(text)
	if write {
		return r.publish(text)
	}
	return nil
}

func (b *bench) prepare(ctx context.Context) error {
	if _, err := os.Stat(filepath.Join(peersDir, "package.json")); err != nil {
		return errors.New("run it from the root of the repository")
	}
	for _, args := range [][]string{
		{"go", "build", "-o", filepath.Join(b.dir, "teamgraph"), "."},
		{"go", "build", "-o", filepath.Join(b.dir, "fakedd"), "./internal/fakedd/cmd/fakedd"},
		{"npm", "ci", "--prefix", peersDir},
	} {
		command := exec.CommandContext(ctx, args[0], args[1:]...)
		command.Env = append(os.Environ(), "CGO_ENABLED=0") // as a release is built
		if out, err := command.CombinedOutput(); err != nil {
			return fmt.Errorf("%v: %w\n%s", args, err, out)
		}
	}
	return nil
}
