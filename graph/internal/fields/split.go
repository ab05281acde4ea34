package fields

import (
	"context"
	"sync/atomic"

	"teamgraph/graph/internal/fanout"
	"teamgraph/graph/internal/plan"
	"teamgraph/graph/internal/writer"
	"teamgraph/upstream"
)

// newTable returns an empty table for the fields that are sent with their objects.
func newTable(sel *plan.Selection) *writer.Table {
	if sel.Split == nil {
		return &writer.Table{Selection: sel, Columns: make([]writer.Column, len(sel.Fields))}
	}
	table := newTable(sel.Split.Own.Selection)
	table.Split = sel.Split
	for _, group := range sel.Split.Deferred {
		table.Deferred = append(table.Deferred, newTable(group.Selection))
	}
	return table
}

// fillSplit is fill for a selection with deferred fields, for which it does not wait.
//
// The objects are completed once for all groups, as that takes the fewest calls, but a group waits for it only if it
// lacks something. What one group shows of the objects as they came, all show so, or two parts could disagree.
func (p *place[T]) fillSplit(ctx context.Context, own *writer.Table) {
	asCame := *p
	asCame.takeAsWhole()
	var shown upstream.Parts
	for _, table := range append([]*writer.Table{own}, own.Deferred...) {
		if p.has(table.Selection.Needs) {
			shown |= table.Selection.Needs
		}
	}

	var begun atomic.Bool
	p.completing = make(chan struct{})
	completeOnce := func() {
		if !begun.Swap(true) {
			p.complete(ctx)
		}
		p.awaitWhole()
	}
	fill := func(ctx context.Context, table *writer.Table) {
		var jobs []func()
		if table.Selection.Needs&^shown != 0 {
			jobs = append(jobs, completeOnce)
		}
		for i, f := range table.Selection.Fields {
			from := p
			if f.Row != nil && f.Row.Needs&^shown == 0 {
				from = &asCame
			}
			jobs = from.fillColumn(ctx, table, i, jobs)
		}
		fanout.Limited(sideBySide, len(jobs), func(i int) { jobs[i]() })
	}

	for i, group := range own.Split.Deferred {
		p.Defer(ctx, group, func(ctx context.Context) { fill(ctx, own.Deferred[i]) })
	}
	fill(ctx, own)
}
