package fields

import "teamgraph/upstream"

type (
	onCall = *upstream.OnCall
	step   = *upstream.OnCallStep
)

func declareOnCall(s *registry) *objectType[onCall] {
	steps := declare(s, "TeamOnCallStep",
		attribute("position", func(s step) *int32 { return &s.Position }),
		many("responders", s.user, func(s step) []user { return s.Responders }).about(2),
	)
	return declare(s, "TeamOnCall",
		many("responders", s.user, func(o onCall) []user { return o.Responders }).about(2),
		many("escalations", steps, func(o onCall) []step { return o.Escalations }).about(3),
	)
}
