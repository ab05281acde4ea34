// Command release builds static archives of teamgraph, with the playground's files embedded, and
// their checksums. It needs Go and npm. Run it at the root of the checkout:
//
//	go run ./scripts/release [--version v1.2.3] [--targets linux/amd64,darwin/arm64] [--out dist]
package main

import (
	"bytes"
	"crypto/sha256"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
)

func main() {
	version := flag.String("version", "", "the version to stamp (default: from git describe)")
	targets := flag.String("targets", allTargets, "comma-separated os/arch pairs; host is this machine")
	out := flag.String("out", "dist", "the folder to write to")
	flag.Parse()
	if flag.NArg() > 0 {
		flag.Usage()
		os.Exit(2)
	}
	if err := run(*version, *targets, *out); err != nil {
		fmt.Fprintln(os.Stderr, "release:", err)
		os.Exit(1)
	}
}

func run(version, targetList, out string) error {
	targets, err := parseTargets(targetList)
	if err != nil {
		return err
	}
	version, err = resolveVersion(version)
	if err != nil {
		return err
	}
	if _, err := output(nil, "go", "run", "./scripts/assets"); err != nil {
		return err
	}
	if err := os.MkdirAll(out, 0o755); err != nil {
		return err
	}

	var checksums bytes.Buffer
	for _, t := range targets {
		files, err := contents(t, version)
		if err != nil {
			return fmt.Errorf("%s: %w", t, err)
		}
		name, archive, err := pack(t, version, files)
		if err != nil {
			return fmt.Errorf("%s: %w", t, err)
		}
		if err := write(filepath.Join(out, name), archive); err != nil {
			return err
		}
		fmt.Fprintf(&checksums, "%x  %s\n", sha256.Sum256(archive), name)
	}
	return write(filepath.Join(out, "checksums.txt"), checksums.Bytes())
}

func resolveVersion(version string) (string, error) {
	if version == "" {
		described, err := output(nil, "git", "describe", "--tags", "--always", "--dirty")
		if err != nil {
			return "", fmt.Errorf("no --version given: %w", err)
		}
		version = described
	}
	// It becomes part of a file name and of a linker flag.
	if !regexp.MustCompile(`^[\w.+-]+$`).MatchString(version) {
		return "", fmt.Errorf("version %q may hold only letters, digits and . + - _", version)
	}
	return version, nil
}

func write(path string, content []byte) error {
	if err := os.WriteFile(path, content, 0o644); err != nil {
		return err
	}
	fmt.Println(path)
	return nil
}
