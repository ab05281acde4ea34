package batch

import (
	"context"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"teamgraph/upstream"
)

// match is where a typed text stands in a name or a handle. A lower one is better.
type match int

const (
	whole match = iota
	atStart
	atWord
	anywhere
	nowhere
)

// SuggestTeams returns up to most teams whose name or handle holds the text, the best match first and then by name.
// It reads all teams, since Datadog's search would cost a call for each key pressed, and matches members' emails too.
func (l *Loaders) SuggestTeams(ctx context.Context, parts upstream.Parts, text string, most int) ([]*upstream.Team, error) {
	text, err := keyword("text", text)
	if err != nil {
		return nil, err
	}
	teams, err := l.listTeams(l.session, upstream.TeamQuery{Parts: parts}).All(ctx)
	if err != nil {
		return nil, err
	}

	spellings := spellingsOf(text)
	// The list comes by name, so the first teams of each match are the ones wanted.
	var byMatch [nowhere][]*upstream.Team
	for _, t := range teams {
		name, handle := fold(t.Name), fold(t.Handle)
		best := nowhere
		for _, typed := range spellings {
			best = min(best, matchIn(name, typed), matchIn(handle, typed))
		}
		if best < nowhere && len(byMatch[best]) < most {
			byMatch[best] = append(byMatch[best], t)
		}
	}
	found := slices.Concat(byMatch[:]...)
	return found[:min(len(found), most)], nil
}

// spellingsOf returns a text with and without its prefix, as a name may itself begin like one.
func spellingsOf(text string) []string {
	typed := fold(text)
	bare := typed
	for _, prefix := range handlePrefixes() {
		bare = Trim(strings.TrimPrefix(bare, prefix))
	}
	return slices.Compact([]string{typed, bare})
}

func matchIn(name, typed string) match {
	switch {
	case name == typed:
		return whole
	case strings.HasPrefix(name, typed):
		return atStart
	case !strings.Contains(name, typed):
		return nowhere
	}
	for at, r := range name {
		isBreak := !unicode.IsLetter(r) && !unicode.IsDigit(r)
		if isBreak && r != utf8.RuneError && strings.HasPrefix(name[at+utf8.RuneLen(r):], typed) {
			return atWord
		}
	}
	return anywhere
}

// fold drops case and accents.
func fold(text string) string {
	text = strings.ToLower(text)
	if !strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII }) {
		return text
	}
	var plain strings.Builder
	for _, r := range norm.NFKD.String(text) {
		if !unicode.Is(unicode.Mn, r) {
			plain.WriteString(withoutStroke(r))
		}
	}
	return plain.String()
}

// withoutStroke spells the letters that Unicode does not take apart as people type them without their keyboard.
func withoutStroke(r rune) string {
	switch r {
	case 'ø':
		return "o"
	case 'ł':
		return "l"
	case 'đ':
		return "d"
	case 'ı':
		return "i"
	case 'ß':
		return "ss"
	case 'æ':
		return "ae"
	case 'œ':
		return "oe"
	case 'ς':
		return "σ"
	}
	return string(r)
}
