package upstream

import (
	"cmp"
	"context"
	"math"
	"net/http"
	"slices"

	"github.com/go-faster/jx"
)

const (
	linksRoute = "/api/v2/team/{team_id}/links"
	linkRoute  = linksRoute + "/{link_id}"
)

// Link is a labelled URL on a team's page.
type Link struct {
	ID, TeamID string
	Label, URL string
	Position   *int32
}

// LinkChange holds the attributes of a link to create or update. Datadog
// requires the label and the URL in both.
type LinkChange struct {
	Label    string `json:"label"`
	URL      string `json:"url"`
	Position *int32 `json:"position,omitempty"`
}

// Links is GET /api/v2/team/{team_id}/links, by position. It returns nil for an unknown team.
func (s *Session) Links(ctx context.Context, teamID string) ([]*Link, error) {
	links, _, err := get(ctx, s, newRequest(http.MethodGet, linksRoute, teamsRead, teamID), func(body []byte) ([]*Link, error) {
		links, err := allOf(decodeLink)(body)
		sortLinks(links)
		return links, err
	})
	return links, err
}

// CreateLink is POST /api/v2/team/{team_id}/links.
func (s *Session) CreateLink(ctx context.Context, teamID string, change LinkChange) (*Link, error) {
	r := writeRequest(http.MethodPost, linksRoute, teamID)
	return send(ctx, s, r, payload{Type: "team_links", Attributes: change}, decodeOneLink)
}

// UpdateLink is PATCH /api/v2/team/{team_id}/links/{link_id}.
func (s *Session) UpdateLink(ctx context.Context, teamID, id string, change LinkChange) (*Link, error) {
	r := writeRequest(http.MethodPatch, linkRoute, teamID, id)
	return send(ctx, s, r, payload{Type: "team_links", Attributes: change}, decodeOneLink)
}

// DeleteLink is DELETE /api/v2/team/{team_id}/links/{link_id}.
func (s *Session) DeleteLink(ctx context.Context, teamID, id string) error {
	return s.submit(ctx, writeRequest(http.MethodDelete, linkRoute, teamID, id), nil)
}

func decodeOneLink(body []byte) (*Link, error) {
	doc, err := parseDocument(body)
	if err != nil {
		return nil, err
	}
	return decodeOne(doc, decodeLink)
}

func decodeLink(r *resource) (*Link, error) {
	link := &Link{ID: r.id}
	return link, r.eachAttribute(func(d *jx.Decoder, key []byte) (err error) {
		switch string(key) {
		case "team_id":
			link.TeamID, err = text(d)
		case "label":
			link.Label, err = text(d)
		case "url":
			link.URL, err = text(d)
		case "position":
			link.Position, err = optInt(d)
		default:
			err = d.Skip()
		}
		return err
	})
}

// sortLinks breaks ties by id, so that the order is the same by every road.
func sortLinks(links []*Link) {
	position := func(l *Link) int32 {
		if l.Position == nil {
			return math.MaxInt32
		}
		return *l.Position
	}
	slices.SortFunc(links, func(a, b *Link) int {
		return cmp.Or(cmp.Compare(position(a), position(b)), cmp.Compare(a.ID, b.ID))
	})
}
