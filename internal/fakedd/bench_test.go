package fakedd_test

import (
	"net/http"
	"net/http/httptest"
	"strconv"
	"testing"

	"teamgraph/internal/fakedd"
)

func BenchmarkNewOrg(b *testing.B) {
	for b.Loop() {
		fakedd.NewOrg(fakedd.OrgOptions{Teams: 10_000})
	}
}

func BenchmarkTeamPage(b *testing.B) {
	s, _ := direct(10_000)
	for name, distinct := range map[string]int{"repeated": 0, "distinct": 1} {
		b.Run(name, func(b *testing.B) {
			r := httptest.NewRequestWithContext(b.Context(), http.MethodGet, "/api/v2/team", nil)
			r.Header.Set("Authorization", "Bearer a")
			r.Header.Set("Accept-Encoding", "gzip")
			for i := 0; b.Loop(); i += distinct {
				r.URL.RawQuery = "include=team_links&page[offset]=" + strconv.Itoa(i%9000)
				s.ServeHTTP(&httptest.ResponseRecorder{}, r)
			}
		})
	}
}
