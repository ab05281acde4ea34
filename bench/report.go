package main

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"
)

const (
	docsPage    = "docs/performance.md"
	docsChart   = "docs/performance.svg"
	reportStart = "<!-- The benchmark writes from here. -->\n"
	reportEnd   = "<!-- The benchmark writes up to here. -->"
)

type report struct {
	throughput     []*scenario
	scale, latency []cold
	crowds         []*crowd
	portal         []*portalRun
}

func ms(d time.Duration) float64 { return d.Seconds() * 1000 }

func (r report) markdown(b *bench) string {
	var out strings.Builder
	say := func(format string, args ...any) { fmt.Fprintf(&out, format+"\n", args...) }
	say("%d cores (%s), %s. The median of %d rounds of %s, over %d connections.", runtime.NumCPU(), processor(), runtime.Version(), b.rounds, b.duration, connections)

	writePortal(say, r.portal)

	query := ""
	for _, s := range r.throughput {
		if s.query != query {
			query = s.query
			say("\n### %s\n", query)
			say("| Load | Gateway | Requests/s | Against Tailcall | p50 ms | p99 ms | Calls per 1,000 requests | Peak MB |\n|---|---|--:|--:|--:|--:|--:|--:|")
		}
		for i, e := range s.entries {
			ratio := e.median.perSecond / s.entries[1].median.perSecond
			mode, against := "", fmt.Sprintf("%.2f×", ratio)
			if i == 0 {
				mode = s.mode
			}
			say("| %s | %s | %.0f | %s | %.1f | %.1f | %.1f | %.0f |", mode, e.gateway, e.median.perSecond, against, ms(e.median.p50), ms(e.median.p99), e.calls, e.peakMB)
		}
	}

	if len(r.scale) > 0 {
		say("\n### All teams with links, from a new process\n")
		say("| Teams | Time ms | µs per team | Calls | Peak MB | KB per team, above idle |\n|--:|--:|--:|--:|--:|--:|")
		for _, c := range r.scale {
			teams := float64(c.size)
			say("| %d | %.0f | %.1f | %d | %.0f | %.1f |", c.size, ms(c.took), ms(c.took)*1000/teams, c.calls, c.peakMB, (c.peakMB-c.idleMB)*1000/teams)
		}
		say("\n### Nothing cached, with %s of upstream latency\n", upstreamLatency)
		say("| Query | Calls | Chain of calls, ms | Ms over the chain | The same, as a new process's first query |\n|---|--:|--:|--:|--:|")
		for _, c := range r.latency {
			chain := time.Duration(c.size) * upstreamLatency
			say("| %s | %d | %.0f | %.1f | %.1f |", c.name, c.calls, ms(chain), ms(c.took-chain), ms(c.first-chain))
		}
	}
	if len(r.crowds) > 0 {
		say("\n### %d heavy queries at once, in a new process\n", crowdSize)
		say("| Query | MB in an answer | Outcomes | Seconds | Peak MB | Light queries answered meanwhile | The slowest, ms |\n|---|--:|---|--:|--:|--:|--:|")
	}
	for _, c := range r.crowds {
		var outcomes []string
		for _, outcome := range slices.Backward(slices.Sorted(maps.Keys(c.outcomes))) {
			outcomes = append(outcomes, fmt.Sprint(c.outcomes[outcome], " ", outcome))
		}
		say("| %s | %.1f | %s | %.0f | %.0f | all %d | %.0f |", c.name, c.answerMB, strings.Join(outcomes, ", "), c.took.Seconds(), c.peakMB, c.light, ms(c.slowestLight))
	}
	return out.String()
}

func writePortal(say func(format string, args ...any), runs []*portalRun) {
	if len(runs) == 0 {
		return
	}
	say("\n### A portal's traffic\n")
	say("| Teams | Settings | Writes | Rate limits | Calls a minute | Against no cache | Reads that wait for Datadog | Stale answers | Errors | Peak MB |")
	say("|--:|---|---|---|--:|--:|--:|--:|--:|--:|")
	for _, run := range runs {
		settings, writes, limits := run.settings, "none", "none"
		if run.build.commit != "" {
			settings += ", at " + run.build.commit
		}
		if run.writes {
			writes = "every 5 s"
		}
		if run.isLimited() {
			limits = fmt.Sprint(run.limits[teamsBucket], " and ", run.limits[otherBucket])
		}
		against := run.callsAMinute() / run.uncached.callsAMinute()
		waiting := 100 * float64(run.waited.Load()) / float64(run.reads.Load())
		say("| %d | %s | %s | %s | %.0f | %.2f× | %.0f%% | %d | %d | %.0f |",
			run.teams, settings, writes, limits, run.callsAMinute(), against, waiting, run.stale.Load(), run.failed.Load(), run.peakMB)
	}
}

func processor() string {
	info, _ := os.ReadFile("/proc/cpuinfo") // without it the name is left empty
	_, rest, _ := strings.Cut(string(info), "model name")
	name, _, _ := strings.Cut(rest, "\n")
	return strings.Trim(name, "\t: ")
}

// withoutBaseline returns the report for the docs, which describe only the present.
func (r report) withoutBaseline() report {
	r.portal = slices.DeleteFunc(slices.Clone(r.portal), func(run *portalRun) bool { return run.build.commit != "" })
	r.throughput = slices.Clone(r.throughput)
	for i, s := range r.throughput {
		own := *s
		own.entries = slices.DeleteFunc(slices.Clone(s.entries), func(e *entry) bool { return e.isBaseline })
		r.throughput[i] = &own
	}
	return r
}

func (r report) publish(b *bench) error {
	page, err := os.ReadFile(docsPage)
	if err != nil {
		return err
	}
	before, rest, found := strings.Cut(string(page), reportStart)
	_, after, foundEnd := strings.Cut(rest, reportEnd)
	if !found || !foundEnd {
		return errors.New(docsPage + " has lost the comments that mark the report")
	}
	return errors.Join(
		os.WriteFile(docsPage, []byte(before+reportStart+r.markdown(b)+"\n"+reportEnd+after), 0o644),
		os.WriteFile(docsChart, []byte(chart(r.throughput)), 0o644),
	)
}
