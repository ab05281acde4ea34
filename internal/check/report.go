package check

import (
	"fmt"
	"regexp"
	"strings"
	"text/tabwriter"

	"teamgraph/internal/config"
	"teamgraph/upstream"
)

type report struct {
	cfg        *config.Config
	version    string
	sample     *sample
	neighbours []neighbour
	findings   []finding
}

func (r report) String() string {
	s := r.sample
	settings := [][]string{
		{"teamgraph", r.version},
		{"Site", r.site()},
		{"Credential", r.credential()},
	}
	if s.teams.err == nil {
		settings = append(settings, []string{"Size", s.size()})
	}
	if s.hierarchy.err != nil {
		settings = append(settings, []string{"Hierarchy", s.whyNoHierarchy()})
	}
	settings = append(settings, []string{"Rate limits", s.rateLimits()})
	for _, n := range r.neighbours {
		settings = append(settings, []string{n.name, n.state})
	}
	settings = append(settings, []string{"Calls made", fmt.Sprint(s.meter.calls())})
	if s.teams.err != nil {
		return table(settings)
	}

	assumptions := [][]string{{"Assumption", "Result"}}
	for _, f := range r.findings {
		assumptions = append(assumptions, []string{f.claim, strings.TrimSuffix(string(f.outcome)+": "+f.why, ": ")})
	}
	return table(settings) + "\n" + table(s.permissions()) + "\n" + table(assumptions)
}

func table(rows [][]string) string {
	var text strings.Builder
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		_, _ = fmt.Fprintln(w, strings.Join(row, "\t"))
	}
	_ = w.Flush() // a Builder does not fail
	return text.String()
}

// site names only Datadog's own domains. A proxy's address may name the organisation.
func (r report) site() string {
	switch {
	case r.cfg.Demo:
		return "the demo, which says nothing of a live Datadog"
	case r.cfg.UpstreamURL == "https://api."+r.cfg.Site:
		return r.cfg.Site
	}
	return "the server that --upstream-url or DD_HOST names"
}

func (r report) credential() string {
	kind := "an API key and an application key"
	switch {
	case r.cfg.Demo:
		kind = "the demo's keys"
	case config.IsAccessToken(r.cfg.Secrets.BearerToken):
		kind = "an access token"
	case r.cfg.Secrets.BearerToken != "":
		kind = "an OAuth token"
	}
	switch s := r.sample; {
	case s.teams.err == nil:
		return kind + ", accepted"
	case s.isCredentialRefused():
		return kind + ", refused"
	case upstream.IsKind(s.teams.err, upstream.Forbidden):
		return kind + ", without teams_read, which every field needs"
	}
	return kind + ", could not be tried"
}

func (s *sample) permissions() [][]string {
	rows := [][]string{{"Permission", "Result", "Needed for"}}
	for _, p := range []struct {
		name, fields string
		err          error
	}{
		{"teams_read", "everything", nil},
		{"user_access_read", "users, user, usersByEmail, and a member's title, roles and times", s.users.err},
		{"on_call_read", "onCall, onCallSchedules, datadogSchedule", s.onCallReadError()},
		{"apm_service_catalog_read", "catalogServices, datadogService, datadogServices", s.services.err},
		{"monitors_read", "monitors, datadogMonitors", s.monitors.err},
		{"slos_read", "slos", s.slos.err},
	} {
		switch {
		case p.err == nil:
			rows = append(rows, []string{p.name, "granted", p.fields})
		case upstream.IsKind(p.err, upstream.Forbidden):
			rows = append(rows, []string{p.name, "missing", p.fields})
		default:
			rows = append(rows, []string{p.name, "unknown", p.fields + " (" + reason(p.err) + ")"})
		}
	}
	return append(rows,
		[]string{"teams_manage", "not tried", "mutations of teams and of the hierarchy"},
		[]string{"user_access_manage", "not tried", "mutations of members, unless the team itself allows them"},
	)
}

func (s *sample) size() string {
	sizes := []string{counted(s.teams.value.Total, false, "team")}
	if s.users.err == nil {
		sizes = append(sizes, counted(s.users.value.Total, false, "user"))
	}
	if s.hierarchy.err == nil {
		sizes = append(sizes, counted(s.hierarchy.value.Total, false, "hierarchy link"))
	}
	if s.schedules.err == nil {
		sizes = append(sizes, counted(s.schedules.value.Total, false, "schedule"))
	}
	sizes = appendSize(sizes, s.services, "service")
	sizes = appendSize(sizes, s.monitors, "monitor")
	sizes = appendSize(sizes, s.slos, "SLO")
	return strings.Join(sizes, ", ")
}

func appendSize[T any](sizes []string, first answer[*upstream.OwnedPage[T]], noun string) []string {
	if first.err != nil {
		return sizes
	}
	page := first.value
	return append(sizes, counted(max(page.Total, len(page.All())), page.More && page.Total == 0, noun))
}

func counted(n int, orMore bool, noun string) string {
	switch {
	case orMore:
		return fmt.Sprintf("%d or more %ss", n, noun)
	case n == 1:
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

func (s *sample) rateLimits() string {
	var texts []string
	plainName := regexp.MustCompile(`^[\w.-]{1,60}$`)
	for _, limit := range s.session.RateLimits() {
		name := limit.Name
		if !plainName.MatchString(name) {
			name = "unnamed"
		}
		size := "of unstated size"
		if limit.Calls > 0 {
			size = fmt.Sprintf("%d calls in %.0f s", limit.Calls, limit.Period.Seconds())
		}
		texts = append(texts, name+": "+size)
	}
	if len(texts) == 0 {
		return "none seen"
	}
	return strings.Join(texts, "; ")
}
