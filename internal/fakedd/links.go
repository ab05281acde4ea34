package fakedd

import (
	"net/http"
	"slices"
	"unicode/utf8"
)

const maxLabelLength = 256

type linkResource struct {
	ref
	Attributes linkAttributes `json:"attributes"`
}

type linkAttributes struct {
	TeamID   string `json:"team_id"`
	Label    string `json:"label"`
	URL      string `json:"url"`
	Position *int   `json:"position"`
}

func (l Link) resource(t *team) linkResource {
	return linkResource{ref{l.ID, "team_links"}, linkAttributes{TeamID: t.ID, Label: l.Label, URL: l.URL, Position: &l.Position}}
}

// withLink passes on the index of the link that the path names.
func withLink(handle func(*request, int) *answer) handler {
	return func(r *request) *answer {
		i := slices.IndexFunc(r.team.Links, func(l Link) bool { return l.ID == r.id })
		if i < 0 {
			return refuse(http.StatusNotFound, "Link %s not found", r.id)
		}
		return handle(r, i)
	}
}

func listLinks(r *request) *answer {
	return respond(http.StatusOK, document{Data: mapped(r.team.Links, func(l Link) linkResource { return l.resource(r.team) })})
}

func getLink(r *request, i int) *answer {
	return respond(http.StatusOK, document{Data: r.team.Links[i].resource(r.team)})
}

// createLink puts a link without a position last.
func createLink(r *request) *answer {
	var link Link
	for _, other := range r.team.Links {
		link.Position = max(link.Position, other.Position+1)
	}
	if refusal := r.decodeLink(&link); refusal != nil {
		return refusal
	}
	link.ID = r.org.newID()
	r.team.Links = append(r.team.Links, link)
	return getLink(r, len(r.team.Links)-1)
}

func updateLink(r *request, i int) *answer {
	if refusal := r.decodeLink(&r.team.Links[i]); refusal != nil {
		return refusal
	}
	return getLink(r, i)
}

func deleteLink(r *request, i int) *answer {
	r.team.Links = slices.Delete(r.team.Links, i, i+1)
	return noContent()
}

// decodeLink changes link only if the body is valid.
func (r *request) decodeLink(link *Link) *answer {
	var in linkResource
	if refusal := r.decode("team_links", &in); refusal != nil {
		return refusal
	}
	switch a := in.Attributes; {
	case a.Label == "":
		return refuse(http.StatusUnprocessableEntity, "label must not be empty")
	case a.URL == "":
		return refuse(http.StatusUnprocessableEntity, "url must not be empty")
	case utf8.RuneCountInString(a.Label) > maxLabelLength:
		return refuse(http.StatusUnprocessableEntity, "label must have at most %d characters", maxLabelLength)
	default:
		link.Label, link.URL = a.Label, a.URL
		if a.Position != nil {
			link.Position = *a.Position
		}
		return nil
	}
}
