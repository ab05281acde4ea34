package upstream

import (
	"context"
	"errors"
	"net/http"
	"strings"

	"teamgraph/upstream/internal/jsonapi"
)

// Connection ties a team to one in another system, such as GitHub.
type Connection struct {
	ID, TeamID, ExternalID string
	Flaws                  Flaws

	Source    *string `dd:"source"`
	ManagedBy *string `dd:"managed_by"`
}

// Connections is GET /api/v2/team/connections, for the given teams.
func (s *Session) Connections(ctx context.Context, teamIDs []string, number int) (*Page[*Connection], error) {
	r := newRequest(http.MethodGet, "/api/v2/team/connections", teamsRead).page(number).
		param("filter[team_ids]", strings.Join(teamIDs, ","))
	return getPage(ctx, s, r, number, nil, plain(connectionDecoder), carrying[[]*Connection]{}) // a deleted team's are never asked for again
}

func connectionDecoder() jsonapi.Decoder[*Connection] {
	codec := newCodec[Connection]()
	return func(r *jsonapi.Resource) (c *Connection, err error) {
		c = &Connection{ID: r.ID}
		c.TeamID, c.ExternalID, err = r.Related("team", "connected_team")
		if err != nil {
			return nil, err
		}
		if c.TeamID == "" || c.ExternalID == "" {
			return nil, errors.New("connection " + r.ID + " lacks one of its teams")
		}
		_, err = codec.decode(r, c, &c.Flaws)
		return c, err
	}
}
