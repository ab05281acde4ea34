package upstream

import (
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"strings"
)

// Fingerprint stands in for a credential wherever something is remembered.
type Fingerprint [sha256.Size]byte

// String returns the fingerprint in hex.
func (f Fingerprint) String() string { return hex.EncodeToString(f[:]) }

// Credential is a pair of Datadog keys or an OAuth token.
type Credential struct {
	// Behind a pointer, so that printing a struct that holds a Credential shows an address.
	secrets     *secrets
	fingerprint Fingerprint
}

type secrets struct{ apiKey, appKey, token string }

// Keys returns the credential for an API key and an application key.
func Keys(apiKey, appKey string) Credential {
	return newCredential(&secrets{apiKey: apiKey, appKey: appKey})
}

// Bearer returns the credential for an OAuth access token.
func Bearer(token string) Credential { return newCredential(&secrets{token: token}) }

func newCredential(s *secrets) Credential {
	// A header value cannot hold NUL, so no two credentials give the same text.
	return Credential{s, sha256.Sum256([]byte(s.apiKey + "\x00" + s.appKey + "\x00" + s.token))}
}

// Fingerprint returns a one-way hash of the credential.
func (c Credential) Fingerprint() Fingerprint { return c.fingerprint }

func (c Credential) sign(h http.Header) {
	if c.secrets.token != "" {
		h.Set("Authorization", "Bearer "+c.secrets.token)
		return
	}
	h.Set("DD-API-KEY", c.secrets.apiKey)
	h.Set("DD-APPLICATION-KEY", c.secrets.appKey)
}

// redact guards against a server or proxy that quotes the request in its error.
func (c Credential) redact(text string) string {
	for _, secret := range []string{c.secrets.apiKey, c.secrets.appKey, c.secrets.token} {
		if secret != "" {
			text = strings.ReplaceAll(text, secret, "[redacted]")
		}
	}
	return text
}
