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

const maxSecretFile = 1 << 20

// No message in this file may hold a secret, nor the name of a file: people put secrets there too.

func (c *Config) readSecrets(getenv func(string) string) error {
	var errs []error
	list := func(name string) []string {
		text, err := readSecret(name, getenv)
		items := splitList(text)
		for _, item := range items {
			if err == nil && strings.ContainsFunc(item, func(r rune) bool { return r <= ' ' || r > '~' || r == '"' || r == '#' }) {
				err = fmt.Errorf("%s holds a character that no key or token has, such as a quote, a # or a letter outside ASCII", name)
			}
		}
		// An empty list must not turn authentication off unnoticed.
		if err == nil && text != "" && len(items) == 0 {
			err = fmt.Errorf("%s holds nothing but commas", name)
		}
		errs = append(errs, err)
		return items
	}
	single := func(name string) string {
		items := list(name)
		if len(items) > 1 || len(items) == 1 && strings.HasPrefix(items[0], name+"=") {
			errs = append(errs, fmt.Errorf("%s must hold the key alone, with no name, space, comma or second line", name))
		}
		return strings.Join(items, "")
	}
	c.Tokens, c.WriteTokens = list("TEAMGRAPH_TOKENS"), list("TEAMGRAPH_WRITE_TOKENS")
	// Keys that are not to be used are not even read.
	if !c.Demo && !c.CallerCredentials {
		c.APIKey, c.AppKey = single("DD_API_KEY"), single("DD_APP_KEY")
	}
	return errors.Join(errs...)
}

// readSecret returns the variable's value, or the text of the file that its _FILE names.
func readSecret(name string, getenv func(string) string) (string, error) {
	value, path := clean(getenv(name)), clean(getenv(name+"_FILE"))
	switch {
	case path == "":
		return value, nil
	case value != "":
		return "", fmt.Errorf("both %s and %s_FILE are set; keep one", name, name)
	}
	text, err := readText(path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if err != nil {
		return "", fmt.Errorf("the file that %s_FILE names cannot be read: %w", name, err)
	}
	if text = clean(text); text == "" {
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
