package upstream

import (
	"context"
	"errors"
	"net/http"
	"strings"

	"github.com/go-faster/jx"
)

// Connection ties a team to one in another system, such as GitHub.
type Connection struct {
	ID, TeamID, ExternalID string
	Source, ManagedBy      *string
}

// Connections is GET /api/v2/team/connections, for the given teams.
func (s *Session) Connections(ctx context.Context, teamIDs []string, number int) (*Page[*Connection], error) {
	r := newRequest(http.MethodGet, "/api/v2/team/connections", teamsRead).page(number).
		param("filter[team_ids]", strings.Join(teamIDs, ","))
	return getPage(ctx, s, r, nil, func(body []byte) (*Page[*Connection], error) {
		doc, err := parseDocument(body)
		if err != nil {
			return nil, err
		}
		return decodePage(doc, number, decodeConnection)
	})
}

func decodeConnection(r *resource) (c *Connection, err error) {
	c = &Connection{ID: r.id}
	if c.TeamID, c.ExternalID, err = r.related("team", "connected_team"); err != nil {
		return nil, err
	}
	if c.TeamID == "" || c.ExternalID == "" {
		return nil, errors.New("connection " + r.id + " lacks one of its teams")
	}
	return c, r.eachAttribute(func(d *jx.Decoder, key []byte) (err error) {
		switch string(key) {
		case "source":
			c.Source, err = optText(d)
		case "managed_by":
			c.ManagedBy, err = optText(d)
		default:
			err = d.Skip()
		}
		return err
	})
}
