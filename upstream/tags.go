package upstream

import (
	"encoding/json"
	"strings"
	"unicode"

	"teamgraph/upstream/internal/jsonapi"
)

const teamTag = "team:"

// teamsIn leaves out a tag that a filter could not find, so that a team owns the same by its filter and in the whole list.
func teamsIn(tags []string) (handles []string) {
	for _, tag := range tags {
		handle, isTeam := strings.CutPrefix(strings.ToLower(tag), teamTag)
		if isTeam && !strings.ContainsFunc(handle, defeatsFilter) {
			handles = append(handles, handle)
		}
	}
	return handles
}

func defeatsFilter(r rune) bool { return r == ',' || unicode.IsSpace(r) }

// readableTags returns the decoded tags or, if they are flawed, those of the attribute that fit.
// So an odd tag costs the field, and not the record's place in its teams.
func readableTags(r *jsonapi.Resource, attribute string, decoded []string, flaws Flaws) []string {
	if flaws.Of("Tags") == nil {
		return decoded
	}
	var attributes map[string]json.RawMessage
	var tags []string
	_ = json.Unmarshal(r.Attributes, &attributes)
	_ = json.Unmarshal(attributes[attribute], &tags) // it fills in what fits
	return tags
}
