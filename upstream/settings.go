package upstream

import (
	"context"
	"net/http"

	"github.com/go-faster/jx"
)

const settingsRoute = "/api/v2/team/{team_id}/permission-settings"

// Setting says who may do one thing to a team.
type Setting struct {
	Action       string
	Title, Value *string
	Options      []string
	Editable     *bool
}

// Settings is GET /api/v2/team/{team_id}/permission-settings. It returns nil for an unknown team.
func (s *Session) Settings(ctx context.Context, teamID string) ([]Setting, error) {
	list, _, err := get(ctx, s, newRequest(http.MethodGet, settingsRoute, teamsRead, teamID), allOf(decodeSetting))
	return list, err
}

// SetSetting is PUT /api/v2/team/{team_id}/permission-settings/{action}.
func (s *Session) SetSetting(ctx context.Context, teamID, action, value string) error {
	type attributes struct {
		Value string `json:"value"`
	}
	r := writeRequest(http.MethodPut, settingsRoute+"/{action}", teamID, action)
	return s.submit(ctx, r, &payload{Type: "team_permission_settings", Attributes: attributes{value}})
}

func decodeSetting(r *resource) (s Setting, err error) {
	err = r.eachAttribute(func(d *jx.Decoder, key []byte) (err error) {
		switch string(key) {
		case "action":
			s.Action, err = text(d)
		case "title":
			s.Title, err = optText(d)
		case "value":
			s.Value, err = optText(d)
		case "options":
			s.Options, err = optTexts(d)
		case "editable":
			s.Editable, err = optBool(d)
		default:
			err = d.Skip()
		}
		return err
	})
	return s, err
}
