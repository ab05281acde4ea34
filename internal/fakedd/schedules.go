package fakedd

import (
	"net/http"
	"slices"
	"strings"
)

type scheduleResource struct {
	ref
	Attributes struct {
		Name     string             `json:"name"`
		TimeZone string             `json:"time_zone"`
		Tags     optional[[]string] `json:"tags,omitzero"`
	} `json:"attributes"`
	Relationships struct {
		Layers optional[toMany] `json:"layers,omitzero"`
		Teams  optional[toMany] `json:"teams,omitzero"`
	} `json:"relationships"`
}

// teamReference is the little that a schedule includes of a team.
type teamReference struct {
	ref
	Attributes struct {
		Avatar      string `json:"avatar"`
		Description string `json:"description"`
		Handle      string `json:"handle"`
		Name        string `json:"name"`
	} `json:"attributes"`
}

func (s Schedule) resource() scheduleResource {
	out := scheduleResource{ref: ref{s.ID, "schedules"}}
	out.Attributes.Name, out.Attributes.TimeZone = s.Name, s.TimeZone
	out.Relationships.Teams = when(len(s.TeamIDs) > 0, toMany{refs("teams", s.TeamIDs)})
	return out
}

// matches knows one term: the id of a team or a user, or else a part of the name.
func (s Schedule) matches(term string) bool {
	if id, ok := strings.CutPrefix(term, "team.id:"); ok {
		return slices.Contains(s.TeamIDs, id)
	}
	if id, ok := strings.CutPrefix(term, "user.id:"); ok {
		return slices.ContainsFunc(s.Layers, func(l Layer) bool { return slices.Contains(l.UserIDs, id) })
	}
	return strings.Contains(strings.ToLower(s.Name), strings.ToLower(term))
}

func listSchedules(r *request) *answer {
	p, refusal := r.page(smallPageSize)
	if refusal != nil {
		return refusal
	}
	p.numbered = true
	found := filtered(r.org.owned.schedules, func(s Schedule) bool { return s.matches(r.query.Get("filter[query]")) })
	data := mapped(pageOf(found, p), Schedule.resource)
	for i := range data {
		data[i].Attributes.Tags = some([]string{})
	}
	meta, _ := r.exactPaging(p, len(found))
	return respond(http.StatusOK, document{Data: data, Included: r.teamsOf(pageOf(found, p)...), Meta: meta})
}

func withSchedule(handle func(*request, Schedule) *answer) handler {
	return func(r *request) *answer {
		i := slices.IndexFunc(r.org.owned.schedules, func(s Schedule) bool { return s.ID == r.id })
		if i < 0 {
			return refuseInDetail(http.StatusNotFound, "schedule %s not found", r.id)
		}
		return handle(r, r.org.owned.schedules[i])
	}
}

func getSchedule(r *request, s Schedule) *answer {
	data := s.resource()
	layers := make([]ref, len(s.Layers))
	for i := range layers {
		layers[i] = ref{partID(s.ID, i), "layers"}
	}
	data.Relationships.Layers = some(toMany{layers})
	return respond(http.StatusOK, document{Data: data, Included: r.teamsOf(s)})
}

// teamsOf returns what include=teams adds. A team that has been deleted is still named, and does not come.
func (r *request) teamsOf(schedules ...Schedule) (records []record) {
	if !r.includes("teams") {
		return nil
	}
	for _, s := range schedules {
		for _, id := range s.TeamIDs {
			if t, ok := r.org.teams[id]; ok {
				out := teamReference{ref: ref{id, "teams"}}
				out.Attributes.Avatar, out.Attributes.Description = valueOf(t.Avatar), valueOf(t.Description)
				out.Attributes.Handle, out.Attributes.Name = t.Handle, t.Name
				records = append(records, out)
			}
		}
	}
	return includedOnce(records)
}
