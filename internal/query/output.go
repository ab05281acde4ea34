package query

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/vektah/gqlparser/v2/gqlerror"

	"teamgraph/graph"
)

// lineOf returns what the server would send. The data is compact already, and may be large.
func lineOf(res graph.Response) ([]byte, error) {
	if len(res.Errors) == 0 {
		return slices.Concat([]byte(`{"data":`), res.Data, []byte("}\n")), nil
	}
	errs, err := json.Marshal(res.Errors)
	if err != nil {
		return nil, err
	}
	line := append([]byte(`{"errors":`), errs...)
	if res.Data != nil {
		line = slices.Concat(line, []byte(`,"data":`), res.Data)
	}
	return append(line, "}\n"...), nil
}

// summary tells a person of the first error, as the answer itself often goes to a file. It is nil if there is none.
func summary(errs gqlerror.List) error {
	if len(errs) == 0 {
		return nil
	}
	first := errs[0]
	text := strings.Replace(first.Message, "name one in operationName", "name one with --operation", 1)
	switch {
	case len(first.Path) > 0:
		text = first.Path.String() + ": " + text
	case len(first.Locations) > 0:
		text = fmt.Sprintf("line %d, column %d: %s", first.Locations[0].Line, first.Locations[0].Column, text)
	}
	if len(errs) > 1 {
		text += fmt.Sprintf(" (the first of %d errors)", len(errs))
	}
	return errors.New(text)
}
