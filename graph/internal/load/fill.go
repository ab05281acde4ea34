package load

import (
	"context"

	"teamgraph/graph/internal/fanout"
	"teamgraph/graph/internal/model"
	"teamgraph/graph/internal/plan"
	"teamgraph/upstream"
)

// setter stores one field's value on the i-th object of a batch.
type setter func(i int, value any, err error)

// grid holds the loaded children of a batch of objects, in one allocation.
type grid struct {
	sel   *plan.Selection
	cells []model.Child
}

func newGrid(sel *plan.Selection, objects int) grid {
	return grid{sel, make([]model.Child, objects*sel.Children)}
}

func (g grid) row(i int) model.Children { return g.cells[i*g.sel.Children : (i+1)*g.sel.Children] }

func (g grid) column(f *plan.Field) setter {
	return func(i int, value any, err error) {
		g.cells[i*g.sel.Children+f.Slot] = model.Child{Key: f.Key, Value: value, Err: err}
	}
}

// fill loads the fields that have a slot, side by side.
func (g grid) fill(load func(f *plan.Field, set setter)) { fanout.All(g.jobs(load)...) }

func (g grid) jobs(load func(f *plan.Field, set setter)) (jobs []func()) {
	for i := range g.sel.Fields {
		if f := &g.sel.Fields[i]; f.Slot >= 0 && len(g.cells) > 0 {
			jobs = append(jobs, func() { load(f, g.column(f)) })
		}
	}
	return jobs
}

func placeTeams(records []*upstream.Team) []*model.Team {
	teams, pointers := make([]model.Team, len(records)), make([]*model.Team, len(records))
	for i, record := range records {
		teams[i].Record, pointers[i] = record, &teams[i]
	}
	return pointers
}

func (l *Loaders) fillTeams(ctx context.Context, sel *plan.Selection, teams []*model.Team) {
	if l.admit(sel, len(teams)) {
		l.fillAdmittedTeams(ctx, sel, teams)
	}
}

func (l *Loaders) fillAdmittedTeams(ctx context.Context, sel *plan.Selection, teams []*model.Team) {
	g := newGrid(sel, len(teams))
	// The other fields work from these, as the teams' records are replaced meanwhile.
	records := make([]*upstream.Team, len(teams))
	var wants []*teamWant
	var incomplete []*model.Team
	for i, t := range teams {
		t.Loaded, records[i] = g.row(i), t.Record
		if sel.Needs&^t.Record.Has != 0 {
			wants = append(wants, &teamWant{id: t.Record.ID, handle: t.Record.Handle, need: sel.Needs, record: t.Record})
			incomplete = append(incomplete, t)
		}
	}

	completed := make(chan struct{})
	jobs := g.jobs(func(f *plan.Field, set setter) {
		switch f.Name {
		case "links":
			<-completed
			l.loadLinks(ctx, f.Of, teams, set)
		case "members":
			l.loadMembers(ctx, f, records, set)
		case "parents", "children":
			l.loadFamily(ctx, f, records, set)
		case "externalTeams":
			l.loadExternalTeams(ctx, records, set)
		case "permissionSettings":
			loadEach(ctx, records, l.session.Settings, set)
		case "notificationRules":
			loadEach(ctx, records, l.session.Rules, set)
		default:
			panic("no loader for Team." + f.Name)
		}
	})
	complete := func() {
		defer close(completed)
		l.teams.load(ctx, l.session, wants, l.resolveTeams)
		for i, w := range wants {
			incomplete[i].Record, incomplete[i].Err = w.record, w.err
		}
	}
	if len(wants) == 0 {
		complete()
	} else {
		jobs = append([]func(){complete}, jobs...) // first, so that it never queues behind those that wait for it
	}
	fanout.All(jobs...)
}

// loadEach loads a field that Datadog gives for one team at a time.
func loadEach[T any](ctx context.Context, teams []*upstream.Team, get func(context.Context, string) ([]T, error), set setter) {
	fanout.Each(len(teams), func(i int) {
		value, err := get(ctx, teams[i].ID)
		if value == nil && err == nil {
			err = deleted(teams[i].ID)
		}
		set(i, value, err)
	})
}

func (l *Loaders) loadLinks(ctx context.Context, sel *plan.Selection, teams []*model.Team, set setter) {
	total := 0
	for _, t := range teams {
		total += len(t.Record.Links)
	}
	if !l.admit(sel, total) {
		return
	}
	links, pointers := make([]model.Link, 0, total), make([]*model.Link, 0, total)
	var owners []*upstream.Team
	for i, t := range teams {
		if t.Record.Has&upstream.TeamLinks == 0 {
			set(i, nil, t.Err)
			continue
		}
		start := len(pointers)
		for _, link := range t.Record.Links {
			links = append(links, model.Link{Link: link})
			pointers = append(pointers, &links[len(links)-1])
			if sel.Children > 0 {
				owners = append(owners, t.Record)
			}
		}
		set(i, pointers[start:], nil)
	}
	if sel.Children == 0 {
		return
	}
	g := newGrid(sel, total)
	for i, link := range pointers {
		link.Loaded = g.row(i)
	}
	g.fill(func(f *plan.Field, set setter) {
		placed := placeTeams(owners)
		for i, t := range placed {
			set(i, t, nil)
		}
		l.fillTeams(ctx, f.Of, placed)
	})
}

func (l *Loaders) fillUsers(ctx context.Context, sel *plan.Selection, users []*model.User) {
	if !l.admit(sel, len(users)) {
		return
	}
	g := newGrid(sel, len(users))
	var ids []string
	var wants []*userWant
	var incomplete []*model.User
	for i, u := range users {
		if u.Loaded = g.row(i); sel.Children > 0 {
			ids = append(ids, u.Record.ID)
		}
		if sel.Needs&^u.Record.Has != 0 {
			wants, incomplete = append(wants, &userWant{id: u.Record.ID}), append(incomplete, u)
		}
	}
	jobs := g.jobs(func(f *plan.Field, set setter) { l.loadUserTeams(ctx, f, ids, set) })
	fanout.All(append(jobs, func() {
		l.users.load(ctx, l.session, wants, l.resolveUsers)
		for i, w := range wants {
			if incomplete[i].Err = w.err; w.record != nil {
				incomplete[i].Record = w.record
			}
		}
	})...)
}
