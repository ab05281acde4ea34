package command

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"time"

	"teamgraph/internal/network"
	"teamgraph/internal/query"
)

// Main is Run on the real process, with its streams and signals.
func Main(name string, args []string, version string) int {
	ctx, interrupt := context.WithCancel(context.Background())
	defer interrupt()
	signals, caught := make(chan os.Signal, 1), make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		caught <- <-signals
		signal.Stop(signals) // a second signal ends the process at once
		interrupt()
	}()
	signal.Ignore(syscall.SIGPIPE) // the write fails instead, and what is held in Redis is given back
	status := Run(ctx, name, args, Process{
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
	signal.Stop(signals)
	select {
	case sig := <-caught:
		dieOf(sig)
	default:
	}
	return status
}

// dieOf ends the process by the signal, as a shell goes on with its loop after any exit status.
// It returns where that cannot be done: on Windows, or if the process was started with the signal ignored.
func dieOf(sig os.Signal) {
	self, err := os.FindProcess(os.Getpid())
	if err == nil && self.Signal(sig) == nil {
		time.Sleep(time.Second) // another thread may be the one that takes it
	}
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
