// Command teamgraph is a GraphQL gateway for Datadog's Teams API.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"syscall"

	"github.com/redis/go-redis/v9/logging"
	"go.opentelemetry.io/otel"

	"teamgraph/internal/command"
	"teamgraph/internal/config"
	"teamgraph/internal/gateway"
	"teamgraph/internal/network"
)

// version is set by the release build, which can only set a variable.
var version string

// heapFloor is counted as live by the collector, which otherwise runs hundreds of
// times a second on so small a heap. It is never touched, so it takes no memory itself.
const heapFloor = 24 << 20

// usageError ends the program with status 2.
type usageError struct{ error }

func main() {
	logging.Disable() // go-redis writes to the process's log in a format of its own
	name, args := config.FindCommand(os.Args[1:])
	if name != "" && name != config.ServeCommand {
		os.Exit(command.Main(name, args, buildVersion()))
	}
	err := run(name, args, os.Stdout)
	if err == nil {
		return
	}
	fmt.Fprintln(os.Stderr, "teamgraph:", err)
	if _, ok := errors.AsType[usageError](err); ok {
		os.Exit(2)
	}
	os.Exit(1)
}

// run serves. Its name is empty unless the arguments have named the command.
func run(name string, args []string, stdout io.Writer) error {
	cfg, err := config.Load(args, os.Getenv)
	unknown := config.UnknownVariables(os.Environ())
	switch {
	case errors.Is(err, flag.ErrHelp):
		return config.Help(stdout, name)
	case err != nil:
		for _, warning := range unknown { // a misspelt name may be the cause
			fmt.Fprintln(os.Stderr, "warning:", warning)
		}
		return usageError{err}
	case cfg.ShowVersion:
		_, err := fmt.Fprintln(stdout, "teamgraph", buildVersion())
		return err
	}
	cfg.Warnings = append(cfg.Warnings, unknown...)
	return serve(cfg)
}

func serve(cfg *config.Config) error {
	log := slog.New(slog.NewJSONHandler(os.Stderr, &slog.HandlerOptions{Level: cfg.LogLevel}))
	// Libraries would write to the process's log in formats of their own.
	slog.SetDefault(log)
	otel.SetErrorHandler(otel.ErrorHandlerFunc(func(err error) { log.Warn("tracing", "error", err.Error()) }))

	if os.Getenv("GOMEMLIMIT") == "" {
		// Garbage could otherwise double what operations hold. Twice the cache leaves room for responses and bookkeeping.
		debug.SetMemoryLimit(cfg.MaxMemory + 2*cfg.CacheBytes + 2*heapFloor)
	}
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
		defer runtime.KeepAlive(make([]byte, heapFloor))
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	g, err := gateway.Listen(ctx, cfg, network.TCP{}, buildVersion(), log)
	if err != nil {
		return err
	}
	go func() {
		for range hangups {
			g.Reload()
		}
	}()
	return g.Serve(ctx)
}

func buildVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "dev"
}
