package licence

import (
	"os"
	"strings"
	"testing"
	"testing/fstest"
)

func TestCollect(t *testing.T) {
	dir := t.TempDir()
	err := os.CopyFS(dir, fstest.MapFS{
		"LICENSE.md": {Data: []byte("terms\n")},
		"NOTICE":     {Data: []byte("credit\n")},
		"license.go": {Data: []byte("package code\n")},
	})
	if err != nil {
		t.Fatal(err)
	}
	got, err := Collect([]Component{{Name: "a 1", Dir: dir}, {Name: "b 2", Dir: t.TempDir(), Declared: "MIT"}})
	if err != nil {
		t.Fatal(err)
	}
	const want = "a 1\n===\n\nterms\n\ncredit\n\n\nb 2\n===\n\nLicensed under MIT. The package has no licence file.\n\n\n"
	if string(got) != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestCollectRefusesUnknownTerms(t *testing.T) {
	_, err := Collect([]Component{{Name: "mystery 1", Dir: t.TempDir()}})
	if err == nil || !strings.Contains(err.Error(), "mystery 1") {
		t.Errorf("got %v, want an error that names the component", err)
	}
}
