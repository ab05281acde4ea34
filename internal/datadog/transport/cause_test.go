package transport

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/http"
	"net/url"
	"os"
	"syscall"
	"testing"
)

func TestNetworkCauseGoesByType(t *testing.T) {
	for _, c := range []struct {
		err  error
		want Cause
	}{
		{&net.OpError{Op: "dial", Err: &net.DNSError{Name: "refused.example"}}, UnknownHost},
		{&net.OpError{Op: "dial", Err: os.NewSyscallError("connect", syscall.ECONNREFUSED)}, ConnectionRefused},
		{&tls.CertificateVerificationError{Err: errors.New("expired")}, UntrustedCertificate},
		{&net.OpError{Op: "remote error", Err: errors.New("certificate required")}, FailedHandshake},
		{tls.RecordHeaderError{}, FailedHandshake},
		{http.ErrSchemeMismatch, FailedHandshake},
		{context.DeadlineExceeded, NoAnswerInTime},
		{errors.New("lookup refused: certificate timeout"), BrokenConnection},
	} {
		if got := NetworkCause(&url.Error{Op: "Get", Err: c.err}); got != c.want {
			t.Errorf("%v has cause %d, want %d", c.err, got, c.want)
		}
	}
}
