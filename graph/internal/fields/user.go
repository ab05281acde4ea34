package fields

import (
	"time"

	"teamgraph/graph/internal/batch"
	"teamgraph/upstream"
)

type user = *upstream.User

func declareUser(s *registry) *objectType[user] {
	t := declare[user](s, "User")
	t.partial = &partial[user]{batch.UserID, func(u user) upstream.Parts { return u.Has }, upstream.PartOf[upstream.User], (*batch.Loaders).CompleteUsers}
	return t
}

func userRows(s *registry) []row[user] {
	return []row[user]{
		attribute("id", func(u user) *string { return &u.ID }),
		attribute("name", func(u user) *string { return u.Name }),
		attribute("handle", func(u user) *string { return u.Handle }),
		attribute("email", func(u user) *string { return u.Email }),
		attribute("icon", func(u user) *string { return u.Icon }),
		attribute("title", func(u user) *string { return u.Title }),
		attribute("status", func(u user) *string { return u.Status }),
		attribute("disabled", func(u user) *bool { return u.Disabled }),
		attribute("verified", func(u user) *bool { return u.Verified }),
		attribute("mfaEnabled", func(u user) *bool { return u.MFAEnabled }),
		attribute("serviceAccount", func(u user) *bool { return u.ServiceAccount }),
		attribute("createdAt", func(u user) *time.Time { return u.CreatedAt }),
		attribute("modifiedAt", func(u user) *time.Time { return u.ModifiedAt }),
		attribute("lastLoginAt", func(u user) *time.Time { return u.LastLoginAt }),
		attribute("orgId", func(u user) *string { return u.OrgID }),
		attribute("otherOrgIds", func(u user) []string { return u.OtherOrgIDs }),
		attribute("otherUserIds", func(u user) []string { return u.OtherUserIDs }),
		many("roles", declareRole(s), func(u user) []upstream.Role { return u.Roles }).about(2),
		loadOne("teams", declareUserTeams(s), loadUserTeams),
		loadMany("onCallSchedules", s.schedule, userSchedules()).about(2),
	}
}

func declareRole(s *registry) *objectType[upstream.Role] {
	return declare(s, "UserRole",
		attribute("id", func(r upstream.Role) *string { return &r.ID }),
		attribute("name", func(r upstream.Role) *string { return r.Name }),
	)
}
