package batch

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"teamgraph/graph/internal/fault"
	"teamgraph/graph/internal/paging"
	"teamgraph/upstream"
)

const (
	// fewOwners always use the filter, as one page of the whole list may outweigh all of theirs.
	fewOwners = 3
	// manyOwners scan without a probe: few lists have that many pages, so it would nearly always be wasted.
	manyOwners = 100
	// pagesOneByOne of a list of unknown length are read before any are read side by side, as many at a time.
	// So a short list wastes no call past its end, and a long one no more than a few.
	pagesOneByOne = 8
	// maxSortText keeps the cursor of any name short enough to be read back.
	maxSortText = 1000
)

// owned is a list of things that teams own, which can be filtered by a team's handle and states no total.
type owned[T any] struct {
	name     string
	isStatus bool
	page     func(s *upstream.Session, ctx context.Context, handle string, number int) (*upstream.OwnedPage[T], error)
	length   func(*upstream.Session) upstream.Length
	key      func(T) paging.Key
}

func services() owned[*upstream.Service] {
	return owned[*upstream.Service]{
		name: "services", page: (*upstream.Session).Services, length: (*upstream.Session).ServicesLength,
		key: func(s *upstream.Service) paging.Key { return ownedKey(s.ID, s.Name) },
	}
}

func monitors() owned[*upstream.Monitor] {
	return owned[*upstream.Monitor]{
		name:     "monitors",
		isStatus: true,
		page:     (*upstream.Session).Monitors,
		length:   (*upstream.Session).MonitorsLength,
		key:      func(m *upstream.Monitor) paging.Key { return ownedKey(m.ID, m.Name) },
	}
}

func ownedKey(id, name string) paging.Key {
	return paging.Key{ID: id, Text: name[:min(len(name), maxSortText)]}
}

// Services returns a window on each team's services, by name.
func (l *Loaders) Services(
	ctx context.Context,
	page paging.Args,
	teams []*upstream.Team,
) []Result[*paging.Window[*upstream.Service]] {
	lists := l.services.by(l, services().fetch).load(ctx, Map(teams, teamHandle))
	return services().windows(ctx, "services", page, teams, lists)
}

// Monitors returns a window on each team's monitors, by name: on those in one of the states, if any is given.
func (l *Loaders) Monitors(
	ctx context.Context,
	page paging.Args,
	states []string,
	teams []*upstream.Team,
) []Result[*paging.Window[*upstream.Monitor]] {
	states = slices.Compact(slices.Sorted(slices.Values(states)))
	lists := l.monitors.by(l, monitors().fetch).load(ctx, Map(teams, teamHandle))
	for i := 0; i < len(lists) && len(states) > 0; i++ {
		lists[i].Value = slices.DeleteFunc(
			slices.Clone(lists[i].Value),
			func(m *upstream.Monitor) bool { return !slices.Contains(states, MonitorState(m)) },
		)
	}
	return monitors().windows(ctx, listName("monitors", strings.Join(states, ",")), page, teams, lists)
}

// MonitorState returns a monitor's state as the schema spells it, or "" if it has none.
func MonitorState(m *upstream.Monitor) string {
	switch state := strings.ToUpper(ValueOf(m.State)); state {
	case "", "OK", "WARN", "ALERT", "IGNORED", "SKIPPED":
		return state
	case "NO DATA":
		return "NO_DATA"
	}
	return "UNKNOWN"
}

func teamHandle(t *upstream.Team) string { return t.Handle }

func (o owned[T]) windows(
	ctx context.Context,
	name string,
	page paging.Args,
	teams []*upstream.Team,
	lists []Result[[]T],
) []Result[*paging.Window[T]] {
	windows := make([]Result[*paging.Window[T]], len(teams))
	for i, t := range teams {
		windows[i].Err = cmp.Or(t.Flaws.Of("handle"), lists[i].Err)
		if windows[i].Err == nil {
			list := paging.InMemory(listName(name, t.ID), lists[i].Value, o.key)
			windows[i].Value, windows[i].Err = list.Window(ctx, page)
		}
	}
	return windows
}

// fetch settles handles by the filter, at a call or more for each, or by
// the whole list if that has no more pages than there are handles.
func (o owned[T]) fetch(ctx context.Context, from source, asked *tally, entries []*entry[string, []T]) {
	for _, e := range entries {
		if e.key == "" { // it would be no filter at all
			e.settle(nil, nil)
		}
	}
	strategy[string, []T]{
		few: fewOwners, fromList: o.fromList,
		cost: func(e *entry[string, []T]) cost { return cost{subject: e.key, calls: 1} },
		byKey: func(ctx context.Context, from source, e *entry[string, []T]) {
			pages, err := o.read(ctx, from, e.key, 1, -1)
			e.settle(o.itemsOf(e.key, pages), err)
		},
		list: wholeList{
			name: o.name, isStatus: o.isStatus,
			calls: func(s *upstream.Session) int { return max(o.length(s).Pages-1, fewOwners) },
			probe: func(ctx context.Context, from source) error {
				_, err := o.page(from.Session, ctx, "", 0)
				return err
			},
			load: func(ctx context.Context, from source, most int) bool {
				pages, _ := o.scan(ctx, from, most)
				return pages != nil
			},
		},
	}.fetch(ctx, from, asked, pending(entries))
}

// fromList leaves the entries open if Datadog fails at the whole list.
// In a large organisation it may, and still filter it.
func (o owned[T]) fromList(ctx context.Context, from source, open []*entry[string, []T], keys int) error {
	lookups := from.Lookups(o.name, o.isStatus)
	if !from.cacheOnly && lookups.Failing() {
		return nil
	}
	patient, cancel := halfOfTheTime(ctx)
	defer cancel()
	pages, err := o.scan(patient, from, keys)
	if upstream.IsKind(err, upstream.RateLimited) { // the whole of the time may outlast the limit
		pages, err = o.scan(ctx, from, keys)
	}
	if upstream.IsKind(err, upstream.Unavailable) || upstream.IsKind(err, upstream.Timeout) && ctx.Err() == nil {
		lookups.Fail()
		return nil
	}
	if pages != nil {
		for _, e := range open {
			e.settle(o.itemsOf(e.key, pages), nil)
		}
	}
	return err
}

// scan reads the whole list, or returns nil on finding that it has more pages than there are keys.
func (o owned[T]) scan(ctx context.Context, from source, keys int) ([]*upstream.OwnedPage[T], error) {
	if from.cacheOnly {
		return o.read(ctx, from, "", 1, -1)
	}
	if !o.length(from.Session).Exact {
		first, err := o.page(from.Session, ctx, "", 0)
		if err != nil {
			return nil, err
		}
		if first.More && keys < manyOwners {
			_, _ = o.page(from.Session, ctx, "", keys-1) // a probe only adds to what is known of the length
		}
	}
	if known := o.length(from.Session).Pages; known <= keys {
		return o.read(ctx, from, "", max(known, 1), keys)
	}
	return nil, nil
}

// read returns a list's pages, or nil if there are more than most, unless that is -1.
// It begins with those that are known to exist, side by side.
func (o owned[T]) read(
	ctx context.Context,
	from source,
	handle string,
	known, most int,
) (pages []*upstream.OwnedPage[T], _ error) {
	for width := known; len(pages) != most; width = nextWidth(len(pages), most) {
		wave := make([]Result[*upstream.OwnedPage[T]], width)
		from.each(width, func(i int) { wave[i].Value, wave[i].Err = o.page(from.Session, ctx, handle, len(pages)+i) })
		for _, page := range wave {
			if page.Err != nil {
				return nil, page.Err
			}
			if len(pages) > 0 && page.Value.Repeats(pages[len(pages)-1]) {
				return nil, fault.New(
					fault.UpstreamUnavailable,
					"Datadog sent the same page twice, so the list would have no end",
				)
			}
			pages = append(pages, page.Value)
			if !page.Value.More {
				return pages, nil
			}
		}
	}
	return nil, nil
}

func nextWidth(read, most int) int {
	switch {
	case read < pagesOneByOne:
		return 1
	case most < 0:
		return pagesOneByOne
	}
	return min(pagesOneByOne, most-read)
}

// itemsOf returns what a team owns, by name. Pages can shift while they are read, so an item may be on two.
func (o owned[T]) itemsOf(handle string, pages []*upstream.OwnedPage[T]) []T {
	type sortable struct {
		item     T
		name, id string
	}
	var found []sortable
	seen := map[string]bool{}
	for _, page := range pages {
		for _, item := range page.Of(handle) {
			if key := o.key(item); !seen[key.ID] {
				seen[key.ID], found = true, append(found, sortable{item, strings.ToLower(key.Text), key.ID})
			}
		}
	}
	slices.SortFunc(
		found,
		func(a, b sortable) int { return cmp.Or(strings.Compare(a.name, b.name), strings.Compare(a.id, b.id)) },
	)
	return Map(found, func(s sortable) T { return s.item })
}
