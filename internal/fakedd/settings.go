package fakedd

import (
	"net/http"
	"slices"
)

type settingResource struct {
	ref
	Attributes settingAttributes `json:"attributes"`
}

type settingAttributes struct {
	Action   string   `json:"action"`
	Value    string   `json:"value"`
	Options  []string `json:"options,omitempty"`
	Title    string   `json:"title,omitempty"`
	Editable *bool    `json:"editable,omitempty"`
}

func (r *request) setting(s Setting) settingResource {
	editable := s.Editable && r.mayEditSettings()
	return settingResource{
		ref{"TeamPermission-" + r.team.ID + "-" + s.Action, "team_permission_settings"},
		settingAttributes{Action: s.Action, Value: s.Value, Options: s.Options, Title: s.Title, Editable: &editable},
	}
}

// mayEditSettings is a guess at Datadog's rule, of which only "by the current user" is documented.
func (r *request) mayEditSettings() bool {
	return !slices.Contains(r.without, "user_access_manage") || r.team.permissions(r.viewer.ID)[actionEdit]
}

func listSettings(r *request) *answer {
	return respond(http.StatusOK, document{Data: mapped(r.team.Settings, r.setting)})
}

// updateSetting answers without title and editable, and with every value as an option, as Datadog does.
func updateSetting(r *request) *answer {
	i := slices.IndexFunc(r.team.Settings, func(s Setting) bool { return s.Action == r.action })
	if i < 0 {
		return refuse(http.StatusNotFound, "Action %q not found", r.action)
	}
	var in settingResource
	if refusal := r.decode("team_permission_settings", &in); refusal != nil {
		return refusal
	}
	if options := r.team.Settings[i].Options; !slices.Contains(options, in.Attributes.Value) {
		return refuse(http.StatusBadRequest, "value must be one of %q", options)
	}
	values := []string{"admins", "members", "organization", "user_access_manage", "teams_manage"}
	r.team.Settings[i].Value = in.Attributes.Value
	out := r.setting(r.team.Settings[i])
	out.Attributes.Title, out.Attributes.Editable, out.Attributes.Options = "", nil, values
	return respond(http.StatusOK, document{Data: out})
}
