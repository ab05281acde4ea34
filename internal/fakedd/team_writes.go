package fakedd

import (
	"net/http"
	"strings"
	"time"
	"unicode/utf8"
)

const (
	bannerCount      = 16
	maxHandleLength  = 195
	maxNameLength    = 200
	maxSummaryLength = 120
)

type teamInput struct {
	ref
	Attributes    teamAttributes `json:"attributes"`
	Relationships struct {
		Users toMany `json:"users"`
	} `json:"relationships"`
}

func createTeam(r *request) *answer {
	in, refusal := r.decodeTeam(&Team{})
	if refusal != nil {
		return refusal
	}
	t := Team{Banner: new(r.org.random.IntN(bannerCount))} // Datadog picks one unless told
	for _, member := range in.Relationships.Users.Data {
		u, unknown := r.findUser(member.ID)
		if unknown != nil {
			return refuse(http.StatusBadRequest, "There is no user %s to add to the team", member.ID)
		}
		t.Members = append(t.Members, Member{UserID: u.ID})
	}
	in.Attributes.applyTo(&t)
	return respond(http.StatusCreated, document{Data: r.org.store(t).written()})
}

func updateTeam(r *request) *answer {
	t := r.team.clone()
	in, refusal := r.decodeTeam(&t)
	if refusal != nil {
		return refusal
	}
	if d := &in.Attributes.Description; d.present && d.value == nil {
		if r.quirks.RejectNullDescription {
			return refuse(http.StatusBadRequest, "description may not be null")
		}
		d.present = !r.quirks.IgnoreNullDescription
	}
	in.Attributes.applyTo(&t)
	t.ModifiedAt = time.Now()
	return respond(http.StatusOK, document{Data: r.org.store(t).written()})
}

func deleteTeam(r *request) *answer {
	r.org.remove(r.team.ID)
	return noContent()
}

// written renders a team in answer to a write, which includes nothing and shows that by empty data.
func (t *team) written() teamResource {
	out := t.resource(writeFields)
	out.Relationships.Links.Data, out.Relationships.Permissions.Data = some([]ref{}), some[*ref](nil)
	return out
}

// decodeTeam reads and checks a create or an update. A name or handle that current has already
// conflicts with nothing.
func (r *request) decodeTeam(current *Team) (*teamInput, *answer) {
	var in teamInput
	if refusal := r.decode("team", &in); refusal != nil {
		return nil, refusal
	}
	name, handle := in.Attributes.Name.value, in.Attributes.Handle.value
	if name == "" || utf8.RuneCountInString(name) > maxNameLength {
		return nil, refuse(http.StatusBadRequest, "name must have 1 to %d characters", maxNameLength)
	}
	if handle == "" || utf8.RuneCountInString(handle) > maxHandleLength {
		return nil, refuse(http.StatusBadRequest, "handle must have 1 to %d characters", maxHandleLength)
	}
	for _, other := range r.org.teams {
		if other.Name == name && name != current.Name || other.Handle == handle && handle != current.Handle {
			return nil, refuse(http.StatusConflict, "A team's name and handle must be unique")
		}
	}
	return &in, nil
}

func (a *teamAttributes) applyTo(t *Team) {
	t.Name, t.Handle = a.Name.value, a.Handle.value
	a.Avatar.applyTo(&t.Avatar)
	a.Banner.applyTo(&t.Banner)
	a.VisibleModules.applyTo(&t.VisibleModules)
	a.HiddenModules.applyTo(&t.HiddenModules)
	if a.Description.present {
		t.Description, t.Summary = a.Description.value, summarize(a.Description.value)
	}
}

// summarize derives the summary, which cannot be written, from the description's first line.
func summarize(description *string) *string {
	line, _, _ := strings.Cut(valueOf(description), "\n")
	if line == "" {
		return nil
	}
	runes := []rune(line)
	return new(string(runes[:min(len(runes), maxSummaryLength)]))
}
