package query

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
)

// place is a value in an answer.
type place struct {
	path  string
	value json.RawMessage
}

// page is what an answer says of the paged list.
type page struct {
	// next is the cursor of the next page, or "" after the last.
	next string
	// total is 0 unless the query gives one.
	items, total int
	// isAbsent is true if the answer lacks the list, as that of an unknown team does.
	isAbsent bool
}

// largestFirst is the most that the schema lets a list take.
const largestFirst = 1000

// follow fails if a list is cut short.
func (ls *lists) follow(data []byte) (page, error) {
	root := place{value: data}
	for _, l := range ls.whole {
		for _, owner := range root.all(l.path[:len(l.path)-1]...) {
			if err := l.checkIn(owner); err != nil {
				return page{}, err
			}
		}
	}
	if ls.paged == nil {
		return page{}, nil
	}
	return ls.paged.pageIn(root)
}

// checkIn fails unless the list is whole in the object that has it.
func (l *list) checkIn(owner place) error {
	key := l.path[len(l.path)-1]
	connections := owner.all(key)
	if len(connections) == 0 {
		return nil
	}
	connection := connections[0]
	if more, err := l.hasMore(connection); !more {
		return err
	}
	name := connection.path
	if names := owner.all(l.ownerName); len(names) > 0 {
		name = fmt.Sprintf("%s of %s", key, names[0].value)
	} else if owner.path != "" {
		name += " (select handle or id to see whose)"
	}
	advice := "read that list in a query of its own, with after: $endCursor and --paginate"
	if len(connection.all(l.items)) < largestFirst {
		advice = fmt.Sprintf("raise its first, up to %d, or %s", largestFirst, advice)
	}
	return lastingError{fmt.Errorf("the list %s is cut short; %s", name, advice)}
}

func (l *list) pageIn(root place) (read page, _ error) {
	connections := root.all(l.path...)
	switch {
	case len(connections) == 0:
		return page{isAbsent: true}, nil
	case len(connections) > 1:
		return read, fmt.Errorf("--paginate follows one list, but the answer has %s %d times", l, len(connections))
	}
	connection := connections[0]
	read.items = len(connection.all(l.items))
	if totals := connection.all(l.total); len(totals) > 0 {
		_ = json.Unmarshal(totals[0].value, &read.total) // it is an Int
	}
	if more, err := l.hasMore(connection); !more {
		return read, err
	}
	cursors := connection.all(l.endCursor...)
	if len(cursors) == 0 || json.Unmarshal(cursors[0].value, &read.next) != nil {
		return read, fmt.Errorf("%s has more items but gives no endCursor; its first must be at least 1", l)
	}
	return read, nil
}

func (l *list) hasMore(connection place) (bool, error) {
	flags := connection.all(l.hasNextPage...)
	if len(flags) == 0 {
		return false, fmt.Errorf("the answer has no hasNextPage for %s; select it under no condition", connection.path)
	}
	return string(flags[0].value) == "true", nil
}

// all returns the values under those keys, with each array taken apart. It leaves out what is null or absent.
func (p place) all(keys ...string) (found []place) {
	if len(p.value) == 0 || string(p.value) == "null" {
		return nil
	}
	if bytes.HasPrefix(p.value, []byte("[")) {
		var items []json.RawMessage
		_ = json.Unmarshal(p.value, &items) // the executor wrote it
		for i, item := range items {
			found = append(found, place{fmt.Sprintf("%s[%d]", p.path, i), item}.all(keys...)...)
		}
		return found
	}
	if len(keys) == 0 {
		return []place{p}
	}
	var members map[string]json.RawMessage
	_ = json.Unmarshal(p.value, &members)
	return place{strings.TrimPrefix(p.path+"."+keys[0], "."), members[keys[0]]}.all(keys[1:]...)
}
