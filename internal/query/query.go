// Package query runs one document with no server, and prints its answers.
//
// All pages and all tries share one upstream session, which asks for nothing twice. So no
// answered call is repeated, however long the run takes and whatever the size of the cache.
package query

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"teamgraph/graph"
	"teamgraph/internal/config"
	"teamgraph/internal/gateway"
	"teamgraph/internal/memory"
	"teamgraph/upstream"
)

// Streams are those of the process.
type Streams struct {
	In       io.Reader
	Out, Err io.Writer
	// These say which of them a person is at.
	InIsTerminal, ErrIsTerminal bool
}

// InputError means that what the command was given is at fault, and that nothing has run.
type InputError struct{ error }

type run struct {
	cfg      *config.Config
	opts     *config.Query
	document string
	// lists is nil unless the run pages, or checks that lists are whole.
	lists    *lists
	executor *graph.Executor
	session  *upstream.Session
	memory   *memory.Pool
	progress *progress
	out      io.Writer
}

// Run prints each answer as one line of JSON. It returns an error unless all of them came, with no error in them.
func Run(ctx context.Context, settings *config.Config, opts *config.Query, host gateway.Host, streams Streams) error {
	cfg := *settings
	cfg.Introspection = true // it is turned off against callers, and there are none

	r := &run{
		cfg:      &cfg,
		opts:     opts,
		executor: gateway.NewExecutor(&cfg, host.Log),
		memory:   memory.NewPool(cfg.MaxMemory),
		out:      streams.Out,
	}
	if err := r.prepare(ctx, streams); err != nil {
		return InputError{err}
	}
	r.progress = startProgress(streams)
	defer r.progress.stop()
	session, end, err := gateway.Connect(ctx, &cfg, host, r.progress)
	if err != nil {
		return err
	}
	defer end()
	r.session = session
	return r.printPages(ctx)
}

func (r *run) prepare(ctx context.Context, streams Streams) (err error) {
	if _, err := decodeVariables(strings.Join(r.opts.Variables, "")); err != nil {
		return err
	}
	if r.document, err = readDocument(ctx, r.opts, streams); err != nil {
		return err
	}
	// An invalid document is left to the executor, whose errors give the line.
	if isValid := r.executor.Validate(r.document) == nil; isValid && (r.opts.Paginate || r.opts.Whole) {
		r.lists, err = findLists(r.document, r.opts)
	}
	return err
}

func (r *run) printPages(ctx context.Context) error {
	seen := map[string]bool{}
	for cursor := ""; ; {
		next, err := r.printPage(ctx, cursor)
		switch {
		case err != nil && cursor != "":
			return withWayOn(err, cursor)
		case err != nil || next == "":
			return err
		case seen[next]:
			return fmt.Errorf("the list has led back to an earlier page, after %d pages; try again", len(seen)+1)
		}
		seen[next] = true
		cursor = next
	}
}

// printedError is that of a page which is in the output all the same.
type printedError struct{ error }

// withWayOn says how to go on at the page that has failed, without having that page twice.
func withWayOn(err error, cursor string) error {
	step := "add"
	if _, ok := errors.AsType[printedError](err); ok {
		step = "drop its last line, and add"
	}
	return fmt.Errorf("%w\nThe output is incomplete. To go on from there, %s %q: %q to --variables",
		err, step, cursorVariable, cursor)
}

// printPage returns the cursor of the next page, or "" after the last.
func (r *run) printPage(ctx context.Context, cursor string) (next string, _ error) {
	res, err := r.answer(ctx, cursor)
	if err != nil {
		return "", err
	}
	if r.lists != nil && len(res.Errors) == 0 {
		if next, err = r.lists.follow(res.Data); err != nil {
			return "", err
		}
	}
	line, err := lineOf(res)
	if err != nil {
		return "", err
	}
	if err := r.progress.printPage(r.out, line); err != nil {
		return "", fmt.Errorf("the answer cannot be written: %w", err)
	}
	if err := summary(res.Errors); err != nil {
		return "", printedError{err}
	}
	return next, nil
}
