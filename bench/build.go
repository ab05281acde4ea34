package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
)

// build is a binary of teamgraph.
type build struct {
	binary string
	// commit is empty for the working tree.
	commit string
}

func (b build) name() string {
	if b.commit == "" {
		return teamgraph
	}
	return teamgraph + " at " + b.commit
}

// prepare builds and installs what the run needs.
func (b *bench) prepare(ctx context.Context) error {
	if _, err := os.Stat(filepath.Join(peersDir, "package.json")); err != nil {
		return errors.New("run it from the root of the repository")
	}
	current := build{binary: filepath.Join(b.dir, "teamgraph")}
	commands := [][]string{
		{"go", "build", "-o", current.binary, "."},
		{"go", "build", "-o", filepath.Join(b.dir, "fakedd"), "./internal/fakedd/cmd/fakedd"},
	}
	if b.runs(throughputSection) {
		commands = append(commands, []string{"npm", "ci", "--prefix", peersDir})
	}
	for _, args := range commands {
		command := exec.CommandContext(ctx, args[0], args[1:]...)
		command.Env = append(os.Environ(), "CGO_ENABLED=0") // as a release is built
		if out, err := command.CombinedOutput(); err != nil {
			return fmt.Errorf("%v: %w\n%s", args, err, out)
		}
	}
	b.builds = []build{current}
	if b.baseline == "" {
		return nil
	}
	binary, err := buildCommit(ctx, b.baseline)
	b.builds = append(b.builds, build{binary, b.baseline})
	return err
}

// buildCommit keeps what it builds, as a commit never changes.
func buildCommit(ctx context.Context, commit string) (string, error) {
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	const script = `id=$(git rev-parse --verify "$1^{commit}") && dir=$2/$id && mkdir -p "$dir" && printf %s "$dir/teamgraph" &&
		{ test -x "$dir/teamgraph" || { git archive "$id" | tar -x -C "$dir" && CGO_ENABLED=0 go build -C "$dir" -o teamgraph .; }; }`
	command := exec.CommandContext(ctx, "sh", "-c", script, "sh", commit, filepath.Join(cache, "teamgraph-bench"))
	command.Stderr = os.Stderr
	binary, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("commit %s cannot be built: %w", commit, err)
	}
	return string(binary), nil
}
