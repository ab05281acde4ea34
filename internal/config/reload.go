package config

import (
	"errors"
	"os"
	"slices"
	"strings"
)

// origin is where the secrets came from.
type origin struct {
	getenv    func(string) string
	files     []string
	redisFile string
}

// noting is getenv, and lists each file that it is asked to name.
func (o *origin) noting(name string) string {
	value := o.getenv(name)
	if path := clean(value); path != "" && strings.HasSuffix(name, "_FILE") && !slices.Contains(o.files, path) {
		o.files = append(o.files, path)
	}
	return value
}

// SecretFiles returns the paths of the files that hold Secrets. They are not fit for the log.
func (c *Config) SecretFiles() []string { return c.origin.files }

// ReloadSecrets reads the secrets again from where Load found them. It changes nothing in c.
func (c *Config) ReloadSecrets() (Secrets, error) {
	if err := rereadable(c.origin.files); err != nil {
		return Secrets{}, err
	}
	return c.ReadSecrets(c.origin.getenv)
}

// RedisFiles returns the path of the file that RedisURL came from, if it did.
func (c *Config) RedisFiles() []string {
	if c.origin.redisFile == "" {
		return nil
	}
	return []string{c.origin.redisFile}
}

// ReloadRedisURL reads that file again. It changes nothing in c.
func (c *Config) ReloadRedisURL() (string, error) {
	if err := rereadable(c.RedisFiles()); err != nil {
		return "", err
	}
	_, url, err := fromEnvironment("redis-url", c.origin.getenv)
	return url, err
}

// rereadable refuses a pipe, as opening one could wait for ever.
func rereadable(paths []string) error {
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
			return errors.New("a _FILE variable names a pipe, or something else that is not a regular file and cannot be read again")
		}
	}
	return nil
}

// Equal reports whether both hold the same keys, tokens and labels.
func (s *Secrets) Equal(other Secrets) bool {
	return s.APIKey == other.APIKey && s.AppKey == other.AppKey && s.BearerToken == other.BearerToken &&
		slices.Equal(s.Tokens, other.Tokens) && slices.Equal(s.WriteTokens, other.WriteTokens)
}
