package writer

import (
	"strings"
	"testing"

	"github.com/99designs/gqlgen/graphql"
)

func TestEveryCharacterInEveryPlaceIsEscapedAsGqlgenDoes(t *testing.T) {
	for c := range rune(0x180) {
		for n := range 18 * 10 {
			text := strings.Repeat("x", n%18) + string(c) + strings.Repeat("é", n/18)
			var want strings.Builder
			graphql.MarshalString(text).MarshalGQL(&want)
			if got := string(appendText(nil, text)); got != want.String() {
				t.Fatalf("got %s, want %s", got, &want)
			}
		}
	}
}
