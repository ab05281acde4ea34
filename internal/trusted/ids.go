package trusted

import "strings"

// hashPrefix is put before a hash by some tools and clients, and not by others.
const hashPrefix = "sha256:"

// Find returns the document that one of the ids names. An exact match of any
// of them wins over a hash that differs by its prefix.
func (d Documents) Find(ids ...string) (text string, found bool) {
	if len(d) == 0 {
		return "", false
	}
	for _, id := range ids {
		if text, found = d[id]; found {
			return text, true
		}
	}
	for _, id := range ids {
		if text, found = d[otherSpelling(id)]; found {
			return text, true
		}
	}
	return "", false
}

// otherSpelling adds or removes the prefix of a hash. It returns "" for any other id.
func otherSpelling(id string) string {
	hash, prefixed := strings.CutPrefix(id, hashPrefix)
	switch {
	case hash == "" || strings.Trim(hash, "0123456789abcdefABCDEF") != "":
		return ""
	case prefixed:
		return hash
	}
	return hashPrefix + hash
}
