package check

import (
	"context"
	"slices"
	"strings"

	"teamgraph/upstream"
)

// shape is what the first page of one list showed.
type shape struct {
	list               string
	err                error
	hasRecord, hasFlaw bool
}

func shapeOf[T any](list string, items []T, flaws func(T) upstream.Flaws) shape {
	isFlawed := func(item T) bool { return flaws(item) != "" }
	return shape{list: list, hasRecord: len(items) > 0, hasFlaw: slices.ContainsFunc(items, isFlawed)}
}

func pageShape[T any](list string, first answer[*upstream.Page[T]], flaws func(T) upstream.Flaws) shape {
	if first.err != nil {
		return shape{list: list, err: first.err}
	}
	return shapeOf(list, first.value.Items, flaws)
}

func ownedShape[T any](list string, first answer[*upstream.OwnedPage[T]], flaws func(T) upstream.Flaws) shape {
	if first.err != nil {
		return shape{list: list, err: first.err}
	}
	return shapeOf(list, first.value.All(), flaws)
}

func (s *sample) shapes() []shape {
	return []shape{
		pageShape("teams", s.teams, func(t *upstream.Team) upstream.Flaws { return t.Flaws }),
		pageShape("users", s.users, func(u *upstream.User) upstream.Flaws { return u.Flaws }),
		pageShape("the hierarchy", s.hierarchy, func(l *upstream.HierarchyLink) upstream.Flaws { return l.Parent.Flaws + l.Child.Flaws }),
		ownedShape("services", s.services, func(v *upstream.Service) upstream.Flaws { return v.Flaws }),
		ownedShape("monitors", s.monitors, func(m *upstream.Monitor) upstream.Flaws { return m.Flaws }),
		ownedShape("SLOs", s.slos, func(o *upstream.SLO) upstream.Flaws { return o.Flaws }),
		pageShape("schedules", s.schedules, func(v *upstream.Schedule) upstream.Flaws { return v.Flaws }),
	}
}

func (s *sample) tryShapes(context.Context) verdict {
	var unseen []string
	for _, shape := range s.shapes() {
		switch {
		case contradicts(shape.err):
			return refuted("for " + shape.list + ", " + reason(shape.err))
		case shape.hasFlaw:
			return refuted("in " + shape.list + ", a value cannot be read, so its field fails")
		case !shape.hasRecord:
			unseen = append(unseen, shape.list)
		}
	}
	if len(unseen) > 0 {
		return cannotTry("no record was seen of " + strings.Join(unseen, ", "))
	}
	return held()
}
