// Package check finds out, by a few reads, whether the gateway will work with an organisation.
//
// Its output is meant for bug reports. So it prints only its own words, numbers and the names of
// rate limits: nothing from a record, and never the text of an error, which may quote anything.
package check

import (
	"context"
	"fmt"
	"io"

	"teamgraph/internal/config"
	"teamgraph/internal/gateway"
)

// Run prints the report, and its verdict if that is good. A bad one is the error, for the caller to print.
func Run(ctx context.Context, settings *config.Config, host gateway.Host, out io.Writer) error {
	cfg := *settings
	cfg.RedisURL = "" // what the replicas know would say nothing of Datadog now
	cfg.MaxCalls = min(cfg.MaxCalls, maxCalls)

	calls := &meter{timeout: cfg.Timeout}
	session, end, err := gateway.Connect(ctx, &cfg, host, calls)
	if err != nil {
		return err
	}
	defer end()

	s := takeSample(ctx, session, calls)
	var findings []finding
	if s.teams.err == nil {
		findings = s.tryAssumptions(ctx)
	}
	neighbours := tryNeighbours(ctx, settings, host.Dialer)
	if err := ctx.Err(); err != nil {
		return err
	}

	r := report{cfg: settings, version: host.Version, sample: s, neighbours: neighbours, findings: findings}
	conclusion, failure := r.conclude()
	if _, err := io.WriteString(out, r.String()+"\n"+conclusion); err != nil {
		return fmt.Errorf("the report cannot be written: %w", err)
	}
	return failure
}
