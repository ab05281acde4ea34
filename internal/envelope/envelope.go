// Package envelope puts the JSON of a GraphQL response around its data.
package envelope

import (
	"encoding/json"

	"teamgraph/graph"
)

// Prefix is what the executor appends the data to, so that an answer without errors is never copied.
const Prefix = `{"data":`

// Wrap takes data that begins with Prefix, or none, and may change it. The extensions may be nil.
func Wrap(res graph.Response, extensions json.RawMessage) ([]byte, error) {
	body := res.Data
	if len(res.Errors) > 0 {
		errs, err := json.Marshal(res.Errors)
		if err != nil {
			return nil, err
		}
		if len(body) > 0 {
			body[0] = ','
		}
		const opening = `{"errors":`
		joined := make([]byte, 0, len(opening)+len(errs)+len(body)+1)
		joined = append(joined, opening...)
		joined = append(joined, errs...)
		joined = append(joined, body...)
		body = joined
	}
	if extensions != nil {
		body = append(body, `,"extensions":`...)
		body = append(body, extensions...)
	}
	return append(body, '}'), nil
}
