// Package load fetches all that a planned selection needs, with the fewest calls.
//
// It works level by level: all the teams at one place in the query are completed
// as one batch, however long each took to arrive.
package load

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/graph-gophers/dataloader/v7"

	"teamgraph/graph/internal/fanout"
	"teamgraph/graph/internal/fault"
	"teamgraph/graph/internal/plan"
	"teamgraph/upstream"
)

// batchWindow is how long a batch waits for others, such as those of sibling aliases.
const batchWindow = time.Millisecond

// objectOverhead is charged for each object, so that the size limit bounds memory too.
const objectOverhead = 16

// Loaders is the set of dataloaders of one request. A write needs a new set.
type Loaders struct {
	session *upstream.Session
	plan    *plan.Plan
	size    *Budget

	teams    loader[*teamWant]
	users    loader[*userWant]
	family   loader[*familyWant]
	external loader[*externalWant]

	// The records that lists have brought, which prime the loaders.
	primedTeams primed[*upstream.Team]
	primedUsers primed[*upstream.User]
}

// New returns the loaders for one operation.
func New(session *upstream.Session, p *plan.Plan, size *Budget) *Loaders {
	return &Loaders{session: session, plan: p, size: size}
}

// Budget is the limit on the size of an answer.
type Budget struct {
	Limit int64
	used  atomic.Int64
}

// Spend adds n bytes, and returns an error from the moment that the limit is passed.
func (b *Budget) Spend(n int) error {
	if b.used.Add(int64(n)) > b.Limit {
		return fault.Limit("max-result-bytes", "the answer is larger than %d bytes", b.Limit)
	}
	return nil
}

// admit charges for n objects before they are filled.
func (l *Loaders) admit(sel *plan.Selection, n int) bool {
	return l.size.Spend(n*(sel.Bytes+objectOverhead)) == nil
}

// road is a way to Datadog's answers: the cache alone, or calls too.
type road struct {
	*upstream.Session
	offline bool
}

// each runs jobs side by side, unless none of them can wait.
func (r road) each(n int, do func(int)) {
	if !r.offline {
		fanout.Each(n, do)
		return
	}
	for i := range n {
		do(i)
	}
}

// view returns the session for a reading of a page.
func view(s *upstream.Session, fresh bool) *upstream.Session {
	if fresh {
		return s.Fresh()
	}
	return s
}

// pagesOf returns a paging.List's Fetch for one of the session's lists.
func pagesOf[Q, P any](s *upstream.Session, list func(*upstream.Session, context.Context, Q, int) (P, error), query Q) func(context.Context, int, bool) (P, error) {
	return func(ctx context.Context, number int, fresh bool) (P, error) {
		return list(view(s, fresh), ctx, query, number)
	}
}

// want is a key and the place for its result.
type want interface{ state() *outcome }

// loader resolves wants in batches. Its dataloader's key is a whole group of
// wants, so that the window can join groups but never split one.
type loader[W want] struct {
	byKey   ledger
	once    sync.Once
	batches *dataloader.Loader[*[]W, struct{}]
}

// load settles every want. What is primed or cached does not wait for the window.
// No result is remembered here, so a load that failed is tried afresh the next time.
func (b *loader[W]) load(ctx context.Context, s *upstream.Session, wants []W, resolve func(context.Context, road, []W)) {
	if len(wants) == 0 {
		return
	}
	resolve(ctx, road{s.Cached(), true}, wants)
	rest := pending(wants)
	if len(rest) == 0 {
		return
	}
	b.once.Do(func() {
		b.batches = dataloader.NewBatchedLoader(
			func(ctx context.Context, groups []*[]W) []*dataloader.Result[struct{}] {
				var all []W
				for _, group := range groups {
					all = append(all, *group...)
				}
				resolve(ctx, road{Session: s}, all)
				return slices.Repeat([]*dataloader.Result[struct{}]{{}}, len(groups))
			},
			dataloader.WithWait[*[]W, struct{}](batchWindow),
			dataloader.WithInputCapacity[*[]W, struct{}](8),
			dataloader.WithCache[*[]W, struct{}](&dataloader.NoCache[*[]W, struct{}]{}),
		)
	})
	if _, err := b.batches.Load(ctx, &rest)(); err != nil {
		panic(err) // the batch function's own panic: its wants are not settled
	}

	// The road that failed had no expired entry, but the other road may.
	var failed []W
	for _, w := range rest {
		if e, ok := errors.AsType[*upstream.Error](w.state().err); ok && e.Passing() {
			w.state().done, failed = false, append(failed, w)
		}
	}
	if len(failed) > 0 {
		resolve(ctx, road{s.Stale(), true}, failed) // a want that it leaves open keeps its error
	}
}

func pending[W want](wants []W) (rest []W) {
	for _, w := range wants {
		if w.state().pending() {
			rest = append(rest, w)
		}
	}
	return rest
}

// outcome is the state of a want.
type outcome struct {
	done bool
	err  error
}

func (o *outcome) state() *outcome { return o }
func (o *outcome) pending() bool   { return !o.done }

// settle ends the want, unless all that happened is that the cache could not answer.
func (o *outcome) settle(err error) {
	if !upstream.IsKind(err, upstream.NotCached) {
		o.done, o.err = true, err
	}
}

// primed keeps lists as they came. Most requests never look, so nothing is indexed.
type primed[T any] struct {
	mu    sync.Mutex
	lists [][]T
}

func (p *primed[T]) add(list []T) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.lists = append(p.lists, list)
}

func (p *primed[T]) all() [][]T {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.lists
}
