package query

import (
	"errors"
	"fmt"
	"strings"

	"github.com/vektah/gqlparser/v2/gqlerror"
)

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
