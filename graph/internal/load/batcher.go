package load

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/graph-gophers/dataloader/v7"
)

// batcher adds a load to the next batch, and returns when that batch has been fetched.
//
// The dataloader's keys are whole loads: were a load split between two batches, each half could choose the
// dearer strategy. They have no type of their own, as Go would compile the dataloader again for each type.
type batcher func(ctx context.Context, load any)

// newBatcher collects the loads that come within wait of the first.
// Inlined, it would take the dataloader's types into other packages.
//
//go:noinline
func newBatcher(wait time.Duration, fetch func(ctx context.Context, loads []*any)) batcher {
	type nothing = struct{}
	fetchAll := func(ctx context.Context, loads []*any) []*dataloader.Result[nothing] {
		fetch(ctx, loads)
		return slices.Repeat([]*dataloader.Result[nothing]{{}}, len(loads))
	}
	// An operation that is answered from the cache needs none.
	loader := sync.OnceValue(func() *dataloader.Loader[*any, nothing] {
		return dataloader.NewBatchedLoader(fetchAll,
			dataloader.WithWait[*any, nothing](wait),
			dataloader.WithInputCapacity[*any, nothing](1),
			dataloader.WithCache(&dataloader.NoCache[*any, nothing]{}))
	})
	return func(ctx context.Context, load any) {
		if _, err := loader().Load(ctx, &load)(); err != nil {
			panic(err) // fetch has panicked
		}
	}
}
