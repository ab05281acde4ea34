package document

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
	"github.com/vektah/gqlparser/v2/parser"

	"teamgraph/internal/surrogate"
)

const triple = `"""`

// parse reads text as the specification does. gqlparser miscounts columns after CRLF, keeps the
// indentation of some block strings, takes half a surrogate pair, and refuses control characters.
// A text that may have one of these is first respelled, keeping its tokens on their lines.
// Two liberties remain: a block string may end in a quote, and a name may follow a number without a space.
func parse(text string, maxTokens int) (*ast.QueryDocument, error) {
	if !strings.Contains(text, "\r") && !strings.Contains(text, triple) && !strings.Contains(text, `\u`) {
		if tree, err := parser.ParseQueryWithTokenLimit(&ast.Source{Input: text}, maxTokens); err == nil {
			return tree, nil
		}
	}
	text = strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
	var out strings.Builder
	for i, n := 0, 0; i < len(text); i += n {
		switch rest := text[i:]; {
		case rest[0] == '#':
			comment, _, _ := strings.Cut(rest, "\n")
			n = len(comment)
			out.WriteByte('#')
		case strings.HasPrefix(rest, triple):
			n = respellBlock(&out, rest)
		case rest[0] == '"':
			n = min(closing(rest, `"`)+1, len(rest))
			if half := surrogate.Lone(rest[:n]); half >= 0 {
				before := text[:i+half]
				return nil, gqlerror.ErrorLocf("", strings.Count(before, "\n")+1, lastLineWidth(before)+1,
					"%s is half of a surrogate pair; send the whole character.", rest[half:half+6])
			}
			escaped := false
			for _, c := range []byte(rest[:n]) {
				if c < ' ' && c != '\t' && c != '\n' && !escaped {
					fmt.Fprintf(&out, `\u%04x`, c)
				} else {
					out.WriteByte(c)
				}
				escaped = c == '\\' && !escaped
			}
		default:
			n = 1
			out.WriteByte(rest[0])
		}
	}
	tree, err := parser.ParseQueryWithTokenLimit(&ast.Source{Input: out.String()}, maxTokens)
	return tree, nameStray(out.String(), err)
}

// closing returns the index of the quotes that end the string that text starts with, or the length of text.
func closing(text, quotes string) int {
	i := len(quotes)
	for ; i < len(text) && !strings.HasPrefix(text[i:], quotes); i++ {
		// A backslash escapes the quotes and, in a plain string, any other character.
		if text[i] == '\\' && (quotes != triple || strings.HasPrefix(text[i+1:], triple)) {
			i += len(quotes)
		}
	}
	return min(i, len(text))
}

// respellBlock writes the block string that text starts with as a plain one, and returns its length.
func respellBlock(out *strings.Builder, text string) int {
	end := closing(text, triple)
	if end == len(text) {
		out.WriteString(text) // gqlparser reports that it does not end
		return end
	}
	// Further quotes belong to the value, as in """say "hi"""", which gqlparser has always taken.
	end = len(text) - len(strings.TrimLeft(text[end:], `"`))
	lines := strings.Split(strings.ReplaceAll(text[len(triple):end-len(triple)], `\`+triple, triple), "\n")
	indent, first, last := end, len(lines), len(lines)-1
	for i, line := range lines {
		if words := strings.TrimLeft(line, " \t"); words != "" {
			if first, last = min(first, i), i; i > 0 {
				indent = min(indent, len(line)-len(words))
			}
		}
	}
	for i := 1; i < len(lines); i++ {
		lines[i] = lines[i][min(indent, len(lines[i])):]
	}
	value := ast.Value{Kind: ast.StringValue, Raw: strings.Join(lines[first:last+1], "\n")}
	plain := value.String() + strings.Repeat("\n", len(lines)-1)
	out.WriteString(plain + strings.Repeat(" ", max(0, lastLineWidth(text[:end])-lastLineWidth(plain))))
	return end
}

func lastLineWidth(text string) int {
	return utf8.RuneCountInString(text[strings.LastIndexByte(text, '\n')+1:])
}
