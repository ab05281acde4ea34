package upstream

import (
	"cmp"
	"context"
	"net/http"

	"teamgraph/internal/datadog/topic"
	"teamgraph/upstream/internal/jsonapi"
)

const settingsRoute = "/api/v2/team/{team_id}/permission-settings"

// Setting says who may do one thing to a team.
type Setting struct {
	Flaws Flaws

	Action   string   `dd:"action"`
	Title    *string  `dd:"title"`
	Value    *string  `dd:"value"`
	Options  []string `dd:"options"`
	Editable *bool    `dd:"editable"`
}

// Settings is GET /api/v2/team/{team_id}/permission-settings. It returns nil for an unknown team.
func (s *Session) Settings(ctx context.Context, teamID string) ([]Setting, error) {
	r := newRequest(http.MethodGet, settingsRoute, teamsRead, teamID).about(topic.SettingsOf(teamID))
	list, _, err := get(ctx, s, r, plain(settingDecoder).all)
	return patched(s, teamID, list), err
}

// SetSetting is PUT /api/v2/team/{team_id}/permission-settings/{action}.
func (s *Session) SetSetting(ctx context.Context, teamID, action, value string) error {
	type attributes struct {
		Value string `json:"value"`
	}
	r := newRequest(http.MethodPut, settingsRoute+"/{action}", toEditTeam, teamID, action)
	r.outdates(topic.SettingsOf(teamID), topic.RecordOf(teamID))
	shown := &value
	data := &payload{Type: "team_permission_settings", Attributes: attributes{value}}
	err := s.write(ctx, r, data, func(body []byte) error {
		// Only its value counts: the answer has no title, and every value as an option.
		answer, _ := plain(settingDecoder).one(body)
		shown = cmp.Or(answer.Value, shown)
		return nil
	})
	return wroteList(s, err, teamID, func(list []Setting) []Setting {
		for i := range list {
			if list[i].Action == action {
				list[i].Value = shown
			}
		}
		return list
	})
}

func settingDecoder() jsonapi.Decoder[Setting] {
	c := newCodec[Setting]()
	return func(r *jsonapi.Resource) (s Setting, err error) {
		_, err = c.decode(r, &s, &s.Flaws)
		return s, err
	}
}
