// Command declarations prints the exported API of some packages as Go source without bodies,
// for the release guard in e2e/released. A line "-- folder --" starts each package.
//
// A type that an alias exports from an internal package is declared in full under the
// alias's name, because apidiff compares the types of other packages by name alone.
package main

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"strings"
)

func main() {
	if len(os.Args) < 3 {
		fmt.Fprintln(os.Stderr, "usage: declarations module-root folder...")
		os.Exit(2)
	}
	if err := run(os.Args[1], os.Args[2:]); err != nil {
		fmt.Fprintln(os.Stderr, "declarations:", err)
		os.Exit(1)
	}
}

func run(root string, folders []string) error {
	module, err := goList(root, "-m")
	if err != nil {
		return err
	}
	imports := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		file, err := goList(root, "-export", "-f", "{{.Export}}", path)
		if err != nil {
			return nil, err
		}
		return os.Open(file)
	})
	var packages []*types.Package
	for _, folder := range folders {
		pkg, err := imports.Import(module + "/" + folder)
		if err != nil {
			return err
		}
		packages = append(packages, pkg)
	}
	names := publicNames(module, packages)
	for i, pkg := range packages {
		p := printer{module: module, pkg: pkg, public: names, imports: map[string]bool{}}
		source, err := p.source()
		if err != nil {
			return err
		}
		fmt.Printf("-- %s --\n%s", folders[i], source)
	}
	return nil
}

func goList(root string, args ...string) (string, error) {
	command := exec.Command("go", append([]string{"list"}, args...)...)
	command.Dir, command.Stderr = root, os.Stderr
	out, err := command.Output()
	return strings.TrimSpace(string(out)), err
}
