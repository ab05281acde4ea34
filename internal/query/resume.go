package query

import (
	"errors"
	"fmt"
)

// printedError is that of a page which is in the output all the same.
type printedError struct{ error }

// lastingError is that of a page which would fail again, so that there is no way on.
type lastingError struct{ error }

// withWayOn says how to go on at the page that has failed, without having that page twice or losing those before it.
func withWayOn(err error, cursor string) error {
	if _, ok := errors.AsType[InputError](err); ok {
		return err
	}
	if _, ok := errors.AsType[lastingError](err); ok {
		return fmt.Errorf("%w\nThe output is incomplete", err)
	}
	first := ""
	if _, ok := errors.AsType[printedError](err); ok {
		first = "drop its last line, then "
	}
	return fmt.Errorf("%w\nThe output is incomplete. To go on, %sappend to it: run the command again "+
		`with >> in place of >, and add --variables '{%q: %q}'`, err, first, cursorVariable, cursor)
}
