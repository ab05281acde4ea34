package graph

import (
	"cmp"
	"strings"
	"unicode/utf8"

	"github.com/99designs/gqlgen/graphql"

	"teamgraph/graph/internal/batch"
	"teamgraph/graph/internal/fault"
	"teamgraph/internal/optional"
	"teamgraph/upstream"
)

// Datadog's documented lengths, in characters.
const (
	maxHandle = 195
	maxName   = 200
	maxLabel  = 256
	unlimited = 1 << 30
)

// checker cleans a mutation's input, and keeps the first thing wrong with it.
type checker struct{ err error }

func (c *checker) fail(code fault.Code, format string, args ...any) {
	c.err = cmp.Or(c.err, fault.New(code, format, args...))
}

// id answers NOT_FOUND for what is no UUID, as Datadog would.
func (c *checker) id(argument, text string) string {
	id := batch.ParseID(text)
	if id == "" {
		c.fail(fault.NotFound, "%s %.60q is not a UUID, so nothing has that id", argument, text)
	}
	return id
}

// text cleans a value that cannot be empty.
func (c *checker) text(argument, text string, most int) string {
	text = batch.Trim(text)
	switch n := utf8.RuneCountInString(text); {
	case n == 0:
		c.fail(fault.BadUserInput, "%s cannot be empty or null", argument)
	case n > most:
		c.fail(fault.BadUserInput, "%s has %d characters, and Datadog allows %d", argument, n, most)
	}
	return text
}

// changedText is text for an update. It returns "" if the value is left alone.
func (c *checker) changedText(argument string, value graphql.Omittable[*string], most int) string {
	if !value.IsSet() {
		return ""
	}
	return c.text(argument, optional.Value(value.Value()), most)
}

// word cleans one of Datadog's lower-case names, which may stand in a path.
func (c *checker) word(argument, text string) string {
	word := strings.ToLower(c.text(argument, text, maxName))
	if strings.Trim(word, "abcdefghijklmnopqrstuvwxyz0123456789_") != "" {
		c.fail(fault.BadUserInput, "%s %.60q is not one of those that the team's permissionSettings show", argument, text)
	}
	return word
}

// given is a value of a create, in which null means absent.
func given[T any](value graphql.Omittable[*T]) upstream.Optional[T] {
	return upstream.Optional[T]{Set: value.Value() != nil, Value: value.Value()}
}

func givenList(list graphql.Omittable[[]string]) upstream.Optional[[]string] {
	return upstream.Optional[[]string]{Set: list.Value() != nil, Value: new(list.Value())}
}

// changed is a value of an update, in which null clears.
func changed[T any](value graphql.Omittable[*T]) upstream.Optional[T] {
	return upstream.Optional[T]{Set: value.IsSet(), Value: value.Value()}
}

// changedList clears with an empty list, as Datadog takes no null for one.
func changedList(value graphql.Omittable[[]string]) upstream.Optional[[]string] {
	return upstream.Optional[[]string]{Set: value.IsSet(), Value: new(append([]string{}, value.Value()...))}
}

// exactlyOne reports whether just one of two keys is given. Typed clients send
// an empty text for a key that they leave out, so it drops one beside a real key.
func exactlyOne(a, b **string) bool {
	isReal := func(key *string) bool { return batch.Trim(optional.Value(key)) != "" }
	switch {
	case isReal(*a) && !isReal(*b):
		*b = nil
	case isReal(*b) && !isReal(*a):
		*a = nil
	}
	return (*a == nil) != (*b == nil)
}
