package upstream

import (
	"cmp"
	"errors"
	"time"

	"github.com/go-faster/jx"
)

// Parts is a set of the groups of fields that a record can have. Datadog sends
// partial records, so a nil field means "no value" only if its part is there.
type Parts uint16

// The parts of a Team, and of a User.
const (
	TeamName        Parts = 1 << iota // Name, Handle
	TeamCounts                        // Summary, UserCount, LinkCount
	TeamDetails                       // Description, CreatedAt, ModifiedAt
	TeamBadge                         // Avatar, Banner
	TeamModules                       // VisibleModules, HiddenModules
	TeamManaged                       // IsManaged
	TeamLinks                         // Links
	TeamPermissions                   // Permissions

	UserContact // Name, Handle, Email, Icon, Disabled, ServiceAccount
	UserProfile // all else
)

// What the ways of reading a team bring.
const (
	// TeamPlain comes with a read of one team, and with a list that names no fields.
	TeamPlain = TeamName | TeamCounts | TeamDetails | TeamManaged
	// TeamNamed comes with a list that names its fields.
	TeamNamed = TeamName | TeamCounts | TeamDetails | TeamBadge | TeamModules
	// TeamIncludes can be added to either list.
	TeamIncludes = TeamLinks | TeamPermissions
)

// Team is what is known of one team.
type Team struct {
	ID  string
	Has Parts
	// LinksWithheld is true if a list was asked for the links and left some out.
	LinksWithheld bool

	Name, Handle                  string
	Summary, Description, Avatar  *string
	UserCount, LinkCount, Banner  *int32
	CreatedAt, ModifiedAt         *time.Time
	VisibleModules, HiddenModules []string
	IsManaged                     *bool
	// Links are ordered by position.
	Links []*Link
	// Permissions are the credential's own, ordered by action.
	Permissions []Permission
}

// Permission says whether the credential's owner may do something to a team.
type Permission struct {
	Action  string
	Allowed bool
}

// With returns t with the parts that only other has.
func (t *Team) With(other *Team) *Team {
	gain := other.Has &^ t.Has
	if gain == 0 && (t.LinksWithheld || !other.LinksWithheld) {
		return t
	}
	m := *t
	m.Has |= gain
	m.LinksWithheld = t.LinksWithheld || other.LinksWithheld
	if gain&TeamName != 0 {
		m.Name, m.Handle = other.Name, other.Handle
	}
	if gain&TeamCounts != 0 {
		m.Summary, m.UserCount, m.LinkCount = other.Summary, other.UserCount, other.LinkCount
	}
	if gain&TeamDetails != 0 {
		m.Description, m.CreatedAt, m.ModifiedAt = other.Description, other.CreatedAt, other.ModifiedAt
	}
	if gain&TeamBadge != 0 {
		m.Avatar, m.Banner = other.Avatar, other.Banner
	}
	if gain&TeamModules != 0 {
		m.VisibleModules, m.HiddenModules = other.VisibleModules, other.HiddenModules
	}
	if gain&TeamManaged != 0 {
		m.IsManaged = other.IsManaged
	}
	if gain&TeamLinks != 0 {
		m.Links = other.Links
	}
	if gain&TeamPermissions != 0 {
		m.Permissions = other.Permissions
	}
	return &m
}

// decodeTeam marks as present the parts that were asked for, since asking again
// would bring no more, and the parts that came unasked.
func decodeTeam(r *resource, asked Parts) (*Team, error) {
	t := &Team{ID: r.id, Has: asked}
	err := r.eachAttribute(func(d *jx.Decoder, key []byte) (err error) {
		switch string(key) {
		case "name":
			t.Name, err = text(d)
		case "handle":
			t.Handle, err = text(d)
		case "summary":
			t.Summary, err = optText(d)
		case "user_count":
			t.UserCount, err = optInt(d)
			t.Has |= TeamCounts
		case "link_count":
			t.LinkCount, err = optInt(d)
		case "description":
			t.Description, err = optText(d)
		case "created_at":
			t.CreatedAt, err = optTime(d)
			t.Has |= TeamDetails
		case "modified_at":
			t.ModifiedAt, err = optTime(d)
		case "avatar":
			t.Avatar, err = optText(d)
			t.Has |= TeamBadge
		case "banner":
			t.Banner, err = optInt(d)
		case "visible_modules":
			t.VisibleModules, err = optTexts(d)
			t.Has |= TeamModules
		case "hidden_modules":
			t.HiddenModules, err = optTexts(d)
		case "is_managed":
			t.IsManaged, err = optBool(d)
			t.Has |= TeamManaged
		default:
			err = d.Skip()
		}
		return err
	})
	if t.Name != "" && t.Handle != "" {
		t.Has |= TeamName
	} else if asked&TeamName != 0 {
		return nil, cmp.Or(err, errors.New("team "+r.id+" has no name or no handle"))
	}
	if t.LinkCount != nil && *t.LinkCount == 0 {
		t.Links, t.Has = []*Link{}, t.Has|TeamLinks
	}
	return t, err
}

// includedTeams returns a lookup of the partial teams that came with an answer.
// A team that did not come has its id and no part.
func includedTeams(doc *document) (func(id string) *Team, error) {
	teams, err := indexIncluded(doc, "team", func(r *resource) (*Team, error) { return decodeTeam(r, 0) })
	return func(id string) *Team {
		if t := teams[id]; t != nil {
			return t
		}
		return &Team{ID: id}
	}, err
}
