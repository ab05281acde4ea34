package batch

import (
	"cmp"
	"strings"
	"unicode"
	"unicode/utf8"

	"teamgraph/graph/internal/fault"
)

// maxKeyword is above the longest name, handle or email, and far below what a URL can carry.
const maxKeyword = 500

// maxPadded is its length in bytes, with room for white space.
const maxPadded = 8 * maxKeyword

// Trim drops what comes along when text is pasted: white space, and a byte-order mark.
func Trim(text string) string {
	return strings.TrimFunc(text, func(r rune) bool { return unicode.IsSpace(r) || r == '\uFEFF' })
}

// trimShort cuts a text that is too long to be any key, before work is spent on it for every alias.
func trimShort(text string) string {
	if len(text) > maxPadded {
		return text[:maxPadded+1]
	}
	return Trim(text)
}

// ParseID returns an id in Datadog's form, or "" if the text is no UUID. Nothing
// else may reach a path: "connections", for one, names another route.
func ParseID(text string) string {
	id := strings.ToLower(trimShort(text))
	if len(id) != 36 {
		return ""
	}
	for i, c := range []byte(id) {
		dash := i == 8 || i == 13 || i == 18 || i == 23
		if dash != (c == '-') || !dash && (c < '0' || c > '9') && (c < 'a' || c > 'f') {
			return ""
		}
	}
	return id
}

func keyword(argument, text string) (string, error) {
	text = trimShort(text)
	if len(text) > maxPadded || utf8.RuneCountInString(text) > maxKeyword {
		return "", fault.New(fault.BadUserInput, "%s is longer than %d characters", argument, maxKeyword)
	}
	return text, nil
}

// sortOf turns an order such as USER_COUNT_DESC into user_count and -user_count.
func sortOf(orderBy string) (attribute, sort string, descending bool) {
	attribute, descending = strings.CutSuffix(strings.ToLower(cmp.Or(orderBy, "NAME_ASC")), "_desc")
	attribute = strings.TrimSuffix(attribute, "_asc")
	if descending {
		return attribute, "-" + attribute, true
	}
	return attribute, attribute, false
}

// listName is hashed into cursors, so what is passed for a list must never change.
// Only the last part may be a user's text.
func listName(parts ...string) string { return strings.Join(parts, "\x00") }
