package command

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"runtime"
	"syscall"

	"teamgraph/internal/network"
	"teamgraph/internal/query"
)

// Main is Run on the real process, with its streams and signals.
func Main(name string, args []string, version string) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop)   // a second signal ends the process at once
	signal.Ignore(syscall.SIGPIPE) // the write fails instead, and what is held in Redis is given back
	return Run(ctx, name, args, Process{
		Streams: query.Streams{
			In:            os.Stdin,
			Out:           os.Stdout,
			Err:           os.Stderr,
			InIsTerminal:  isTerminal(os.Stdin),
			ErrIsTerminal: isTerminal(os.Stderr),
		},
		Environ: os.Environ(),
		Getenv:  os.Getenv,
		Dialer:  network.TCP{},
		Version: version,
	})
}

// isTerminal takes the null device for one too, where no harm comes of it.
func isTerminal(file *os.File) bool {
	info, err := file.Stat()
	return err == nil && info.Mode()&os.ModeCharDevice != 0
}

func isClosedPipe(err error) bool {
	const brokenPipe, noData = syscall.Errno(109), syscall.Errno(232) // as Windows says it
	if runtime.GOOS == "windows" && (errors.Is(err, brokenPipe) || errors.Is(err, noData)) {
		return true
	}
	return errors.Is(err, syscall.EPIPE)
}
