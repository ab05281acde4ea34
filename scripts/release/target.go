package main

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
)

const allTargets = "linux/amd64,linux/arm64,darwin/amd64,darwin/arm64,windows/amd64,windows/arm64"

type target struct{ os, arch string }

func parseTargets(list string) ([]target, error) {
	var targets []target
	for name := range strings.SplitSeq(list, ",") {
		t := target{runtime.GOOS, runtime.GOARCH}
		if name = strings.TrimSpace(name); name != "host" {
			t.os, t.arch, _ = strings.Cut(name, "/")
		}
		if t.os == "" || t.arch == "" {
			return nil, fmt.Errorf("target %q is neither host nor os/arch, as in %s", name, allTargets)
		}
		if !slices.Contains(targets, t) {
			targets = append(targets, t)
		}
	}
	return targets, nil
}

func (t target) String() string { return t.os + "/" + t.arch }

func (t target) env() []string {
	return []string{"CGO_ENABLED=0", "GOOS=" + t.os, "GOARCH=" + t.arch}
}

func (t target) executable() string {
	if t.os == "windows" {
		return "teamgraph.exe"
	}
	return "teamgraph"
}
