package upstream

import (
	"cmp"
	"errors"
	"time"

	"teamgraph/upstream/internal/jsonapi"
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
	ID    string
	Has   Parts
	Flaws Flaws
	// LinksWithheld is true if a list was asked for the links and left some out.
	LinksWithheld bool

	Name           string     `dd:"name" part:"TeamName"`
	Handle         string     `dd:"handle" part:"TeamName"`
	Summary        *string    `dd:"summary,omitted" part:"TeamCounts"`
	UserCount      *int32     `dd:"user_count" part:"TeamCounts"`
	LinkCount      *int32     `dd:"link_count" part:"TeamCounts"`
	Description    *string    `dd:"description" part:"TeamDetails"`
	CreatedAt      *time.Time `dd:"created_at" part:"TeamDetails"`
	ModifiedAt     *time.Time `dd:"modified_at" part:"TeamDetails"`
	Avatar         *string    `dd:"avatar" part:"TeamBadge"`
	Banner         *int32     `dd:"banner,omitted" part:"TeamBadge"`
	VisibleModules []string   `dd:"visible_modules" part:"TeamModules"`
	HiddenModules  []string   `dd:"hidden_modules" part:"TeamModules"`
	IsManaged      *bool      `dd:"is_managed" part:"TeamManaged"`

	// Links are ordered by position.
	Links []*Link `part:"TeamLinks"`
	// Permissions are the credential's own, ordered by action.
	Permissions []Permission `part:"TeamPermissions"`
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
	m.Flaws += copyParts(&m, other, gain, other.Flaws)
	return &m
}

// teamDecoder marks as present the parts that were asked for, since asking again
// would bring no more, and the parts that came unasked.
func teamDecoder(asked Parts) jsonapi.Decoder[*Team] {
	c := newCodec[Team]()
	return func(r *jsonapi.Resource) (*Team, error) {
		t := &Team{ID: r.ID}
		came, err := c.decode(r, t, &t.Flaws)
		t.Has = asked | came
		if t.Flaws == "" && (t.Name == "" || t.Handle == "") {
			t.Has &^= TeamName
		}
		if asked&came&t.Has&TeamName != asked&TeamName {
			return nil, cmp.Or(err, errors.New("team "+r.ID+" has no name or no handle"))
		}
		if t.LinkCount != nil && *t.LinkCount == 0 {
			t.Links, t.Has = []*Link{}, t.Has|TeamLinks
		}
		return t, err
	}
}

func wholeTeams() records[*Team] {
	return plain(func() jsonapi.Decoder[*Team] { return teamDecoder(TeamPlain) })
}

// includedTeams returns a lookup of the partial teams that came with an answer.
// A team that did not come has its id and no part.
func includedTeams(doc *jsonapi.Document) (func(id string) *Team, error) {
	teams, err := jsonapi.Included(doc, "team", teamDecoder(0))
	return func(id string) *Team {
		if t := teams[id]; t != nil {
			return t
		}
		return &Team{ID: id}
	}, err
}
