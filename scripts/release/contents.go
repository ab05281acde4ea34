package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"teamgraph/scripts/internal/licence"
)

// buildTags leaves out gRPC's debugging pages. They execute html/template, which makes the
// linker keep every exported method in the program.
const buildTags = "-tags=grpcnotrace"

// file is one entry of an archive.
type file struct {
	name    string
	mode    fs.FileMode
	content []byte
}

func contents(t target, version string) ([]file, error) {
	binary, err := build(t, version)
	if err != nil {
		return nil, err
	}
	goLicences, err := linkedLicences(t)
	if err != nil {
		return nil, err
	}
	playgroundLicences, err := os.ReadFile("internal/playground/graphiql/LICENSES.txt")
	if err != nil {
		return nil, err
	}
	docs, err := manual("README.md")
	if err != nil {
		return nil, err
	}
	return append([]file{
		{t.executable(), 0o755, binary},
		{"licenses/go.txt", 0o644, goLicences},
		{"licenses/playground.txt", 0o644, playgroundLicences},
	}, docs...), nil
}

// manual gives a page and every file that its links lead to, so that none is dead in an archive.
func manual(start string) ([]file, error) {
	relativeLink := regexp.MustCompile(`\]\(([^)#:]+)[)#]`)
	var files []file
	for names := []string{start}; len(files) < len(names); {
		name := names[len(files)]
		content, err := os.ReadFile(name)
		if err != nil {
			return nil, fmt.Errorf("a link in the manual: %w", err)
		}
		files = append(files, file{name, 0o644, content})
		if path.Ext(name) != ".md" {
			continue
		}
		for _, link := range relativeLink.FindAllSubmatch(content, -1) {
			if linked := path.Join(path.Dir(name), string(link[1])); !slices.Contains(names, linked) {
				names = append(names, linked)
			}
		}
	}
	return files, nil
}

func build(t target, version string) (binary []byte, err error) {
	dir, err := os.MkdirTemp("", "teamgraph-release-")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()

	out := filepath.Join(dir, t.executable())
	if _, err := output(t.env(), "go", "build", buildTags, "-trimpath", "-ldflags", "-s -w -X main.version="+version, "-o", out, "."); err != nil {
		return nil, err
	}
	return os.ReadFile(out)
}

// linkedLicences covers the standard library and the modules that this target's binary imports,
// which are fewer than go.mod requires.
func linkedLicences(t target) ([]byte, error) {
	const format = "{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}}\t{{.Dir}}{{end}}{{end}}"
	modules, err := output(t.env(), "go", "list", buildTags, "-deps", "-f", format, ".")
	if err != nil {
		return nil, err
	}
	goroot, err := output(nil, "go", "env", "GOROOT")
	if err != nil {
		return nil, err
	}
	// Some distributions move the licence out of GOROOT.
	components := []licence.Component{{Name: "The Go standard library", Dir: goroot, Declared: "BSD-3-Clause"}}
	for _, line := range slices.Compact(slices.Sorted(strings.SplitSeq(modules, "\n"))) {
		if name, dir, ok := strings.Cut(line, "\t"); ok {
			components = append(components, licence.Component{Name: name, Dir: dir})
		}
	}
	return licence.Collect(components)
}

func output(env []string, program string, args ...string) (string, error) {
	cmd := exec.Command(program, args...)
	cmd.Env = append(os.Environ(), env...)
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s %s: %w", program, args[0], err)
	}
	return strings.TrimSpace(string(out)), nil
}
