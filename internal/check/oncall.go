package check

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"teamgraph/upstream"
)

var (
	errNoTeam   = errors.New("there is no team to ask about")
	errNoOnCall = errors.New("each team tried gives 404, as a missing route would")
)

func hasOnCall(a answer[*upstream.OnCall]) bool   { return a.value != nil }
func lacksOnCall(a answer[*upstream.OnCall]) bool { return a.value == nil && a.err == nil }

// onCallError is nil only if some team's On-Call was read.
func (s *sample) onCallError() error {
	switch {
	case len(s.onCall) == 0:
		return errNoTeam
	case slices.ContainsFunc(s.onCall, hasOnCall):
		return nil
	}
	return cmp.Or(s.lastOnCallError(), errNoOnCall)
}

// onCallReadError is nil if either route has shown the permission.
func (s *sample) onCallReadError() error {
	if s.schedules.err == nil {
		return nil
	}
	return s.onCallError()
}

func (s *sample) lastOnCallError() error { return s.onCall[len(s.onCall)-1].err }

// tryNoOnCall needs both answers, as a 404 alone may say nothing of the team.
func (s *sample) tryNoOnCall(context.Context) verdict {
	if err := s.onCallError(); err != nil {
		return failed(err)
	}
	switch err := s.lastOnCallError(); {
	case contradicts(err):
		return failed(err)
	case slices.ContainsFunc(s.onCall, lacksOnCall):
		return held()
	case err != nil:
		return failed(err)
	}
	return cannotTry("none of the teams tried gave one")
}

func (s *sample) tryEscalations(context.Context) verdict {
	if err := s.onCallError(); err != nil {
		return cannotTry(reason(err))
	}
	result := cannotTry("none of the teams tried has any")
	for _, onCall := range s.onCall {
		switch {
		case onCall.value == nil:
		case onCall.value.Flaws.Of("Escalations") != nil:
			return refuted("a step is named but not included, so escalations fails")
		case len(onCall.value.Escalations) > 0:
			result = held()
		}
	}
	return result
}
