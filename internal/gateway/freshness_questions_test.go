package gateway_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"

	gt "teamgraph/internal/gatewaytest"
)

// question is a query, and the facts that its answer must show. By aliases, each item has a key and a value.
type question struct {
	text   string
	places []factPlace
	// lookupOf is the list that could answer it, if it asks for a single key.
	lookupOf *factList
}

// factPlace is a path in an answer, and the facts that belong there, by the key under which they appear.
type factPlace struct {
	path  []any
	facts map[string]*fact
}

const (
	teamItem     = `{ key: handle value: name }`
	userItem     = `{ key: email value: title }`
	serviceItem  = `{ key: name value: description }`
	scheduleItem = `{ key: timeZone value: name }`
	namedItem    = `{ key: id value: name }`
)

// factField is a field of a team or a user, and the facts that it shows for one.
type factField struct {
	selection string
	list      *factList
	facts     func(of *fact) map[string]*fact
}

func byKey(facts ...*fact) map[string]*fact {
	keyed := map[string]*fact{}
	for _, f := range facts {
		keyed[f.key] = f
	}
	return keyed
}

func (l *factList) ofTeam(team *fact) map[string]*fact {
	return byKey(l.where(func(f *fact) bool { return f.team == team })...)
}

func (o *factOrg) ancestorsOf(team *fact) map[string]*fact {
	links := o.hierarchy.ofTeam(team)
	for _, link := range o.hierarchy.ofTeam(team) {
		maps.Copy(links, o.ancestorsOf(link.other)) // a guild has none, so no transient link leads further
	}
	return links
}

// childrenOf returns teams, not links: their names come with the pages of the hierarchy too.
func (o *factOrg) childrenOf(team *fact) map[string]*fact {
	links := o.hierarchy.where(func(f *fact) bool { return f.other == team && !f.transient })
	return byKey(gt.Map(links, func(f *fact) *fact { return f.team })...)
}

func (o *factOrg) teamFields() []factField {
	return []factField{
		{`parents { key: handle }`, o.hierarchy, o.hierarchy.ofTeam},
		{`ancestors { key: handle }`, o.hierarchy, o.ancestorsOf},
		{`catalogServices { nodes ` + serviceItem + ` }`, o.services, o.services.ofTeam},
		{`monitors { nodes ` + namedItem + ` }`, o.monitors, o.monitors.ofTeam},
		o.slosField(),
		{`onCallSchedules ` + scheduleItem, o.schedules, o.schedules.ofTeam},
	}
}

func (o *factOrg) slosField() factField {
	return factField{`slos { nodes ` + namedItem + ` }`, o.slos, o.slos.ofTeam}
}

func (o *factOrg) membersField() factField {
	return factField{`members(first: 1000) { edges { value: role node { key: email } } }`, nil, o.members.ofTeam}
}

func (o *factOrg) userTeamsField() factField {
	return factField{`teams { edges { value: role node { key: handle } } }`, o.members, func(user *fact) map[string]*fact {
		byHandle := map[string]*fact{}
		for _, f := range o.members.where(func(f *fact) bool { return f.other == user }) {
			byHandle[f.team.key] = f
		}
		return byHandle
	}}
}

func askRoot(field string, facts ...*fact) question {
	return question{text: `{ root: ` + field + ` }`, places: []factPlace{{[]any{"root"}, byKey(facts...)}}}
}

// askOne takes a format for the field with its argument.
func askOne(format, argument, item string, f *fact) question {
	q := askRoot(fmt.Sprintf(format, argument)+" "+item, f)
	q.lookupOf = f.list
	return q
}

func askFieldOfOne(format string, of *fact, field factField) question {
	return question{
		text:     fmt.Sprintf(`{ root: `+format+` { part: %s } }`, of.key, field.selection),
		places:   []factPlace{{[]any{"root", "part"}, field.facts(of)}},
		lookupOf: field.list,
	}
}

func askMany(format string, argument func(*fact) string, item string, facts []*fact) question {
	q := question{text: fmt.Sprintf(`{ root: `+format+` %s }`, quotedList(gt.Map(facts, argument)), item)}
	for i, f := range facts {
		q.places = append(q.places, factPlace{[]any{"root", i}, byKey(f)})
	}
	return q
}

func askFieldOfMany(format string, of []*fact, field factField) question {
	q := question{text: fmt.Sprintf(`{ root: `+format+` { part: %s } }`, quotedList(gt.Map(of, keyOfFact)), field.selection)}
	for i, f := range of {
		q.places = append(q.places, factPlace{[]any{"root", i, "part"}, field.facts(f)})
	}
	return q
}

func quotedList(texts []string) string { return `["` + strings.Join(texts, `", "`) + `"]` }

func keyOfFact(f *fact) string { return f.key }
func idOfFact(f *fact) string  { return f.id }

const (
	teamByHandle  = `team(handle: %q)`
	userByEmail   = `user(email: %q)`
	teamsByHandle = `teamsByHandle(handles: %s)`
	usersByEmail  = `usersByEmail(emails: %s)`
)

// randomQuestion mostly looks up one key, as the traffic does under which lists take over.
func (o *factOrg) randomQuestion(random *rand.Rand) question {
	switch share := random.IntN(100); {
	case share < 85:
		return o.randomLookup(random)
	case share < 92:
		return o.randomBatch(random)
	}
	return o.randomWholeList(random)
}

// oftenWatched makes the same few queries come again and again, while enough others differ.
func oftenWatched(random *rand.Rand, facts []*fact) *fact {
	if random.IntN(2) == 0 {
		return pick(random, watched(facts))
	}
	return pick(random, facts)
}

func (o *factOrg) randomLookup(random *rand.Rand) question {
	team := oftenWatched(random, o.teams)
	user := oftenWatched(random, o.users)
	if random.IntN(2) == 0 {
		return askFieldOfOne(teamByHandle, team, pick(random, o.teamFields()))
	}

	anyTeam, anyUser := team, user
	service := oftenWatched(random, o.services.facts[transientFacts:])
	if random.IntN(4) == 0 {
		early := 2 * random.IntN(4) // these exist at first, so their ids are known
		anyTeam, anyUser, service = o.teamList.facts[early], o.userList.facts[early], o.services.facts[early]
		user = o.users[early]
	}
	switch random.IntN(10) {
	case 0:
		return askOne(teamByHandle, anyTeam.key, teamItem, anyTeam)
	case 1:
		return askOne(`team(id: %q)`, anyTeam.id, teamItem, anyTeam)
	case 2:
		return askOne(userByEmail, anyUser.key, userItem, anyUser)
	case 3:
		return askOne(`user(id: %q)`, anyUser.id, userItem, anyUser)
	case 4:
		return askOne(`datadogService(name: %q)`, service.key, serviceItem, service)
	case 5:
		return askFieldOfOne(teamByHandle, team, o.membersField())
	case 6:
		created := o.teamList.facts[1+2*random.IntN(4)]
		return askOne(teamByHandle, created.key, teamItem, created)
	case 7:
		schedule := pick(random, slices.Concat(o.schedules.facts[:8], watched(o.schedules.facts[transientFacts:])))
		return askOne(`datadogSchedule(id: %q)`, schedule.id, scheduleItem, schedule)
	}
	return askFieldOfOne(userByEmail, user, o.userTeamsField())
}

func (o *factOrg) randomBatch(random *rand.Rand) question {
	teams := pick(random, [][]*fact{watched(o.teams), o.teams[70:]})
	users := pick(random, [][]*fact{watched(o.users), o.users[70:100]})
	switch random.IntN(11) {
	case 0:
		return askMany(teamsByHandle, keyOfFact, teamItem, slices.Concat(teams, o.teamList.facts[:8]))
	case 1:
		return askMany(`teamsById(ids: %s)`, idOfFact, teamItem, teams)
	case 2, 3:
		return askMany(usersByEmail, keyOfFact, userItem, slices.Concat(users, o.userList.facts[:8]))
	case 4:
		return askFieldOfMany(teamsByHandle, o.teams[1:1+groups], factField{`children ` + teamItem, nil, o.childrenOf})
	}
	return askFieldOfMany(teamsByHandle, teams, pick(random, o.teamFields()))
}

// randomMixedParts asks for teams' names, beside a part of others that no list of names brings.
func (o *factOrg) randomMixedParts(random *rand.Rand) question {
	q := askMany(`teamsById(ids: %s)`, idOfFact, teamItem, pick(random, [][]*fact{watched(o.teams), watched(o.teams)[:1]}))
	others := quotedList(gt.Map(pick(random, [][]*fact{o.teams[:1], o.teams[:8]}), keyOfFact))
	q.text = strings.TrimSuffix(q.text, "}") + fmt.Sprintf(teamsByHandle+` { isManaged } }`, others)
	return q
}

func (o *factOrg) randomWholeList(random *rand.Rand) question {
	switch random.IntN(7) {
	case 0:
		return askRoot(`teams(first: 1000) { nodes `+teamItem+` }`, o.teamList.facts...)
	case 1:
		return askRoot(`users(first: 1000) { nodes `+userItem+` }`, o.userList.facts...)
	case 2:
		return askRoot(`datadogServices(first: 1000) { nodes `+serviceItem+` }`, o.services.facts...)
	case 3:
		return askRoot(`datadogMonitors(first: 1000) { nodes `+namedItem+` }`, o.monitors.facts...)
	case 4:
		return askFieldOfMany(teamsByHandle, o.teams, o.slosField())
	}
	return askFieldOfOne(teamByHandle, o.teams[0], o.membersField())
}

// shown returns the value that an answer gives each of the question's facts. One that an error has hidden is left out.
func (q question) shown(r gt.Result) map[*fact]string {
	var data any
	_ = json.Unmarshal(r.Data, &data) // without data, every fact is absent or hidden
	values := map[*fact]string{}
	for _, place := range q.places {
		items := map[string]string{}
		collectItems(follow(data, place.path), items)
		failed := slices.ContainsFunc(r.Errors, place.isTouchedBy)
		for key, f := range place.facts {
			value, found := items[key]
			switch {
			case found:
				values[f] = value
			case !failed:
				values[f] = absent
			}
		}
	}
	return values
}

// isTouchedBy reports whether the error lies above the place, at it, or within it.
func (p factPlace) isTouchedBy(e gt.Error) bool {
	var path []any
	_ = json.Unmarshal(e.Path, &path) // an error without a path is above all
	for i := range min(len(path), len(p.path)) {
		if fmt.Sprint(path[i]) != fmt.Sprint(p.path[i]) {
			return false
		}
	}
	return true
}

func follow(value any, path []any) any {
	for _, step := range path {
		switch holder := value.(type) {
		case map[string]any:
			value = holder[step.(string)]
		case []any:
			value = holder[step.(int)]
		}
	}
	return value
}

// collectItems takes an item, a list, a connection or an edge. An item whose value is null is left out.
func collectItems(value any, items map[string]string) {
	switch holder := value.(type) {
	case []any:
		for _, item := range holder {
			collectItems(item, items)
		}
	case map[string]any:
		collectItems(holder["nodes"], items)
		collectItems(holder["edges"], items)
		key, isItem := holder["key"].(string)
		if !isItem {
			key, isItem = follow(holder, []any{"node", "key"}).(string)
		}
		if _, selected := holder["value"]; !selected {
			holder["value"] = exists
		}
		if text, ok := holder["value"].(string); ok && isItem {
			items[key] = text
		}
	}
}
