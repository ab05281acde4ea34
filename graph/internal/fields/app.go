package fields

import (
	"cmp"
	"net/url"
	"strings"
)

const defaultAppURL = "https://app.datadoghq.com"

// appPage returns the address of a page in Datadog's app, which ends in a name or an id.
// A space is written as %20, which unlike + means the same in a path and in a query.
func (s *registry) appPage(lead, text string) *string {
	escaped := strings.ReplaceAll(url.QueryEscape(text), "+", "%20")
	return new(cmp.Or(s.appURL, defaultAppURL) + lead + escaped)
}
