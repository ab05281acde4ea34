package replica

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestProbeTriesEveryCommandOfEveryScript(t *testing.T) {
	files, _ := filepath.Glob("*.go")
	for _, file := range files {
		source, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		for _, call := range regexp.MustCompile(`redis\.call\(('\w+')`).FindAllSubmatch(source, -1) {
			if !strings.Contains(luaProbe(), "{"+string(call[1])) {
				t.Errorf("%s calls %s, which is not probed", file, call[1])
			}
		}
	}
}

func TestReadOnlyReplicaIsNotTakenForAMissingCommand(t *testing.T) {
	err := explain(errors.New("READONLY You can't write against a read only replica"), "DEL")
	if unfit, ok := errors.AsType[*UnfitError](err); !ok || unfit.Cause != ReadOnly {
		t.Errorf("got %#v", err)
	}
}
