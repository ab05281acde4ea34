package auth

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"slices"

	"github.com/coreos/go-oidc/v3/oidc"

	"teamgraph/internal/network"
)

// What only a probe reports.
var (
	ErrOtherIssuer  = errors.New("the issuer calls itself by another URL")
	ErrNoSigningKey = errors.New("the issuer lists no key for signatures")
)

// ProbeIssuer reads an issuer's configuration and keys as a Gate does. It returns ErrNoKeys if only the keys fail.
func ProbeIssuer(ctx context.Context, url string, dialer network.Dialer) error {
	issuer, err := discover(ctx, OIDC{Issuer: url}, dialer, slog.New(slog.DiscardHandler))
	if _, ok := errors.AsType[*oidc.IssuerMismatchError](err); ok {
		return ErrOtherIssuer
	}
	if err != nil {
		return err
	}
	defer issuer.close()
	if couldNotFetch := !issuer.warned.IsZero(); couldNotFetch {
		return ErrNoKeys
	}
	keys, err := issuer.listKeys(ctx)
	if err != nil {
		return ErrNoKeys
	}
	if !slices.ContainsFunc(keys, listedKey.canSign) {
		return ErrNoSigningKey
	}
	return nil
}

type listedKey struct {
	Type string `json:"kty"`
	Use  string `json:"use"`
}

func (k listedKey) canSign() bool {
	return k.Use != "enc" && slices.Contains([]string{"RSA", "EC", "OKP"}, k.Type)
}

// listKeys asks again, as the verifier does not show the keys that it has fetched.
func (i *issuer) listKeys(ctx context.Context) ([]listedKey, error) {
	const largest = 1 << 20
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, i.keysURL, nil)
	if err != nil {
		return nil, err
	}
	answer, err := i.client.Do(request)
	if err != nil {
		return nil, err
	}
	defer func() { _ = answer.Body.Close() }()
	if answer.StatusCode != http.StatusOK {
		return nil, ErrNoKeys
	}
	var set struct{ Keys []listedKey }
	err = json.NewDecoder(io.LimitReader(answer.Body, largest)).Decode(&set)
	return set.Keys, err
}
