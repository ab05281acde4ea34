package jsonapi

import (
	"encoding/json"
	"strings"
)

// Edit returns a JSON object with the member at a dotted path set to value, and all others as they
// were. A null value removes the member, and the objects that this leaves empty.
func Edit(object json.RawMessage, path string, value json.RawMessage) json.RawMessage {
	var members map[string]json.RawMessage
	if json.Unmarshal(object, &members) != nil || members == nil {
		members = map[string]json.RawMessage{}
	}
	name, rest, nested := strings.Cut(path, ".")
	if nested {
		value = Edit(members[name], rest, value)
	}
	members[name] = value
	if string(value) == "null" || string(value) == "{}" {
		delete(members, name)
	}
	edited, _ := json.Marshal(members) // every member is JSON
	return edited
}
