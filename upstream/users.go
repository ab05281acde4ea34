package upstream

import (
	"context"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"teamgraph/upstream/internal/jsonapi"
)

// User is what is known of one user or service account.
type User struct {
	ID    string
	Has   Parts
	Flaws Flaws

	Name           *string    `dd:"name,blank" part:"UserName"`
	Email          *string    `dd:"email" part:"UserName"`
	Handle         *string    `dd:"handle" part:"UserContact"`
	Icon           *string    `dd:"icon" part:"UserContact"`
	Disabled       *bool      `dd:"disabled" part:"UserContact"`
	ServiceAccount *bool      `dd:"service_account" part:"UserContact"`
	Status         *string    `dd:"status" part:"UserStatus"`
	Title          *string    `dd:"title,blank" part:"UserProfile"`
	Verified       *bool      `dd:"verified" part:"UserProfile"`
	CreatedAt      *time.Time `dd:"created_at" part:"UserProfile"`
	ModifiedAt     *time.Time `dd:"modified_at" part:"UserProfile"`
	MFAEnabled     *bool      `dd:"mfa_enabled" part:"UserLogin"`
	LastLoginAt    *time.Time `dd:"last_login_time" part:"UserLogin"`

	OrgID        *string  `part:"UserProfile"`
	OtherOrgIDs  []string `part:"UserProfile"`
	OtherUserIDs []string `part:"UserProfile"`
	Roles        []Role   `part:"UserProfile"`
}

// wholeUser comes with a list of users, and with a read of one by its id.
const wholeUser = UserName | UserContact | UserProfile | UserStatus | UserLogin

// Role is one of a user's roles. Its name is nil if Datadog did not include the role.
type Role struct {
	ID    string
	Flaws Flaws

	Name *string `dd:"name"`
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
	return getPage(ctx, s, r, number, total, usersWith(wholeUser), carrying[[]*User]{})
}

// User is GET /api/v2/users/{user_id}. It returns nil for an unknown user.
func (s *Session) User(ctx context.Context, id string) (*User, error) {
	r := newRequest(http.MethodGet, "/api/v2/users/{user_id}", userAccessRead, id)
	user, _, err := get(ctx, s, r, usersWith(wholeUser).one)
	return user, err
}

// CurrentUser is GET /api/v2/current_user: the owner of the credential. It lacks UserLogin.
func (s *Session) CurrentUser(ctx context.Context) (*User, error) {
	r := newRequest(http.MethodGet, "/api/v2/current_user", noPermission)
	user, _, err := get(ctx, s, r, usersWith(wholeUser&^UserLogin).one)
	return user, err
}

// usersWith decodes users that have those parts and no more. It keeps
// the roles' names, and skips the bulky permissions.
func usersWith(parts Parts) records[*User] {
	return records[*User]{[]string{"roles"}, func(doc *jsonapi.Document) (jsonapi.Decoder[*User], error) {
		users, roles := newCodec[User](), newCodec[Role]()
		included, err := jsonapi.Included(doc, "roles", func(r *jsonapi.Resource) (role Role, err error) {
			_, err = roles.decode(r, &role, &role.Flaws)
			return role, err
		})
		return func(r *jsonapi.Resource) (*User, error) {
			u := &User{ID: r.ID, Has: parts}
			if _, err := users.decode(r, u, &u.Flaws); err != nil {
				return nil, err
			}
			return u, r.EachRelationship(func(name string, ids []string) { u.relate(name, ids, included) })
		}, err
	}}
}

// includedUsers returns a lookup of the partial users that came with an answer, which are known to have
// some parts and may have others. A user that did not come has its id and no part.
func includedUsers(doc *jsonapi.Document, known, possible Parts) (func(id string) *User, error) {
	c := newCodec[User]()
	users, err := jsonapi.Included(doc, "users", func(r *jsonapi.Resource) (*User, error) {
		u := &User{ID: r.ID}
		came, err := c.decode(r, u, &u.Flaws)
		u.Has = known | came&possible
		return u, err
	})
	return func(id string) *User {
		if u := users[id]; u != nil {
			return u
		}
		return &User{ID: id}
	}, err
}

func (u *User) relate(name string, ids []string, roles map[string]Role) {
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
			u.Roles[i] = roles[id]
			u.Roles[i].ID = id
		}
	}
}
