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

// follow returns the cursor of the next page, or "" if there is none. It fails if a list is cut short.
func (ls *lists) follow(data []byte) (cursor string, _ error) {
	root := place{value: data}
	for _, l := range ls.whole {
		for _, connection := range root.all(l.path) {
			more, err := l.hasMore(connection)
			if err != nil {
				return "", err
			}
			if more {
				return "", fmt.Errorf("%s is cut short; raise its first, up to 1000, "+
					"or read that list by itself with --paginate", connection.path)
			}
		}
	}
	if ls.paged == nil {
		return "", nil
	}
	return ls.paged.next(root)
}

func (l *list) next(root place) (cursor string, _ error) {
	connections := root.all(l.path)
	switch {
	case len(connections) == 0: // as of an unknown team
		return "", nil
	case len(connections) > 1:
		return "", fmt.Errorf("--paginate follows one list, but the answer has %s %d times", l, len(connections))
	}
	if more, err := l.hasMore(connections[0]); !more {
		return "", err
	}
	cursors := connections[0].all(l.endCursor)
	if len(cursors) == 0 || json.Unmarshal(cursors[0].value, &cursor) != nil {
		return "", fmt.Errorf("%s has more items but gives no endCursor; its first must be at least 1", l)
	}
	return cursor, nil
}

func (l *list) hasMore(connection place) (bool, error) {
	flags := connection.all(l.hasNextPage)
	if len(flags) == 0 {
		return false, fmt.Errorf("the answer has no hasNextPage for %s; select it under no condition", connection.path)
	}
	return string(flags[0].value) == "true", nil
}

// all returns the values under those keys, through any arrays on the way. It leaves out what is null or absent.
func (p place) all(keys []string) (found []place) {
	if len(p.value) == 0 || string(p.value) == "null" {
		return nil
	}
	if len(keys) == 0 {
		return []place{p}
	}
	if bytes.HasPrefix(p.value, []byte("[")) {
		var items []json.RawMessage
		_ = json.Unmarshal(p.value, &items) // the executor wrote it
		for i, item := range items {
			found = append(found, place{fmt.Sprintf("%s[%d]", p.path, i), item}.all(keys)...)
		}
		return found
	}
	var members map[string]json.RawMessage
	_ = json.Unmarshal(p.value, &members)
	return place{strings.TrimPrefix(p.path+"."+keys[0], "."), members[keys[0]]}.all(keys[1:])
}
