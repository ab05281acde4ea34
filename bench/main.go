// Command bench measures teamgraph beside Tailcall and Apollo Server, on one
// upstream and in one run. It needs Linux on x86-64, and npm.
//
//	go run ./bench                  prints the report
//	go run ./bench -write           also puts it into docs/performance.md, and draws the chart
//	go run ./bench -only portal     runs only some sections
//	go run ./bench -baseline HEAD   also prints the figures of another commit
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"strings"
	"time"
)

// The sections of a run.
const (
	portalSection     = "portal"
	throughputSection = "throughput"
	coldSection       = "cold"
	memorySection     = "memory"
)

func allSections() []string {
	return []string{portalSection, throughputSection, coldSection, memorySection}
}

// bench is one run.
type bench struct {
	// dir holds the binaries, configurations and logs.
	dir      string
	duration time.Duration
	rounds   int
	sections []string
	scenario string
	// baseline is a commit to measure too, or empty.
	baseline string
	// builds has the working tree's first, and then the baseline's.
	builds []build
}

func main() {
	log.SetFlags(0)
	b := &bench{}
	flag.DurationVar(&b.duration, "duration", 4*time.Second, "length of one timed round; under 1s, the run is a trial whose figures mean nothing")
	flag.IntVar(&b.rounds, "rounds", 3, "timed rounds for each server; the median counts")
	flag.Func("only", "run only these `sections`, joined by commas: "+strings.Join(allSections(), ", "), b.setSections)
	flag.StringVar(&b.scenario, "scenario", "", "of the throughput, time only the scenarios whose name holds this text")
	flag.StringVar(&b.baseline, "baseline", "", "add this `commit` to the portal and the throughput; it is printed, and never written to the docs")
	write := flag.Bool("write", false, "put the report into docs/performance.md, and draw docs/performance.svg")
	flag.Parse()
	if err := b.run(*write); err != nil {
		log.Fatal("bench: ", err)
	}
}

func (b *bench) setSections(list string) error {
	b.sections = strings.Split(list, ",")
	for _, section := range b.sections {
		if !slices.Contains(allSections(), section) {
			return fmt.Errorf("there is no section %q", section)
		}
	}
	return nil
}

// isTrial reports whether the run is only to show that the benchmark works.
func (b *bench) isTrial() bool { return b.duration < time.Second }

func (b *bench) runs(section string) bool {
	if b.sections != nil {
		return slices.Contains(b.sections, section)
	}
	return section != memorySection || !b.isTrial() // the heavy queries cannot be cut short
}

func (b *bench) run(write bool) (err error) {
	switch {
	case runtime.GOOS != "linux" || runtime.GOARCH != "amd64":
		return errors.New("the pinned Tailcall build and the reading of peak memory need Linux on x86-64")
	case b.duration <= 0 || b.duration > time.Minute || b.rounds < 1 || b.rounds > 20:
		return errors.New("-duration is at most 1m, and -rounds from 1 to 20")
	case write && (b.sections != nil || b.scenario != "" || b.isTrial()):
		return errors.New("-write needs a whole run: no -only, no -scenario, and a -duration of 1s or more")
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

	r, err := b.runSections(ctx)
	if err != nil {
		return err
	}
	fmt.Print(r.markdown(b))
	if write {
		return r.withoutBaseline().publish(b)
	}
	return nil
}

func (b *bench) runSections(ctx context.Context) (r report, err error) {
	if b.runs(portalSection) {
		if r.portal, err = b.portal(ctx); err != nil {
			return r, err
		}
	}
	if b.runs(throughputSection) {
		if r.throughput, err = b.throughput(ctx); err != nil {
			return r, err
		}
	}
	if b.runs(coldSection) {
		if r.scale, err = b.scale(ctx); err != nil {
			return r, err
		}
		if r.latency, err = b.latency(ctx); err != nil {
			return r, err
		}
	}
	if b.runs(memorySection) {
		r.crowds, err = b.crowds(ctx)
	}
	return r, err
}
