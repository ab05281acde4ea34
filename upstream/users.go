package upstream

import (
	"context"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"github.com/go-faster/jx"
)

// User is what is known of one user or service account.
type User struct {
	ID  string
	Has Parts

	Name, Handle, Email, Icon *string
	Disabled, ServiceAccount  *bool

	Title, Status, OrgID               *string
	Verified, MFAEnabled               *bool
	CreatedAt, ModifiedAt, LastLoginAt *time.Time
	OtherOrgIDs, OtherUserIDs          []string
	Roles                              []Role
}

// Role is one of a user's roles. Its name is nil if Datadog did not include the role.
type Role struct {
	ID   string
	Name *string
}

// UserQuery selects users.
type UserQuery struct {
	// Filter matches a substring.
	Filter string
	// Statuses are any of Active, Pending and Disabled.
	Statuses []string
}

// Users is GET /api/v2/users, by name.
func (s *Session) Users(ctx context.Context, q UserQuery, number int) (*Page[*User], error) {
	r := newRequest(http.MethodGet, "/api/v2/users", userAccessRead).page(number).
		param("sort", "name").param("filter", q.Filter).param("filter[status]", strings.Join(q.Statuses, ","))
	var total *atomic.Int64
	if q.Filter == "" && len(q.Statuses) == 0 {
		total = &s.account.users
	}
	return getPage(ctx, s, r, total, func(body []byte) (*Page[*User], error) {
		doc, decode, err := parseUsers(body)
		if err != nil {
			return nil, err
		}
		return decodePage(doc, number, decode)
	})
}

// User is GET /api/v2/users/{user_id}. It returns nil for an unknown user.
func (s *Session) User(ctx context.Context, id string) (*User, error) {
	user, _, err := get(ctx, s, newRequest(http.MethodGet, "/api/v2/users/{user_id}", userAccessRead, id), decodeOneUser)
	return user, err
}

// CurrentUser is GET /api/v2/current_user: the owner of the credential.
func (s *Session) CurrentUser(ctx context.Context) (*User, error) {
	user, _, err := get(ctx, s, newRequest(http.MethodGet, "/api/v2/current_user", noPermission), decodeOneUser)
	return user, err
}

func decodeOneUser(body []byte) (*User, error) {
	doc, decode, err := parseUsers(body)
	if err != nil {
		return nil, err
	}
	return decodeOne(doc, decode)
}

// parseUsers keeps the roles' names, and skips the bulky permissions.
func parseUsers(body []byte) (*document, func(*resource) (*User, error), error) {
	doc, err := parseDocument(body, "roles")
	if err != nil {
		return nil, nil, err
	}
	roleNames, err := indexIncluded(doc, "roles", func(r *resource) (name *string, err error) {
		err = r.eachAttribute(func(d *jx.Decoder, key []byte) (err error) {
			if string(key) != "name" {
				return d.Skip()
			}
			name, err = optText(d)
			return err
		})
		return name, err
	})
	return doc, func(r *resource) (*User, error) {
		u, err := decodeUser(r)
		if err != nil {
			return nil, err
		}
		u.Has |= UserProfile
		return u, r.eachRelationship(func(name string, ids []string) { u.relate(name, ids, roleNames) })
	}, err
}

func (u *User) relate(name string, ids []string, roleNames map[string]*string) {
	switch name {
	case "org":
		if len(ids) > 0 {
			u.OrgID = &ids[0]
		}
	case "other_orgs":
		u.OtherOrgIDs = ids
	case "other_users":
		u.OtherUserIDs = ids
	case "roles":
		u.Roles = make([]Role, len(ids))
		for i, id := range ids {
			u.Roles[i] = Role{id, roleNames[id]}
		}
	}
}

func decodeUser(r *resource) (*User, error) {
	u := &User{ID: r.id, Has: UserContact}
	return u, r.eachAttribute(func(d *jx.Decoder, key []byte) (err error) {
		switch string(key) {
		case "name":
			u.Name, err = optText(d)
		case "handle":
			u.Handle, err = optText(d)
		case "email":
			u.Email, err = optText(d)
		case "icon":
			u.Icon, err = optText(d)
		case "disabled":
			u.Disabled, err = optBool(d)
		case "service_account":
			u.ServiceAccount, err = optBool(d)
		case "title":
			u.Title, err = optText(d)
		case "status":
			u.Status, err = optText(d)
		case "verified":
			u.Verified, err = optBool(d)
		case "mfa_enabled":
			u.MFAEnabled, err = optBool(d)
		case "created_at":
			u.CreatedAt, err = optTime(d)
		case "modified_at":
			u.ModifiedAt, err = optTime(d)
		case "last_login_time":
			u.LastLoginAt, err = optTime(d)
		default:
			err = d.Skip()
		}
		return err
	})
}
