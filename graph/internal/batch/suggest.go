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

// SuggestTeams returns up to most teams whose name or handle holds the text, the best match first.
// Among equal matches, those that are spelt as typed lead, and then the order is by name.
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

	folded, literal := spellingsOf(text, fold), spellingsOf(text, foldCase)
	// The list comes by name, so the first teams of each match are the ones wanted.
	var asTyped, alike [nowhere][]*upstream.Team
	for _, t := range teams {
		switch best := folded.matchIn(t); {
		case best == nowhere || len(asTyped[best]) >= most:
		case literal.matchIn(t) <= best:
			asTyped[best] = append(asTyped[best], t)
		case len(alike[best]) < most:
			alike[best] = append(alike[best], t)
		}
	}
	var found []*upstream.Team
	for m := range nowhere {
		found = slices.Concat(found, asTyped[m], alike[m])
	}
	return found[:min(len(found), most)], nil
}

// spellings are a typed text with and without its prefix, as a name may itself begin like one.
type spellings struct {
	texts []string
	// form is what the texts are in, and what names are put in for a comparison.
	form func(string) string
}

func spellingsOf(text string, form func(string) string) spellings {
	typed := foldCase(text)
	bare := typed
	for _, prefix := range handlePrefixes() {
		bare = Trim(strings.TrimPrefix(bare, prefix))
	}
	return spellings{slices.Compact([]string{form(typed), form(bare)}), form}
}

func (s spellings) matchIn(t *upstream.Team) match {
	name, handle := s.form(t.Name), s.form(t.Handle)
	best := nowhere
	for _, typed := range s.texts {
		best = min(best, matchIn(name, typed), matchIn(handle, typed))
	}
	return best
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

// foldCase drops case, and the differences between two encodings of one letter.
func foldCase(text string) string {
	text = strings.ReplaceAll(text, "´", "'") // it is typed for an apostrophe, and would become a space with an accent
	return strings.ToLower(norm.NFKC.String(text))
}

// fold drops case and accents. It makes all apostrophes alike, and all runs of separators.
func fold(text string) string {
	if strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII }) {
		text = withoutAccents(foldCase(text))
	}
	text = strings.Map(plainPunctuation, strings.ToLower(text))
	for strings.Contains(text, "  ") {
		text = strings.ReplaceAll(text, "  ", " ")
	}
	return text
}

func plainPunctuation(r rune) rune {
	switch r {
	case '’', '‘', 'ʼ', '`', '′':
		return '\''
	case '-', '_', '.', '/':
		return ' '
	}
	if unicode.IsSpace(r) || r > unicode.MaxASCII && unicode.Is(unicode.Dash, r) {
		return ' '
	}
	return r
}

func withoutAccents(text string) string {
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
