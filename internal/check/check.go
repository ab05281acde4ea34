// Package check finds out, by a few reads, whether the gateway will work with an organisation.
//
// Its output is meant for bug reports. So it prints only its own words, numbers and the names of
// rate limits: nothing from a record, and never the text of an error, which may quote anything.
package check

import (
	"context"
	"errors"
	"fmt"
	"io"

	"teamgraph/internal/config"
	"teamgraph/internal/gateway"
)

// Run prints the report. It returns an error unless teams can be read and nothing is contradicted.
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
	if _, err := io.WriteString(out, r.String()); err != nil {
		return fmt.Errorf("the report cannot be written: %w", err)
	}
	return r.failure()
}

func (r report) failure() error {
	var errs []error
	if r.sample.teams.err != nil {
		errs = append(errs, errors.New("teams cannot be read: "+r.sample.whyNoTeams()))
	}
	for _, f := range r.findings {
		if f.outcome == broken {
			errs = append(errs, errors.New("an assumption does not hold; please report it with this output"))
			break
		}
	}
	for _, n := range r.neighbours {
		if !n.works {
			errs = append(errs, fmt.Errorf("the %s that is set cannot be used", n.name))
		}
	}
	return errors.Join(errs...)
}
