package main

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"runtime"
	"slices"
	"testing"
)

func TestParseTargets(t *testing.T) {
	got, err := parseTargets("host, plan9/arm,host")
	if want := []target{{runtime.GOOS, runtime.GOARCH}, {"plan9", "arm"}}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
	for _, list := range []string{"", "linux", "linux/", "/amd64", "host,"} {
		if _, err := parseTargets(list); err == nil {
			t.Errorf("%q was accepted", list)
		}
	}
}

func TestVersionMustFitAFileName(t *testing.T) {
	for version, valid := range map[string]bool{"v1.2.3-rc.1+build": true, "release/1": false, "1 -X a=b": false} {
		if _, err := resolveVersion(version); (err == nil) != valid {
			t.Errorf("%q: error %v, want valid = %t", version, err, valid)
		}
	}
}

// scripts/check-install unpacks and runs the other format.
func TestWindowsGetsAZip(t *testing.T) {
	windows := target{"windows", "arm64"}
	name, archive, err := pack(windows, "v1", []file{{windows.executable(), 0o755, []byte("program")}})
	if err != nil {
		t.Fatal(err)
	}
	if want := "teamgraph_v1_windows_arm64.zip"; name != want {
		t.Errorf("name %s, want %s", name, want)
	}
	unpacked, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
	if err != nil {
		t.Fatal(err)
	}
	got, err := fs.ReadFile(unpacked, "teamgraph_v1_windows_arm64/teamgraph.exe")
	if err != nil || string(got) != "program" {
		t.Errorf("got %q, %v; want the program", got, err)
	}
}
