package replica

import (
	"errors"
	"sync/atomic"

	"github.com/redis/go-redis/v9"
)

// login holds the user and password with which new connections sign in. Those that are open stay signed in.
type login struct{ current atomic.Pointer[redis.Options] }

func parseURL(url string) (*redis.Options, error) {
	opts, err := redis.ParseURL(url)
	if err != nil {
		// The parser's error may quote the password.
		return nil, errors.New("the URL must look like redis://[user:password@]host:port[/db], or rediss:// for TLS")
	}
	return opts, nil
}

// begin returns the options of a client that signs in as l says.
func (l *login) begin(url string) (*redis.Options, error) {
	opts, err := parseURL(url)
	if err != nil {
		return nil, err
	}
	l.current.Store(new(*opts))
	opts.CredentialsProvider = func() (user, password string) {
		current := l.current.Load()
		return current.Username, current.Password
	}
	return opts, nil
}

// SignInAs takes the user and password of a URL, which must name the same server and database.
func (l *login) SignInAs(url string) (changed bool, _ error) {
	next, err := parseURL(url)
	if err != nil {
		return false, err
	}
	old := l.current.Load()
	if next.Addr != old.Addr || next.DB != old.DB || (next.TLSConfig == nil) != (old.TLSConfig == nil) {
		return false, errors.New("only the user and the password can change; another server, database or scheme needs a restart")
	}
	l.current.Store(next)
	return next.Username != old.Username || next.Password != old.Password, nil
}
