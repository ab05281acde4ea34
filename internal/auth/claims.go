package auth

import (
	"encoding/json"
	"slices"
	"strings"
)

// claims is a JWT's payload, or an object within it.
type claims map[string]json.RawMessage

// holds reports whether the claim at a dotted path is the value, or lists it.
func (c claims) holds(path, value string) bool {
	claim := c.find(path)
	var list []string
	if json.Unmarshal(claim, &list) == nil {
		return slices.Contains(list, value)
	}
	var text string
	if json.Unmarshal(claim, &text) != nil {
		return value == "true" && string(claim) == value
	}
	// Only scopes are words: the role "Former Admin" is not the role "Admin".
	if name := path[strings.LastIndexAny(path, "./")+1:]; name == "scope" || name == "scp" {
		return slices.Contains(strings.Fields(text), value)
	}
	return text == value
}

// find tries the longest name first, as a name may hold dots itself: https://example.com/roles.
func (c claims) find(path string) json.RawMessage {
	if claim, ok := c[path]; ok {
		return claim
	}
	for dot := strings.LastIndexByte(path, '.'); dot >= 0; dot = strings.LastIndexByte(path[:dot], '.') {
		var inner claims
		if json.Unmarshal(c[path[:dot]], &inner) != nil {
			continue
		}
		if claim := inner.find(path[dot+1:]); claim != nil {
			return claim
		}
	}
	return nil
}

// email returns the text of the claim at a dotted path, unless the issuer says that it has not verified the email.
func (c claims) email(path string) (email string) {
	// Cognito spells the boolean as text.
	if strings.EqualFold(strings.Trim(string(c["email_verified"]), `"`), "false") {
		return ""
	}
	_ = json.Unmarshal(c.find(path), &email) // anything but text is no email
	return strings.TrimSpace(email)
}
