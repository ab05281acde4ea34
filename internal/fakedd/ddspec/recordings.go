package ddspec

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

// Recording is one real exchange with Datadog. Path includes the query, and a missing body is nil.
type Recording struct {
	Method, Path      string
	Request, Response json.RawMessage
	Status            int
}

// Recordings returns the recorded exchanges, or skips the test if they are missing.
func Recordings(t testing.TB) []Recording {
	t.Helper()
	return recordingsIn(t, "recordings.json")
}

// NeighbourRecordings is Recordings for On-Call, the Software Catalog and monitors.
func NeighbourRecordings(t testing.TB) []Recording {
	t.Helper()
	return recordingsIn(t, "neighbours-recordings.json")
}

// SLORecordings is Recordings for the search for SLOs.
func SLORecordings(t testing.TB) []Recording {
	t.Helper()
	return recordingsIn(t, "slo-recordings.json")
}

// ScheduleRecordings is Recordings for On-Call's schedules.
func ScheduleRecordings(t testing.TB) []Recording {
	t.Helper()
	return recordingsIn(t, "schedules-recordings.json")
}

func recordingsIn(t testing.TB, name string) []Recording {
	t.Helper()
	var recordings []Recording
	if err := json.Unmarshal(readShared(t, name), &recordings); err != nil {
		t.Fatalf("decode the recordings: %v", err)
	}
	for i := range recordings {
		for _, body := range []*json.RawMessage{&recordings[i].Request, &recordings[i].Response} {
			if string(*body) == "null" {
				*body = nil
			}
		}
	}
	return recordings
}

func readShared(t testing.TB, name string) []byte {
	t.Helper()
	path := filepath.Join("..", "shared", "datadog", name)
	data, err := os.ReadFile(filepath.Join(moduleRoot(t), path))
	if errors.Is(err, fs.ErrNotExist) {
		t.Skipf("%s is missing: it is Datadog's own material, kept beside the repository and not in it", path)
	}
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func moduleRoot(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	t.Fatal("there is no go.mod above the test's directory")
	return ""
}
