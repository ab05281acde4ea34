package fakedd

import (
	"cmp"
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"
)

// request is an authorised call. Its handler runs with the organisation locked.
type request struct {
	org    *Org
	viewer *user
	// without lists the permissions that the key lacks.
	without []string
	quirks  Quirks
	host    string
	url     *url.URL
	params  []param
	body    []byte

	// run fills these in from the query and from the path's parameters.
	query  url.Values
	team   *team
	user   *user
	id     string
	action string
}

func (r *request) read(handle handler) *answer {
	r.org.mu.RLock()
	defer r.org.mu.RUnlock()
	if strings.HasSuffix(r.url.Path, "/responders") { // they change with the clock, at any moment
		return r.run(handle)
	}
	cache := &r.org.derived.answers
	key := answerKey{viewer: r.viewer, quirks: r.quirks, host: r.host, path: r.url.EscapedPath(), query: r.url.RawQuery}
	if strings.HasSuffix(key.path, "/on-call") {
		key.second = time.Now().Unix()
	}
	a := cache.get(key)
	if a == nil {
		a = r.run(handle)
		cache.put(key, a)
	}
	return a
}

func (r *request) run(handle handler) *answer {
	r.viewer = cmp.Or(r.org.users[r.viewer.ID], r.viewer) // it may have been edited since its key was granted
	var err error
	if r.query, err = url.ParseQuery(r.url.RawQuery); err != nil {
		return refuse(http.StatusBadRequest, "The query is malformed: %v", err)
	}
	for _, p := range r.params {
		if refusal := r.resolve(p); refusal != nil {
			return refusal
		}
	}
	return handle(r)
}

func (r *request) resolve(p param) (refusal *answer) {
	switch {
	case p.name == "{action}":
		r.action = p.value
	case !isUUID(p.value):
		refusal = refuse(http.StatusNotFound, "%s is not a UUID", p.value)
	case p.name == "{team}":
		r.team, refusal = r.findTeam(p.value)
	case p.name == "{user}":
		r.user, refusal = r.findUser(p.value)
	default:
		r.id = strings.ToLower(p.value)
	}
	return refusal
}

func (r *request) findTeam(id string) (*team, *answer) {
	if t, ok := r.org.teams[strings.ToLower(id)]; ok {
		return t, nil
	}
	return nil, refuse(http.StatusNotFound, "Team %s not found", id)
}

func (r *request) findUser(id string) (*user, *answer) {
	if u, ok := r.org.users[strings.ToLower(id)]; ok {
		return u, nil
	}
	return nil, refuse(http.StatusNotFound, "User %s not found", id)
}

// list returns the values of a parameter, whether repeated or joined with commas.
func (r *request) list(name string) []string {
	return strings.FieldsFunc(strings.Join(r.query[name], ","), func(c rune) bool { return c == ',' })
}

func (r *request) includes(path string) bool { return slices.Contains(r.list("include"), path) }

// decode reads the body's data member, which must be a record of the given type.
func (r *request) decode(kind string, data interface{ identity() ref }) *answer {
	if refusal := r.decodeData(data); refusal != nil {
		return refusal
	}
	if data.identity().Type != kind {
		return refuse(http.StatusBadRequest, "data.type must be %q", kind)
	}
	return nil
}

func (r *request) decodeData(data any) *answer {
	if err := json.Unmarshal(r.body, &document{Data: data}); err != nil {
		return refuse(http.StatusBadRequest, "The body is not a valid document: %v", err)
	}
	return nil
}
