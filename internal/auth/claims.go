package auth

import (
	"encoding/json"
	"errors"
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

// email returns the claim at a dotted path, which may be a text or a list of one. Its error says why one is withheld.
func (c claims) email(path string) (string, error) {
	claim, emails := c.find(path), []string{""}
	if json.Unmarshal(claim, &emails[0]) != nil && json.Unmarshal(claim, &emails) != nil {
		return "", nil // anything else is no email
	}
	// That flag speaks only of the standard claim. Cognito spells it as text.
	isUnverified := path == "email" && strings.EqualFold(strings.Trim(string(c["email_verified"]), `"`), "false")
	switch {
	case len(emails) == 0 || len(emails) == 1 && emails[0] == "":
		return "", nil
	case len(emails) > 1:
		return "", errors.New("the claim lists several")
	case isUnverified:
		return "", errors.New("email_verified is false")
	}
	return strings.TrimSpace(emails[0]), nil
}
