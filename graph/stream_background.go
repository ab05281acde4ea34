package graph

import (
	"sync"

	"teamgraph/graph/internal/plan"
)

// background loads the deferred groups of a stream, each for all of its objects at once.
type background struct {
	// ended has a value if a load has ended since it was last read.
	ended     chan struct{}
	recovered func(p any) error

	all     sync.WaitGroup
	mu      sync.Mutex
	running map[*plan.Group]bool
	errs    map[*plan.Group]error
}

func newBackground(recovered func(p any) error) *background {
	return &background{
		ended:     make(chan struct{}, 1),
		recovered: recovered,
		running:   map[*plan.Group]bool{},
		errs:      map[*plan.Group]error{},
	}
}

func (b *background) start(group *plan.Group, load func() error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.running[group] = true
	b.all.Go(func() { b.end(group, b.contained(load)) })
}

func (b *background) contained(load func() error) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = b.recovered(p)
		}
	}()
	return load()
}

func (b *background) end(group *plan.Group, err error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	delete(b.running, group)
	b.errs[group] = err
	select {
	case b.ended <- struct{}{}:
	default:
	}
}

// loading returns the fragments that wait for a load. A pending fragment that is not among them is ready, as none of its groups
// can be yet to start: a group starts while the one above it runs, which is for the same fragment or for one around it.
func (b *background) loading() (fragments plan.Fragments) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for group := range b.running {
		fragments |= group.For
	}
	return fragments
}

// err returns why the tables of a group that has ended are not whole.
func (b *background) err(group *plan.Group) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.errs[group]
}

func (b *background) wait() { b.all.Wait() }
