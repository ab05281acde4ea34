// Package licence gathers the licence texts that must travel with third-party code.
package licence

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// Component is a module or package whose code is shipped.
type Component struct {
	Name     string // with its version
	Dir      string
	Declared string // the licence that its manifest names, if it has such a field
}

// Collect joins the components' licence and notice files into one document.
// It fails for a component whose terms it cannot find, so that none is shipped unnoticed.
func Collect(components []Component) ([]byte, error) {
	var doc bytes.Buffer
	for _, c := range components {
		text, err := c.terms()
		if err != nil {
			return nil, fmt.Errorf("licence of %s: %w", c.Name, err)
		}
		fmt.Fprintf(&doc, "%s\n%s\n\n%s\n\n\n", c.Name, strings.Repeat("=", len(c.Name)), text)
	}
	return doc.Bytes(), nil
}

func (c Component) terms() ([]byte, error) {
	entries, err := os.ReadDir(c.Dir)
	if err != nil {
		return nil, err
	}
	var texts [][]byte
	for _, entry := range entries {
		if entry.IsDir() || !holdsTerms(entry.Name()) {
			continue
		}
		text, err := os.ReadFile(filepath.Join(c.Dir, entry.Name()))
		if err != nil {
			return nil, err
		}
		texts = append(texts, bytes.TrimRight(text, "\r\n"))
	}
	switch {
	case len(texts) > 0:
		return bytes.Join(texts, []byte("\n\n")), nil
	case c.Declared != "":
		return []byte("Licensed under " + c.Declared + ". The package has no licence file."), nil
	default:
		return nil, fmt.Errorf("no licence file in %s", c.Dir)
	}
}

func holdsTerms(name string) bool {
	name = strings.ToLower(name)
	if ext := filepath.Ext(name); ext == ".go" || ext == ".js" {
		return false
	}
	for _, prefix := range []string{"license", "licence", "copying", "notice", "patents"} {
		if strings.HasPrefix(name, prefix) {
			return true
		}
	}
	return false
}
