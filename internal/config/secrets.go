package config

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const (
	tokensVariable      = "TEAMGRAPH_TOKENS"
	writeTokensVariable = "TEAMGRAPH_WRITE_TOKENS"
	maxSecretFile       = 1 << 20
)

// No message here or in tokens.go may hold a secret, nor the name of a file: people put secrets there too.

// Secrets is one reading of the variables and files that hold keys and tokens.
type Secrets struct {
	// The shared Datadog credential is the two keys, or BearerToken, or unused.
	APIKey, AppKey, BearerToken string
	Tokens, WriteTokens         []Token
	// Warnings are for the log.
	Warnings []string
}

// ReadSecrets reads the secrets that c needs. It changes nothing in c, so it can be called again.
func (c *Config) ReadSecrets(getenv func(string) string) (Secrets, error) {
	var s Secrets
	var errs [3]error
	if !c.forCommand {
		s.Tokens, errs[0] = readTokens(tokensVariable, getenv)
		s.WriteTokens, errs[1] = readTokens(writeTokensVariable, getenv)
	}
	// Keys that are not to be used are not even read.
	if c.SharesKeys() {
		errs[2] = s.readCredential(getenv, c.forCommand)
	}
	if err := errors.Join(errs[:]...); err != nil {
		return Secrets{}, err
	}
	s.vet(tokensVariable, s.Tokens)
	s.vet(writeTokensVariable, s.WriteTokens)
	return s, nil
}

// IsAccessToken reports whether key is one of Datadog's personal or service access tokens, which need no API key.
func IsAccessToken(key string) bool {
	return strings.HasPrefix(key, "ddpat_") || strings.HasPrefix(key, "ddsat_")
}

// readCredential prefers the keys to a bearer token that may be meant for another program.
func (s *Secrets) readCredential(getenv func(string) string, forCommand bool) error {
	apiKey, apiErr := readKey("API_KEY", getenv)
	appKey, appErr := readKey("APP_KEY", getenv)
	if err := errors.Join(apiErr, appErr); err != nil {
		return err
	}
	bearerName, hasBearer := datadogVariable("BEARER_TOKEN", getenv)
	switch {
	case apiKey != "" && appKey != "":
		s.APIKey, s.AppKey = apiKey, appKey
	case IsAccessToken(appKey):
		s.BearerToken = appKey
	case hasBearer:
		var err error
		s.BearerToken, err = readKey("BEARER_TOKEN", getenv)
		return err
	default:
		missing := "DD_API_KEY and DD_APP_KEY"
		if apiKey != "" {
			missing = "DD_APP_KEY"
		} else if appKey != "" {
			missing = "DD_API_KEY"
		}
		advice := "Set DD_API_KEY and DD_APP_KEY to your Datadog keys, or DD_BEARER_TOKEN to an access token, " +
			"or run with --demo for an invented organisation"
		if !forCommand {
			advice += ", or with --credentials caller"
		}
		return fmt.Errorf("missing %s. %s", missing, advice)
	}
	if hasBearer {
		s.Warnings = append(s.Warnings, bearerName+" is ignored, as an application key is set too")
	}
	return nil
}

// datadogVariable returns the name under which a secret is set. Terraform's provider reads both prefixes, in this order.
func datadogVariable(suffix string, getenv func(string) string) (name string, isSet bool) {
	for _, name := range []string{"DD_" + suffix, "DATADOG_" + suffix} {
		if clean(getenv(name)) != "" || clean(getenv(name+"_FILE")) != "" {
			return name, true
		}
	}
	return "", false
}

func readKey(suffix string, getenv func(string) string) (string, error) {
	name, isSet := datadogVariable(suffix, getenv)
	if !isSet {
		return "", nil
	}
	keys, err := readTokens(name, getenv)
	switch {
	case err != nil && !errors.Is(err, errAmbiguous):
		return "", err
	case len(keys) != 1 || strings.Contains(keys[0].Secret, "_"+suffix+"="):
		return "", fmt.Errorf("%s must hold the key alone, with no name, space, comma or second line", name)
	}
	return keys[0].Secret, nil
}

func readTokens(name string, getenv func(string) string) ([]Token, error) {
	text, err := readSecret(name, getenv)
	if err != nil {
		return nil, err
	}
	return parseTokens(name, text)
}

// readSecret returns the variable's value, or the text of the file that its _FILE names, with every line in its place.
func readSecret(name string, getenv func(string) string) (string, error) {
	value, path := getenv(name), clean(getenv(name+"_FILE"))
	switch {
	case path == "":
		return value, nil
	case clean(value) != "":
		return "", fmt.Errorf("both %s and %s_FILE are set; keep one", name, name)
	}
	text, err := readText(path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if err != nil {
		return "", fmt.Errorf("the file that %s_FILE names cannot be read: %w", name, err)
	}
	if clean(text) == "" {
		return "", fmt.Errorf("the file that %s_FILE names is empty", name)
	}
	return text, nil
}

// readText reads UTF-8, or UTF-16 with a byte-order mark, as PowerShell writes it.
func readText(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }()
	text, err := io.ReadAll(io.LimitReader(transform.NewReader(file, unicode.BOMOverride(transform.Nop)), maxSecretFile+1))
	if len(text) > maxSecretFile {
		return "", errors.New("it is larger than 1 MiB")
	}
	return string(text), err
}
