package load

import "context"

// Headroom keeps a stream's deferred fields from taking every slot for calls while its first part still needs some.
// Otherwise a hundred slow calls for deferred fields would hold up the next level of the first part.
type Headroom struct {
	taken  chan struct{}
	lifted chan struct{}
}

type headroomKey struct{}

// NewHeadroom leaves half of that many slots free.
func NewHeadroom(slots int) *Headroom {
	return &Headroom{taken: make(chan struct{}, max(slots/2, 1)), lifted: make(chan struct{})}
}

// Deferred returns the context for loading deferred fields.
func (h *Headroom) Deferred(ctx context.Context) context.Context {
	return context.WithValue(ctx, headroomKey{}, h)
}

// Lift is called once, when the first part is ready.
func (h *Headroom) Lift() { close(h.lifted) }

// LeavingHeadroom runs get, which for a deferred field may have to wait. get must not wait for another load.
func LeavingHeadroom(ctx context.Context, from Source, get func()) {
	if h, isDeferred := ctx.Value(headroomKey{}).(*Headroom); isDeferred && !from.CacheOnly {
		select {
		case h.taken <- struct{}{}:
			defer func() { <-h.taken }()
		case <-h.lifted:
		case <-ctx.Done():
		}
	}
	get()
}
