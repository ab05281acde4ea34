package fakedd

import (
	"maps"
	"slices"
	"time"
)

// owned is what other products know of teams. Its parts are replaced, never changed, so copies may share them.
type owned struct {
	onCall    map[string]OnCall // by team id
	schedules []Schedule
	entities  []Entity
	monitors  []Monitor
	slos      []SLO
}

// OnCall holds the ids of the users whom a team's pages reach now, and at each step of their escalation.
type OnCall struct {
	Responders  []string
	Escalations [][]string
}

// Schedule is a schedule of On-Call. Offset is that of its time zone.
type Schedule struct {
	ID, Name, TimeZone string
	Offset             time.Duration
	TeamIDs            []string
	// Layers are all on call at once.
	Layers []Layer
}

// Layer has its users take turns of one length, from Start on. An empty id is a turn that is nobody's.
type Layer struct {
	UserIDs []string
	Start   time.Time
	Length  time.Duration
}

// Entity is an entry of the Software Catalog. Its owner is free text. An empty attribute is left out of answers.
type Entity struct {
	ID, Kind, Name, DisplayName, Description, Namespace, Owner string
	Tags, AdditionalOwners                                     []string
}

// Monitor belongs to teams by its tags. State is in Datadog's spelling, and a Priority of 0 is null.
type Monitor struct {
	ID                         int64
	Name, Type, State, Message string
	StateChangedAt             time.Time
	Priority                   int
	Tags                       []string
	// DraftStatus is draft, published or, as in older answers, empty.
	DraftStatus string
}

// SLO belongs to teams by its tags. State is in Datadog's spelling, and without one the SLO has no status.
type SLO struct {
	ID, Name, Description, Type, Timeframe, State string
	Target                                        float64
	SLI, ErrorBudgetRemaining                     *float64
	Tags                                          []string
}

// OnCall returns who is on call for a team, or false if it has no On-Call.
func (o *Org) OnCall(teamID string) (OnCall, bool) {
	o.mu.RLock()
	defer o.mu.RUnlock()
	onCall, ok := o.owned.onCall[teamID]
	return onCall.clone(), ok
}

// SetOnCall gives a team On-Call. The users must be in the organisation.
func (o *Org) SetOnCall(teamID string, onCall OnCall) {
	o.change(func() {
		o.owned.onCall = maps.Clone(o.owned.onCall)
		o.owned.onCall[teamID] = onCall.clone()
	})
}

// Schedules returns all schedules in the order served, which is not by name.
func (o *Org) Schedules() []Schedule {
	o.mu.RLock()
	defer o.mu.RUnlock()
	return mapped(o.owned.schedules, Schedule.clone)
}

// SetSchedules replaces all schedules. Their users must be in the organisation.
func (o *Org) SetSchedules(schedules []Schedule) {
	o.change(func() { o.owned.schedules = mapped(schedules, Schedule.clone) })
}

// Entities returns the catalog in the order served, which is not by name.
func (o *Org) Entities() []Entity {
	o.mu.RLock()
	defer o.mu.RUnlock()
	return mapped(o.owned.entities, Entity.clone)
}

// SetEntities replaces the catalog.
func (o *Org) SetEntities(entities []Entity) {
	o.change(func() { o.owned.entities = mapped(entities, Entity.clone) })
}

// Monitors returns all monitors in the order served, which is not by name.
func (o *Org) Monitors() []Monitor {
	o.mu.RLock()
	defer o.mu.RUnlock()
	return mapped(o.owned.monitors, Monitor.clone)
}

// SetMonitors replaces all monitors.
func (o *Org) SetMonitors(monitors []Monitor) {
	o.change(func() { o.owned.monitors = mapped(monitors, Monitor.clone) })
}

// SLOs returns all SLOs in the order served, which is not by name.
func (o *Org) SLOs() []SLO {
	o.mu.RLock()
	defer o.mu.RUnlock()
	return mapped(o.owned.slos, SLO.clone)
}

// SetSLOs replaces all SLOs.
func (o *Org) SetSLOs(slos []SLO) {
	o.change(func() { o.owned.slos = mapped(slos, SLO.clone) })
}

func (c OnCall) clone() OnCall {
	return OnCall{slices.Clone(c.Responders), mapped(c.Escalations, slices.Clone[[]string])}
}

func (s Schedule) clone() Schedule {
	s.TeamIDs = slices.Clone(s.TeamIDs)
	s.Layers = mapped(s.Layers, func(l Layer) Layer { return Layer{slices.Clone(l.UserIDs), l.Start, l.Length} })
	return s
}

func (e Entity) clone() Entity {
	e.Tags = slices.Clone(e.Tags)
	e.AdditionalOwners = slices.Clone(e.AdditionalOwners)
	return e
}

func (m Monitor) clone() Monitor {
	m.Tags = slices.Clone(m.Tags)
	return m
}

func (s SLO) clone() SLO {
	s.Tags = slices.Clone(s.Tags)
	s.SLI = clonePointer(s.SLI)
	s.ErrorBudgetRemaining = clonePointer(s.ErrorBudgetRemaining)
	return s
}
