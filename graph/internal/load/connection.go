package load

import (
	"context"

	"teamgraph/graph/internal/model"
	"teamgraph/graph/internal/paging"
	"teamgraph/graph/internal/plan"
	"teamgraph/upstream"
)

// nodeKind says how a list's items of type T become nodes of type N.
type nodeKind[T, N any] struct {
	node func(T) N
	fill func(context.Context, *plan.Selection, []*N)
	// membership is nil for lists whose edges have only a cursor and a node.
	membership func(T) *upstream.Membership
}

func ownMembership(m *upstream.Membership) *upstream.Membership { return m }

// connect makes a connection of each window that is not nil. The nodes of all
// of them are filled together, as one batch.
func connect[T, N any](ctx context.Context, l *Loaders, sel *plan.Selection, windows []*paging.Window[T], kind nodeKind[T, N]) []*model.Connection {
	connections := make([]*model.Connection, len(windows))
	if !l.admit(sel, len(windows)) {
		return connections
	}
	g := newGrid(sel, len(windows))
	withCursors := selectsPageCursors(sel)
	count := 0
	for i, w := range windows {
		if w == nil {
			continue
		}
		c := &model.Connection{Loaded: g.row(i), TotalCount: new(int32(w.Total))}
		c.PageInfo = model.PageInfo{HasNextPage: w.HasNext(), HasPreviousPage: w.Start > 0}
		if n := len(w.Items); n > 0 && withCursors {
			c.PageInfo.StartCursor, c.PageInfo.EndCursor = &w.Cursors(0, 1)[0], &w.Cursors(n-1, n)[0]
		}
		connections[i] = c
		count += len(w.Items)
	}

	nodes := func() []*N {
		objects, pointers := make([]N, 0, count), make([]*N, 0, count)
		for _, w := range windows {
			for i := 0; w != nil && i < len(w.Items); i++ {
				objects = append(objects, kind.node(w.Items[i]))
				pointers = append(pointers, &objects[len(objects)-1])
			}
		}
		return pointers
	}
	g.fill(func(f *plan.Field, set setter) {
		if l.size.Spend(0) != nil {
			return
		}
		if f.Name == "nodes" {
			all := nodes()
			share(windows, all, set)
			kind.fill(ctx, f.Of, all)
			return
		}
		if !l.admit(f.Of, count) {
			return
		}
		edgeGrid := newGrid(f.Of, count)
		share(windows, edgesOf(windows, edgeGrid, count, kind.membership), set)
		edgeGrid.fill(func(f *plan.Field, set setter) {
			all := nodes()
			for i, node := range all {
				set(i, node, nil)
			}
			kind.fill(ctx, f.Of, all)
		})
	})
	return connections
}

func selectsPageCursors(connection *plan.Selection) bool {
	for i := range connection.Fields {
		if f := &connection.Fields[i]; f.Name == "pageInfo" && f.Of.Has("startCursor", "endCursor") {
			return true
		}
	}
	return false
}

func edgesOf[T any](windows []*paging.Window[T], g grid, count int, membership func(T) *upstream.Membership) []*model.Edge {
	edges, pointers := make([]model.Edge, count), make([]*model.Edge, 0, count)
	for _, w := range windows {
		if w == nil {
			continue
		}
		var cursors []string
		if g.sel.Has("cursor") {
			cursors = w.Cursors(0, len(w.Items))
		}
		for i, item := range w.Items {
			edge := &edges[len(pointers)]
			if edge.Loaded = g.row(len(pointers)); cursors != nil {
				edge.Cursor = cursors[i]
			}
			if membership != nil {
				m := membership(item)
				edge.Role, edge.ProvisionedBy = model.RoleOf(m.Admin), m.ProvisionedBy
			}
			pointers = append(pointers, edge)
		}
	}
	return pointers
}

// share gives each window its own stretch of all.
func share[T, V any](windows []*paging.Window[T], all []V, set setter) {
	for i, w := range windows {
		if w != nil {
			set(i, all[:len(w.Items)], nil)
			all = all[len(w.Items):]
		}
	}
}
