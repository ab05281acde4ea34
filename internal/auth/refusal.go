package auth

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
)

// The library flattens its errors into text, so only their start tells these apart.
const (
	signatureFailed = "failed to verify signature: "
	fetchFailed     = signatureFailed + "fetching keys "
	algorithmFailed = "oidc: malformed jwt: unexpected signature algorithm"
	issuerFailed    = "oidc: id token issued by a different provider"
	startFailed     = "oidc: current time "
)

// JWTError is the refusal of a JWT. Its text is for the caller.
type JWTError struct {
	// Cause is for the log, and begins with the name of the check. Of the token, it quotes
	// only the issuer, the audience or the expiry, and only if the signature is good.
	Cause   string
	expired bool
}

func (e *JWTError) Error() string {
	if e.expired {
		return "the JWT has expired; get a new one"
	}
	return "the JWT could not be verified; check its issuer, audience and signing key"
}

func refuse(format string, args ...any) *JWTError {
	return &JWTError{Cause: fmt.Sprintf(format, args...)}
}

// explain never passes on the library's errors, which quote parts of the token.
func (i *issuer) explain(err error, jwt string) *JWTError {
	if late, ok := errors.AsType[*oidc.TokenExpiredError](err); ok {
		if late.Expiry.IsZero() {
			return &JWTError{Cause: "expiry: there is no claim exp", expired: true}
		}
		return &JWTError{Cause: "expiry: it expired at " + late.Expiry.UTC().Format(time.RFC3339), expired: true}
	}
	failed := func(prefix string) bool { return strings.HasPrefix(err.Error(), prefix) }
	switch claimed := claimedIssuer(jwt); {
	case failed(issuerFailed):
		return refuse("issuer: iss is %.200q, and --oidc-issuer is %q", claimed, i.Issuer)
	case failed(signatureFailed) && claimed != i.Issuer: // another issuer has other keys too
		return refuse("issuer: iss is not --oidc-issuer, and none of that issuer's keys signed it")
	case failed(signatureFailed):
		return refuse("signature: none of the issuer's current keys signed it")
	case failed(algorithmFailed):
		return refuse("algorithm: it is not signed with a public-key algorithm that the issuer lists")
	case failed(startFailed):
		return refuse("start: nbf lies in the future; check the clocks")
	}
	return refuse("form: it is not a well-formed JWT")
}

func (i *issuer) wrongAudience(signed claims) *JWTError {
	found := signed.find(i.AudienceClaim)
	if found == nil || string(found) == "null" {
		return refuse("audience: there is no claim %s; see --oidc-audience-claim", i.AudienceClaim)
	}
	return refuse("audience: %s is %.200s, which --oidc-audience does not list", i.AudienceClaim, found)
}

// claimedIssuer checks no signature, so it serves only to explain a refusal.
func claimedIssuer(jwt string) string {
	_, rest, _ := strings.Cut(jwt, ".")
	encoded, _, _ := strings.Cut(rest, ".")
	var payload struct{ Iss string }
	text, err := base64.RawURLEncoding.DecodeString(strings.TrimRight(encoded, "="))
	if err != nil || json.Unmarshal(text, &payload) != nil {
		return ""
	}
	return payload.Iss
}
