package transport

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/http"
	"syscall"
)

// Cause tells apart failures that share a Kind and a status, for a diagnosis. The zero value adds nothing to those.
// An error has one by embedding it, which exports nothing.
type Cause int

// The causes.
const (
	UnknownHost Cause = iota + 1
	ConnectionRefused
	UntrustedCertificate
	FailedHandshake
	NoAnswerInTime
	BrokenConnection
	TooLarge    // a 2xx answer is over the limit
	Undecodable // a 2xx answer has another shape than is expected
)

func (c Cause) cause() Cause { return c }

// CauseOf returns the Cause that an error embeds, or 0.
func CauseOf(err error) Cause {
	var caused interface{ cause() Cause }
	if errors.As(err, &caused) {
		return caused.cause()
	}
	return 0
}

// NetworkCause sorts the error of a connection to any server.
func NetworkCause(err error) Cause {
	const refusedOnWindows = syscall.Errno(10061)
	netErr, isNet := errors.AsType[net.Error](err)
	op, isOp := errors.AsType[*net.OpError](err)
	isAlert := isOp && (op.Op == "remote error" || op.Op == "local error") // crypto/tls exports no type for these
	switch {
	case has[*net.DNSError](err):
		return UnknownHost
	case errors.Is(err, context.DeadlineExceeded), isNet && netErr.Timeout():
		return NoAnswerInTime
	case errors.Is(err, syscall.ECONNREFUSED), errors.Is(err, refusedOnWindows):
		return ConnectionRefused
	case has[*tls.CertificateVerificationError](err):
		return UntrustedCertificate
	case isAlert, has[tls.RecordHeaderError](err), errors.Is(err, http.ErrSchemeMismatch):
		return FailedHandshake
	}
	return BrokenConnection
}

func has[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}
