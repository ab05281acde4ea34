package document

import (
	"errors"
	"fmt"
	"strings"
	"unicode"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
	"github.com/vektah/gqlparser/v2/lexer"
)

// nameStray rewords a syntax error that comes of a character which is part of no token.
// gqlparser drops the reason and says "<Invalid>", or quotes only the character's first byte.
func nameStray(text string, err error) error {
	syntax, ok := errors.AsType[*gqlerror.Error](err)
	if !ok || len(syntax.Locations) == 0 {
		return err
	}
	token, reason := firstInvalid(text)
	if reason == nil || reason.Locations[0] != syntax.Locations[0] {
		return err
	}
	// A token that has a length is a faulty string or number, whose first character is not to blame.
	isStray := token.Pos.Start == token.Pos.End
	if characters := []rune(text); isStray && token.Pos.Start < len(characters) && characters[token.Pos.Start] > unicode.MaxASCII {
		reason.Message = describeStray(characters[token.Pos.Start])
	}
	return reason
}

// firstInvalid returns a nil error if the text is all tokens.
func firstInvalid(text string) (lexer.Token, *gqlerror.Error) {
	tokens := lexer.New(&ast.Source{Input: text})
	for {
		token, err := tokens.ReadToken()
		if err != nil || token.Kind == lexer.EOF {
			reason, _ := errors.AsType[*gqlerror.Error](err)
			return token, reason
		}
	}
}

func describeStray(c rune) string {
	switch {
	case strings.ContainsRune("‘’‚“”„", c):
		return fmt.Sprintf(`Unexpected curly quote %#U; use a straight double quote (").`, c)
	case c == '\u00a0' || c == '\u202f':
		return fmt.Sprintf("Unexpected no-break space %U; use a plain space.", c)
	case unicode.IsSpace(c):
		return fmt.Sprintf("Unexpected space %U; use a plain one.", c)
	}
	return fmt.Sprintf("Unexpected character %#U.", c)
}
