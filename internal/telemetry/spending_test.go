package telemetry

import (
	"fmt"
	"testing"
)

func TestCallerLabelsAreBoundedAndNameNoPerson(t *testing.T) {
	m := NewMetrics()
	for i := range maxValues {
		m.callerLabel(fmt.Sprint("token:", i))
	}
	for caller, want := range map[string]string{
		"token:0":             "token:0",
		"write-token:late":    "other",
		"jwt:kim@example.com": "jwt",
		"datadog:0a1b2c":      "datadog",
		"anonymous":           "anonymous",
	} {
		if got := m.callerLabel(caller); got != want {
			t.Errorf("%s has the label %q, want %q", caller, got, want)
		}
	}
}
