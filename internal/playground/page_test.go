package playground

import (
	"strings"
	"testing"
)

func TestValuesCannotLeaveTheirScript(t *testing.T) {
	const hostile = "</script><!--<img src=x>&\"\u2028{{keyFields}}"
	p := newPage(Options{})
	p.settings.Examples = []Example{{Title: hostile, Query: hostile}}
	p.addLocal(Asset{Path: "lib.js", Integrity: hostile})
	page := get(p, "/")

	for _, raw := range []string{"<!--", "<img", "\u2028"} {
		if strings.Contains(page.Body.String(), raw) {
			t.Errorf("the page has %q unescaped", raw)
		}
	}
	s := settingsOf(t, page)
	if s.Examples[0].Title != hostile || s.Examples[0].Query != hostile || s.Files[0].Integrity != hostile {
		t.Errorf("the values have changed: %+v", s)
	}
}

func TestMarkupFollowsTheOptions(t *testing.T) {
	const hidden, and, or, keys = `id="credentials" hidden`, "<span>and</span>", "<span>or</span>", `name="DD-API-KEY"`
	for opts, want := range map[Options]map[string]bool{
		{}:                        {hidden: true},
		{Demo: true}:              {hidden: true, demoNotice: true},
		{Authenticates: true}:     {},
		{CallerCredentials: true}: {or: true, keys: true},
		{Authenticates: true, CallerCredentials: true}: {and: true, keys: true},
	} {
		page := get(newPage(opts), "/").Body.String()
		for _, part := range []string{hidden, and, or, keys, demoNotice, "{{"} {
			if got := strings.Contains(page, part); got != want[part] {
				t.Errorf("with %+v, has %q: %t", opts, part, got)
			}
		}
	}
}
