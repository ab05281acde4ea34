package session

// Handle is embedded in upstream.Session. Package graph reaches the Session
// through it, so that upstream need not export, and so promise, what only graph uses.
type Handle struct{ view Session }

func (h *Handle) handle() *Handle { return h }

type holder interface{ handle() *Handle }

// Of returns the view in an upstream.Session.
func Of(h holder) Session { return h.handle().view }

// With returns a copy of an upstream.Session that has another view.
func With[T any, P interface {
	*T
	holder
}](h P, view Session) P {
	other := P(new(*h))
	other.handle().view = view
	return other
}
