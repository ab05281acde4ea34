package fields

import (
	"context"
	"time"

	"teamgraph/graph/internal/batch"
	"teamgraph/graph/internal/paging"
	"teamgraph/graph/internal/plan"
	"teamgraph/upstream"
)

type team = *upstream.Team

func declareTeam(s *registry) *objectType[team] {
	t := declare[team](s, "Team")
	t.partial = &partial[team]{batch.TeamID, func(t team) upstream.Parts { return t.Has }, upstream.PartOf[upstream.Team], (*batch.Loaders).CompleteTeams}
	return t
}

func teamRows(s *registry) []row[team] {
	return []row[team]{
		attribute("id", func(t team) *string { return &t.ID }),
		attribute("handle", func(t team) *string { return &t.Handle }),
		attribute("name", func(t team) *string { return &t.Name }),
		attribute("summary", func(t team) *string { return t.Summary }),
		attribute("description", func(t team) *string { return t.Description }),
		attribute("avatar", func(t team) *string { return t.Avatar }),
		attribute("banner", func(t team) *int32 { return t.Banner }),
		attribute("visibleModules", func(t team) []string { return t.VisibleModules }),
		attribute("hiddenModules", func(t team) []string { return t.HiddenModules }),
		attribute("isManaged", func(t team) *bool { return t.IsManaged }),
		attribute("userCount", func(t team) *int32 { return t.UserCount }),
		attribute("linkCount", func(t team) *int32 { return t.LinkCount }),
		attribute("createdAt", func(t team) *time.Time { return t.CreatedAt }),
		attribute("modifiedAt", func(t team) *time.Time { return t.ModifiedAt }),
		indexed("links", s.link, func(t team) int { return len(t.Links) }, func(t team, i int) link { return link{t.Links[i], t} }),
		many("viewerPermissions", declarePermission(s), func(t team) []upstream.Permission { return t.Permissions }).from("Permissions"),
		perTeam("permissionSettings", (*upstream.Session).Settings, declareSetting(s)),
		perTeam("notificationRules", (*upstream.Session).Rules, declareRule(s)),
		loadOne("members", declareMembers(s), loadMembers),
		loadMany("parents", s.team, relatives((*batch.Loaders).Parents)).about(2),
		loadMany("children", s.team, relatives((*batch.Loaders).Children)),
		loadMany("ancestors", s.team, relatives((*batch.Loaders).Ancestors)),
		loadOne("descendants", s.teams, func(ctx context.Context, l *batch.Loaders, f *plan.Field, teams []team) []batch.Result[*batch.TeamWindow] {
			return l.Descendants(ctx, f.Of.Needs, f.Page, teams)
		}),
		loadOne("allMembers", s.users, func(ctx context.Context, l *batch.Loaders, f *plan.Field, teams []team) []batch.Result[*paging.Window[user]] {
			return l.AllMembers(ctx, f.Page, teams)
		}),
		loadMany("externalTeams", declareExternalTeam(s), func(ctx context.Context, l *batch.Loaders, _ *plan.Field, teams []team) []batch.Result[[]external] {
			return l.ExternalTeams(ctx, teams)
		}),
		onePerTeam("onCall", (*upstream.Session).OnCall, declareOnCall(s)),
		loadMany("onCallSchedules", s.schedule, loadTeamSchedules).about(2),
		loadOne("catalogServices", declareServices(s), loadServices),
		loadOne("monitors", declareMonitors(s), loadMonitors),
		loadOne("slos", declareSLOs(s), loadSLOs),
	}
}

// relatives loads other teams, and tells the loader which of their parts will be needed.
func relatives[V any](load func(*batch.Loaders, context.Context, upstream.Parts, []team) []batch.Result[V]) loader[team, V] {
	return func(ctx context.Context, l *batch.Loaders, f *plan.Field, teams []team) []batch.Result[V] {
		return load(l, ctx, f.Of.Needs, teams)
	}
}

// teamOf is the team that an object belongs to, of which the object may know only the id.
func teamOf[T any](s *registry, get func(T) team) row[T] {
	return loadOne("team", s.team, func(ctx context.Context, l *batch.Loaders, f *plan.Field, objects []T) []batch.Result[team] {
		return l.NameTeams(ctx, f.Of.Needs, batch.Map(objects, get))
	})
}
