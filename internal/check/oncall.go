package check

import "context"

func (s *sample) tryNoOnCall(context.Context) verdict {
	result := cannotTry("none of the teams tried gave one")
	if len(s.onCall) == 0 {
		return cannotTry(noTeams)
	}
	for _, onCall := range s.onCall {
		switch {
		case contradicts(onCall.err):
			return failed(onCall.err)
		case onCall.err == nil && onCall.value == nil:
			result = held()
		case onCall.err != nil && result.outcome != holds:
			result = failed(onCall.err)
		}
	}
	return result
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
