package fields

import (
	"teamgraph/graph/internal/paging"
	"teamgraph/upstream"
)

// pageInfo is where a window lies in its list.
type pageInfo struct {
	hasNext, hasPrevious bool
	length               int
	window               interface{ Cursor(i int) string }
}

// cursor is made only when it is written: most queries select none.
func (p pageInfo) cursor(i int) *string {
	if p.length == 0 {
		return nil
	}
	return new(p.window.Cursor(i))
}

func declarePageInfo(s *registry) *objectType[pageInfo] {
	return declare(s, "PageInfo",
		attribute("hasNextPage", func(p pageInfo) *bool { return &p.hasNext }),
		attribute("hasPreviousPage", func(p pageInfo) *bool { return &p.hasPrevious }),
		attribute("startCursor", func(p pageInfo) *string { return p.cursor(0) }),
		attribute("endCursor", func(p pageInfo) *string { return p.cursor(p.length - 1) }),
	)
}

// edge is one place in a window on items of type I.
type edge[I any] struct {
	window *paging.Window[I]
	index  int
	// Flaws are those of the membership, if the item is one.
	Flaws upstream.Flaws
}

func (e edge[I]) item() I { return e.window.Items[e.index] }

func edgeAt[I any](w *paging.Window[I], i int) edge[I] {
	e := edge[I]{window: w, index: i}
	if m, ok := any(e.item()).(*upstream.Membership); ok {
		e.Flaws = m.Flaws
	}
	return e
}

func itself[T any](item T) T { return item }

// connection declares the types nameConnection and nameEdge, for items of type I whose nodes are of type N.
func connection[I any, N comparable](s *registry, name string, nodes *objectType[N], node func(I) N, more ...row[edge[I]]) *objectType[*paging.Window[I]] {
	return connectionOf(s, name, declareEdge(s, name, nodes, node, more...), nodes, node)
}

func declareEdge[I any, N comparable](s *registry, name string, nodes *objectType[N], node func(I) N, more ...row[edge[I]]) *objectType[edge[I]] {
	return declare(s, name+"Edge", append(more,
		attribute("cursor", func(e edge[I]) *string { return new(e.window.Cursor(e.index)) }),
		one("node", nodes, func(e edge[I]) N { return node(e.item()) }).ofItems(),
	)...)
}

func connectionOf[I, N any](s *registry, name string, edges *objectType[edge[I]], nodes *objectType[N], node func(I) N) *objectType[*paging.Window[I]] {
	length := func(w *paging.Window[I]) int { return len(w.Items) }
	return declare(s, name+"Connection",
		indexed("edges", edges, length, edgeAt[I]).ofItems(),
		indexed("nodes", nodes, length, func(w *paging.Window[I], i int) N { return node(w.Items[i]) }).ofItems(),
		one("pageInfo", s.pageInfo, func(w *paging.Window[I]) pageInfo { return pageInfo{w.HasNext(), w.Start > 0, len(w.Items), w} }).ofItems(),
		attribute("totalCount", func(w *paging.Window[I]) *int32 { return new(int32(w.Total)) }),
	)
}
