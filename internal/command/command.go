// Package command runs the commands that serve nobody, and gives their exit status.
package command

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"slices"
	"strings"

	"teamgraph/internal/check"
	"teamgraph/internal/config"
	"teamgraph/internal/gateway"
	"teamgraph/internal/network"
	"teamgraph/internal/query"
)

// The last two are what a shell reports for a program that SIGINT or SIGPIPE has ended.
const (
	statusFailed      = 1
	statusUsage       = 2
	statusInterrupted = 130
	statusPipeClosed  = 141
)

// Process is all that a command takes from its surroundings.
type Process struct {
	query.Streams
	Environ []string
	Getenv  func(string) string
	Dialer  network.Dialer
	Version string
}

// Run runs a command that config.FindCommand has found, and returns its status. The end of ctx interrupts it.
func Run(ctx context.Context, name string, args []string, p Process) int {
	if name != config.CheckCommand && name != config.QueryCommand {
		return p.print(ctx, name, args)
	}
	cfg, opts, err := load(name, args, p.Getenv)
	if errors.Is(err, flag.ErrHelp) {
		return p.status(ctx, config.Help(p.Out, name))
	}
	p.warn(config.UnknownVariables(p.Environ)...)
	if err != nil {
		p.report(err)
		return statusUsage
	}
	if cfg.ShowVersion {
		return p.print(ctx, config.VersionCommand, nil)
	}
	p.warn(slices.Concat(cfg.Warnings, cfg.Secrets.Warnings)...)
	if gateway.IsUnencrypted(cfg) {
		p.warn(gateway.UnencryptedWarning)
	}

	host := gateway.Host{Dialer: p.Dialer, Version: p.Version}
	if name == config.CheckCommand {
		host.Log = slog.New(slog.DiscardHandler) // a line of the log may quote Datadog
		return p.status(ctx, check.Run(ctx, cfg, host, p.Out))
	}
	host.Log = slog.New(slog.NewTextHandler(p.Err, &slog.HandlerOptions{Level: cfg.LogLevel}))
	return p.status(ctx, query.Run(ctx, cfg, opts, host, p.Streams))
}

func load(name string, args []string, getenv func(string) string) (*config.Config, *config.Query, error) {
	if name == config.CheckCommand {
		cfg, err := config.LoadCheck(args, getenv)
		return cfg, nil, err
	}
	return config.LoadQuery(args, getenv)
}

func (p Process) status(ctx context.Context, err error) int {
	switch {
	case err == nil:
		return 0
	case isClosedPipe(err):
		return statusPipeClosed // the reader has all that it wants
	case ctx.Err() != nil:
		p.report(errors.New(strings.Replace(err.Error(), context.Canceled.Error(), "interrupted", 1)))
		return statusInterrupted
	}
	p.report(err)
	if _, ok := errors.AsType[query.InputError](err); ok {
		return statusUsage
	}
	return statusFailed
}

func (p Process) warn(warnings ...string) {
	for _, warning := range warnings {
		_, _ = fmt.Fprintln(p.Err, "warning:", warning)
	}
}

func (p Process) report(err error) { _, _ = fmt.Fprintln(p.Err, "teamgraph:", err) }
