package paging

import (
	"context"

	"teamgraph/graph/internal/fault"
)

// The sizes of a window.
const (
	DefaultSize = 25
	MaxSize     = 1000
)

// Args are the arguments of a connection.
type Args struct {
	First, Last   *int32
	After, Before *string
}

// Size returns the most items that the arguments can select.
func (a Args) Size() int {
	if a.First == nil && a.Last == nil {
		return DefaultSize
	}
	size := MaxSize
	for _, n := range [...]*int32{a.First, a.Last} {
		if n != nil {
			size = min(size, max(int(*n), 0))
		}
	}
	return size
}

// HasCursor reports whether after or before is given.
func (a Args) HasCursor() bool { return !blank(a.After) || !blank(a.Before) }

// Window is the part of a list that Args select.
type Window[T any] struct {
	Items []T
	// Start is the position of the first item.
	Start, Total int

	list *List[T]
	// loaded holds Items and the loaded items around them, from position base.
	loaded []T
	base   int
}

// HasNext reports whether the list goes on after the window.
func (w *Window[T]) HasNext() bool { return w.Start+len(w.Items) < w.Total }

// Cursor returns the cursor of Items[i].
func (w *Window[T]) Cursor(i int) string {
	marks := func(from, to int) (list []uint32) {
		for _, item := range w.loaded[max(from, 0):min(to, len(w.loaded))] {
			list = append(list, w.list.Key(item).mark())
		}
		return list
	}
	at := w.Start - w.base + i
	c := cursor{listHash(w.list.Name), w.Start + i, w.Total, w.list.Key(w.Items[i]), marks(at-neighbours, at), marks(at+1, at+1+neighbours)}
	return c.encode()
}

// request is Args, checked. A count is -1 where none applies.
type request struct {
	first, last   int
	after, before *cursor
}

func (l *List[T]) parse(a Args) (r request, err error) {
	if r.first, err = count("first", a.First); err != nil {
		return r, err
	}
	if r.last, err = count("last", a.Last); err != nil {
		return r, err
	}
	if r.after, err = parseCursor("after", a.After, l.Name); err != nil {
		return r, err
	}
	if r.before, err = parseCursor("before", a.Before, l.Name); err != nil {
		return r, err
	}
	switch {
	case r.first >= 0 || r.last >= 0:
	case r.before != nil && r.after == nil:
		r.last = DefaultSize
	default:
		r.first = DefaultSize
	}
	return r, nil
}

func count(argument string, n *int32) (int, error) {
	switch {
	case n == nil:
		return -1, nil
	case *n < 0 || *n > MaxSize:
		return 0, fault.New(fault.BadUserInput, "%s is %d, and must be from 0 to %d; use cursors to read more", argument, *n, MaxSize)
	}
	return int(*n), nil
}

// cut applies the counts to the positions between the cursors, as Relay does.
func (r request) cut(start, end int) (int, int) {
	end = max(start, end)
	if r.first >= 0 {
		end = min(end, start+r.first)
	}
	if r.last >= 0 {
		start = max(start, end-r.last)
	}
	return start, end
}

// guess returns the positions to load first: those of the window and its cursor, if nothing moved.
func (r request) guess(expected int) (low, high int) {
	switch {
	case r.after != nil && (r.first >= 0 || r.before == nil):
		if r.first < 0 {
			return r.after.position, r.after.position
		}
		return r.after.position, min(r.after.position+r.first, r.after.total-1)
	case r.before != nil:
		if r.first >= 0 {
			return r.before.position, r.before.position
		}
		return max(r.before.position-r.last, 0), r.before.position
	}
	start, end := r.cut(0, max(expected, 0))
	if start == end {
		return 0, 0
	}
	return start, end - 1
}

// Count returns the window of a caller that knows the total and wants no item.
// It makes no call, but refuses the arguments that Window would.
func (l *List[T]) Count(args Args, total int) (*Window[T], error) {
	if _, err := l.parse(args); err != nil {
		return nil, err
	}
	return &Window[T]{list: l, Total: total}, nil
}

// WindowAt returns the window on one item of the whole list, which the caller has read.
func (l *List[T]) WindowAt(all []T, i int) *Window[T] {
	return &Window[T]{Items: all[i : i+1], Start: i, Total: len(all), list: l, loaded: all}
}

// Window returns the items that args select, or nil if the list does not exist.
func (l *List[T]) Window(ctx context.Context, args Args) (*Window[T], error) {
	r, err := l.parse(args)
	if err != nil {
		return nil, err
	}
	return untilConsistent(l, func(v *view[T]) (*Window[T], error) { return v.window(ctx, r) })
}

func (v *view[T]) window(ctx context.Context, r request) (*Window[T], error) {
	low, high := r.guess(v.list.Expected)
	err := v.load(ctx, low/pageSize, high/pageSize)
	start, end := 0, v.total
	if err == nil && r.after != nil {
		_, start, err = v.locate(ctx, r.after)
	}
	if err == nil && r.before != nil {
		end, _, err = v.locate(ctx, r.before)
	}
	if err != nil {
		return nil, err
	}
	start, end = r.cut(start, end)
	w := &Window[T]{list: v.list, Start: start, Total: v.total, base: start}
	if start == end {
		return w, nil
	}
	if err := v.load(ctx, start/pageSize, (end-1)/pageSize); err != nil {
		return nil, err
	}
	first, last := v.run(start / pageSize)
	w.loaded, w.base = v.span(first, last), first*pageSize
	w.Items = w.loaded[start-w.base : end-w.base]
	return w, nil
}
