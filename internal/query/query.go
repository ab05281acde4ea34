// Package query runs one document with no server, and prints its answers.
//
// All pages and all tries share one upstream session, which asks for nothing twice. So no answered call is
// repeated, however long the run takes and whatever the size of the cache, but for shifts after a handover.
package query

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/vektah/gqlparser/v2/ast"

	"teamgraph/graph"
	"teamgraph/internal/config"
	"teamgraph/internal/envelope"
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
	cfg        *config.Config
	opts       *config.Query
	document   string
	variables  variables
	isMutation bool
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
	if r.isMutation {
		return r.mutate(ctx)
	}
	return r.printPages(ctx)
}

func (r *run) prepare(ctx context.Context, streams Streams) (err error) {
	if r.variables, err = readVariables(ctx, r.opts.Variables); err != nil {
		return err
	}
	if r.document, err = readDocument(ctx, r.opts, streams); err != nil {
		return err
	}
	// What keeps the document from running is left to the executor, whose errors give the line.
	if isValid := r.executor.Validate(r.document) == nil; !isValid {
		return nil
	}
	tree, operation, err := findOperation(r.document, r.opts.Operation)
	if operation == nil {
		return err
	}
	r.isMutation = operation.Operation == ast.Mutation

	warnings, err := checkSlips(r.variables, tree, operation)
	if err != nil {
		return err
	}
	for _, warning := range warnings {
		_, _ = fmt.Fprintln(streams.Err, "warning:", warning)
	}
	if r.opts.Paginate || r.opts.Whole {
		r.lists, err = findLists(tree, operation, r.opts)
	}
	return err
}

// mutate prints the answer even if it is interrupted, as the writes under way are seen through.
func (r *run) mutate(ctx context.Context) error {
	told := make(chan struct{})
	stop := context.AfterFunc(ctx, func() {
		defer close(told)
		r.progress.say("teamgraph: finishing the writes under way; interrupt again to stop at once")
	})
	_, err := r.printPage(ctx, "")
	if stop() {
		return err
	}
	<-told
	return errors.Join(ctx.Err(), err)
}

func (r *run) printPages(ctx context.Context) error {
	cursor := ""
	if r.opts.Paginate { // it may be going on from a run that failed
		values, _ := r.variables.merge()
		cursor, _ = values[cursorVariable].(string)
	}
	seen := map[string]bool{}
	for {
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

// printPage returns the cursor of the next page, or "" after the last.
func (r *run) printPage(ctx context.Context, cursor string) (next string, _ error) {
	res, err := r.answer(ctx, cursor)
	if err != nil {
		return "", err
	}
	var read page
	if r.lists != nil && len(res.Errors) == 0 {
		if read, err = r.lists.follow(res.Data[len(envelope.Prefix):]); err != nil {
			return "", err
		}
	}
	if read.isAbsent && cursor != "" {
		return "", lastingError{fmt.Errorf("the list %s is gone since the page before; start again", r.lists.paged)}
	}
	line, err := envelope.Wrap(res, r.extensions())
	if err != nil {
		return "", err
	}
	if err := r.progress.printPage(r.out, append(line, '\n'), read); err != nil {
		return "", fmt.Errorf("the answer cannot be written: %w", err)
	}
	switch err := summary(res.Errors); {
	case err == nil:
		return read.next, nil
	case res.Data == nil && !hasCode(res.Errors, "INTERNAL"):
		return "", InputError{err}
	case hasCode(res.Errors, "BAD_USER_INPUT"): // such as a cursor that is refused
		return "", lastingError{err}
	default:
		return "", printedError{err}
	}
}

// extensions marks an answer stale, as the server does, if a shift in it has ended while the rest was read.
func (r *run) extensions() json.RawMessage {
	if r.session.Report().Stale {
		return json.RawMessage(`{"stale":true}`)
	}
	return nil
}
