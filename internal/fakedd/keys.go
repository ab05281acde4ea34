package fakedd

import (
	"net/http"
	"slices"
	"strings"
	"sync"
)

// Key is a credential: an API key with an application key, a bearer token, or both.
// A Bearer that starts with ddpat_ or ddsat_ is an access token; any other is an OAuth token.
type Key struct {
	API, App, Bearer string
	// UserID is the key's owner; empty means the organisation's Viewer.
	UserID string
	// Without lists the permissions that it lacks, such as user_access_read, teams_manage or monitors_read.
	// Memberships go by the team's own setting, or user_access_manage. Every other write needs teams_manage.
	Without []string
}

type credential struct{ api, app, bearer string }

// caller is what a credential stands for.
type caller struct {
	org     *Org
	user    *user
	without []string
}

type keyring struct{ callers sync.Map }

// Grant lets key act in org, in place of any earlier grant. It panics if the owner is not in org.
func (s *Server) Grant(org *Org, key Key) {
	org.mu.RLock()
	defer org.mu.RUnlock()
	who := &caller{org: org, user: org.viewer, without: slices.Clone(key.Without)}
	if key.UserID != "" {
		if who.user = org.users[key.UserID]; who.user == nil {
			panic("fakedd: the key's owner " + key.UserID + " is not in the organisation")
		}
	}
	for _, c := range key.credentials() {
		s.keys.callers.Store(c, who)
	}
}

// Revoke makes key answer 403 from now on.
func (s *Server) Revoke(key Key) {
	for _, c := range key.credentials() {
		s.keys.callers.Delete(c)
	}
}

func (k Key) credentials() []credential {
	return []credential{{api: k.API, app: k.App}, {bearer: k.Bearer}}
}

func (k *keyring) authenticate(h http.Header) (*caller, *answer) {
	c := credential{api: h.Get("Dd-Api-Key"), app: h.Get("Dd-Application-Key")}
	// An access token may stand in the application key's header, and then no API key is needed.
	if strings.HasPrefix(c.app, "ddpat_") || strings.HasPrefix(c.app, "ddsat_") {
		c = credential{bearer: c.app}
	}
	if token, ok := strings.CutPrefix(h.Get("Authorization"), "Bearer "); ok {
		c = credential{bearer: token}
	}
	// This comes first because the unused half of a Key is stored as the empty credential.
	if c == (credential{}) {
		return nil, refuse(http.StatusUnauthorized, "Unauthorized")
	}
	stored, _ := k.callers.Load(c)
	who, ok := stored.(*caller)
	if !ok {
		return nil, refuse(http.StatusForbidden, "Forbidden")
	}
	return who, nil
}
