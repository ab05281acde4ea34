package fakedd

import (
	"slices"
	"time"
)

// edge is a hierarchy link. Each is mirrored in its two teams' ChildIDs and ParentIDs.
type edge struct {
	id, parentID, childID string
	createdAt             time.Time
}

func (o *Org) link(parent, child *team, at time.Time) edge {
	e := edge{id: o.newID(), parentID: parent.ID, childID: child.ID, createdAt: microseconds(at)}
	o.edges = append(o.edges, e)
	parent.ChildIDs = append(parent.ChildIDs, child.ID)
	child.ParentIDs = append(child.ParentIDs, parent.ID)
	return e
}

func (o *Org) unlink(parentID, childID string) {
	o.edges = slices.DeleteFunc(o.edges, func(e edge) bool { return e.parentID == parentID && e.childID == childID })
	parent, child := o.teams[parentID], o.teams[childID]
	parent.ChildIDs, child.ParentIDs = without(parent.ChildIDs, childID), without(child.ParentIDs, parentID)
}

// closesCycle reports whether child is parent itself or one of its ancestors.
func (o *Org) closesCycle(parent, child *team) bool {
	seen := map[string]bool{}
	for queue := []string{parent.ID}; len(queue) > 0; queue = queue[1:] {
		if id := queue[0]; !seen[id] {
			seen[id] = true
			queue = append(queue, o.teams[id].ParentIDs...)
		}
	}
	return seen[child.ID]
}

// setRelatives adds and removes edges until t has the given parents and children. Edges that stay
// keep their ids.
func (o *Org) setRelatives(t *team, parentIDs, childIDs []string) {
	for _, id := range slices.Clone(t.ParentIDs) {
		if !slices.Contains(parentIDs, id) {
			o.unlink(id, t.ID)
		}
	}
	for _, id := range slices.Clone(t.ChildIDs) {
		if !slices.Contains(childIDs, id) {
			o.unlink(t.ID, id)
		}
	}
	ensure := func(parent, child *team) {
		if parent != nil && child != nil && !slices.Contains(child.ParentIDs, parent.ID) && !o.closesCycle(parent, child) {
			o.link(parent, child, t.ModifiedAt)
		}
	}
	for _, id := range parentIDs {
		ensure(o.teams[id], t)
	}
	for _, id := range childIDs {
		ensure(t, o.teams[id])
	}
}
