package upstream

import (
	"encoding/json"
	"strings"

	"teamgraph/upstream/internal/jsonapi"
)

const teamTag = "team:"

// teamsIn leaves out a tag with a comma, which the filter could not find.
func teamsIn(tags []string) (handles []string) {
	for _, tag := range tags {
		if handle, ok := strings.CutPrefix(strings.ToLower(tag), teamTag); ok && !strings.Contains(handle, ",") {
			handles = append(handles, handle)
		}
	}
	return handles
}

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
