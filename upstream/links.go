package upstream

import (
	"cmp"
	"context"
	"math"
	"net/http"
	"slices"

	"teamgraph/internal/datadog/topic"
	"teamgraph/upstream/internal/jsonapi"
)

const (
	linksRoute = "/api/v2/team/{team_id}/links"
	linkRoute  = linksRoute + "/{link_id}"
)

// Link is a labelled URL on a team's page.
type Link struct {
	ID    string
	Flaws Flaws

	TeamID   string `dd:"team_id"`
	Label    string `dd:"label"`
	URL      string `dd:"url"`
	Position *int32 `dd:"position"`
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
	r := newRequest(http.MethodGet, linksRoute, teamsRead, teamID).about(topic.LinksOf(teamID))
	links, _, err := get(ctx, s, r, func(body []byte) ([]*Link, error) {
		links, err := plain(linkDecoder).all(body)
		sortLinks(links)
		return links, err
	})
	return patched(s, teamID, links), err
}

// CreateLink is POST /api/v2/team/{team_id}/links.
func (s *Session) CreateLink(ctx context.Context, teamID string, change LinkChange) (*Link, error) {
	return s.sendLink(ctx, newRequest(http.MethodPost, linksRoute, toEditTeam, teamID), teamID, change)
}

// UpdateLink is PATCH /api/v2/team/{team_id}/links/{link_id}.
func (s *Session) UpdateLink(ctx context.Context, teamID, id string, change LinkChange) (*Link, error) {
	return s.sendLink(ctx, newRequest(http.MethodPatch, linkRoute, toEditTeam, teamID, id), teamID, change)
}

func (s *Session) sendLink(ctx context.Context, r *request, teamID string, change LinkChange) (*Link, error) {
	r.outdates(topic.LinksOf(teamID), topic.RecordOf(teamID))
	link, err := send(ctx, s, r, payload{Type: "team_links", Attributes: change}, plain(linkDecoder).one)
	return link, wroteList(s, err, teamID, func(list []*Link) []*Link {
		list = replaced(list, func(l *Link) bool { return l.ID == link.ID }, link)
		sortLinks(list)
		return list
	})
}

// DeleteLink is DELETE /api/v2/team/{team_id}/links/{link_id}.
func (s *Session) DeleteLink(ctx context.Context, teamID, id string) error {
	r := newRequest(http.MethodDelete, linkRoute, toEditTeam, teamID, id).outdates(topic.LinksOf(teamID), topic.RecordOf(teamID))
	err := s.remove(ctx, r)
	return wroteList(s, err, teamID, func(list []*Link) []*Link {
		return replaced(list, func(l *Link) bool { return l.ID == id })
	})
}

func linkDecoder() jsonapi.Decoder[*Link] {
	c := newCodec[Link]()
	return func(r *jsonapi.Resource) (*Link, error) {
		link := &Link{ID: r.ID}
		_, err := c.decode(r, link, &link.Flaws)
		return link, err
	}
}

// sortLinks breaks ties by id, so that the order is the same however they were read.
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
