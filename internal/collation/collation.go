// Package collation knows the orders in which Datadog may sort names. It documents none.
package collation

import (
	"strings"
	"unicode"
)

// Forms returns, for each order, the form of a name whose bytes it compares. The likeliest is first.
func Forms() []func(name string) string {
	return []func(string) string{strings.ToLower, asSpelt, lettersOnly}
}

func asSpelt(name string) string { return name }

// lettersOnly is for the many database locales that ignore spaces and punctuation.
func lettersOnly(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}
