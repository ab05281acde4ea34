package graph

import (
	"strconv"

	"github.com/vektah/gqlparser/v2/ast"

	"teamgraph/graph/internal/plan"
	"teamgraph/graph/internal/writer"
	"teamgraph/internal/incremental"
)

// schedule decides what each part of a stream holds. A fragment is announced when the one around it has been sent, and
// is sent when all of its groups have been loaded. If a null reaches the border of one of them, it ends with that error.
type schedule struct {
	// fragments are all that have been met, in the parts that are written so far.
	fragments map[fragmentKey]*fragmentAt
	// outermost are within no other, and pending have been announced.
	outermost, pending []*fragmentAt
	announced          int
	writeGroup         func(group *plan.Group, object writer.Object, path ast.Path) written
}

type fragmentKey struct {
	*plan.Fragment
	path string
}

// fragmentAt is a deferred fragment on one object.
type fragmentAt struct {
	*plan.Fragment
	path   ast.Path
	groups []*groupAt
	inner  []*fragmentAt
	// id is set when it is announced.
	id string
}

// groupAt is a deferred group of fields on one object.
type groupAt struct {
	*plan.Group
	path   ast.Path
	object writer.Object
	// result is nil until the group is written.
	result *written
	sent   bool
}

// begin returns the first part without its data, which has those borders.
func (s *schedule) begin(borders []writer.Border) *incremental.Part {
	s.meet(borders)
	part := &incremental.Part{}
	s.announce(s.outermost, part)
	part.HasNext = len(s.pending) > 0
	return part
}

// complete returns a part with the pending fragments that are no longer loading, or nil if there are none.
func (s *schedule) complete(loading plan.Fragments) *incremental.Part {
	part := &incremental.Part{}
	waiting := s.pending
	s.pending = nil
	for _, f := range waiting {
		if f.Bit&loading == 0 {
			s.send(f, part)
		} else {
			s.pending = append(s.pending, f)
		}
	}
	if len(part.Completed) == 0 {
		return nil
	}
	part.HasNext = len(s.pending) > 0
	return part
}

// meet notes the fragments that begin at the borders, and gives each group there to the fragments that ask for it.
func (s *schedule) meet(borders []writer.Border) {
	for _, b := range borders {
		for _, fragment := range b.Table.Split.Fragments {
			f := &fragmentAt{Fragment: fragment, path: b.Path}
			s.fragments[fragmentKey{fragment, b.Path.String()}] = f
			if fragment.Within == nil {
				s.outermost = append(s.outermost, f)
			} else {
				around := s.above(b.Path, fragment.Within)
				around.inner = append(around.inner, f)
			}
		}
		for i, group := range b.Table.Split.Deferred {
			g := &groupAt{Group: group, path: b.Path, object: writer.Object{Table: b.Table.Deferred[i], Row: b.Row}}
			for _, fragment := range group.Askers {
				asker := s.above(b.Path, fragment)
				asker.groups = append(asker.groups, g)
			}
		}
	}
}

// above returns a fragment on the object at path, or on one above it.
func (s *schedule) above(path ast.Path, fragment *plan.Fragment) *fragmentAt {
	return s.fragments[fragmentKey{fragment, path[:fragment.Depth].String()}]
}

func (s *schedule) announce(fragments []*fragmentAt, part *incremental.Part) {
	for _, f := range fragments {
		if len(f.groups) == 0 { // all of its own fields have been sent with those around it
			s.announce(f.inner, part)
			continue
		}
		f.id = strconv.Itoa(s.announced)
		s.announced++
		s.pending = append(s.pending, f)
		part.Pending = append(part.Pending, incremental.Pending{ID: f.id, Path: f.path, Label: f.Label})
	}
}

// send writes all of a fragment's groups before it adds any to the part, as one null withholds them all.
func (s *schedule) send(f *fragmentAt, part *incremental.Part) {
	for i := 0; i < len(f.groups); i++ { // writing a group may add those below it
		g := f.groups[i]
		if g.result == nil {
			g.result = new(s.writeGroup(g.Group, g.object, g.path))
			s.meet(g.result.borders)
		}
		if g.result.data == nil {
			part.Completed = append(part.Completed, incremental.Completed{ID: f.id, Errors: g.result.errs})
			return
		}
	}
	for _, g := range f.groups {
		if !g.sent {
			g.sent = true
			increment := incremental.Increment{ID: f.id, SubPath: g.path[len(f.path):], Data: g.result.data, Errors: g.result.errs}
			part.Incremental = append(part.Incremental, increment)
		}
	}
	part.Completed = append(part.Completed, incremental.Completed{ID: f.id})
	s.announce(f.inner, part)
}
