// Command assets fetches the playground's files and their licences from npm into the folder that
// the binary embeds. Run it at the root of the checkout:
//
//	go run ./scripts/assets
package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"teamgraph/internal/playground"
	"teamgraph/scripts/internal/licence"
)

const (
	folder       = "internal/playground/graphiql"
	licencesFile = "LICENSES.txt"
)

func main() {
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "assets:", err)
		os.Exit(1)
	}
}

func run() (err error) {
	if _, err := os.Stat(folder); err != nil {
		return fmt.Errorf("run this at the root of the checkout: %w", err)
	}
	if upToDate() {
		fmt.Println(folder, "is up to date")
		return nil
	}

	project, err := os.MkdirTemp("", "teamgraph-assets-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(project)) }()

	if err := install(project); err != nil {
		return err
	}
	for _, asset := range playground.Assets() {
		if err := copyAsset(project, asset); err != nil {
			return err
		}
	}
	if err := writeLicences(project); err != nil {
		return err
	}
	fmt.Println("filled", folder+"; the next build embeds it")
	return nil
}

func upToDate() bool {
	for _, asset := range playground.Assets() {
		content, err := os.ReadFile(filepath.Join(folder, asset.Name()))
		if err != nil || !asset.Matches(content) {
			return false
		}
	}
	_, err := os.Stat(filepath.Join(folder, licencesFile))
	return err == nil
}

func copyAsset(project string, asset playground.Asset) error {
	content, err := os.ReadFile(filepath.Join(project, "node_modules", asset.Package, asset.Path))
	if err != nil {
		return err
	}
	if !asset.Matches(content) {
		return fmt.Errorf("%s/%s does not have the hash that internal/playground/assets.go pins", asset.Package, asset.Path)
	}
	return os.WriteFile(filepath.Join(folder, asset.Name()), content, 0o644)
}

// writeLicences covers the whole dependency tree, because GraphiQL's bundle is made from it.
func writeLicences(project string) error {
	packages, err := installedPackages(project)
	if err != nil {
		return err
	}
	text, err := licence.Collect(packages)
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(folder, licencesFile), text, 0o644)
}
