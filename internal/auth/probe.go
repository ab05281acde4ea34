package auth

import (
	"context"
	"log/slog"

	"teamgraph/internal/network"
)

// ProbeIssuer reads an issuer's configuration and keys as a Gate does. It returns ErrNoKeys if only the keys fail.
func ProbeIssuer(ctx context.Context, url string, dialer network.Dialer) error {
	issuer, err := discover(ctx, OIDC{Issuer: url}, dialer, slog.New(slog.DiscardHandler))
	if err != nil {
		return err
	}
	defer issuer.close()
	if couldNotFetch := !issuer.warned.IsZero(); couldNotFetch {
		return ErrNoKeys
	}
	return nil
}
