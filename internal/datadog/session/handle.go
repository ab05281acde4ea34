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

// ClientHandle is to upstream.Client what Handle is to upstream.Session.
type ClientHandle struct{ client *Client }

// Handle returns the one to embed.
func (c *Client) Handle() ClientHandle { return ClientHandle{c} }

func (h ClientHandle) held() *Client { return h.client }

// ClientOf returns the Client in an upstream.Client.
func ClientOf(h interface{ held() *Client }) *Client { return h.held() }
