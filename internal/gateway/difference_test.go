package gateway_test

import (
	"encoding/json"
	"testing"

	gt "teamgraph/internal/gatewaytest"
)

func TestASilentGapIsNoticed(t *testing.T) {
	want := json.RawMessage(`{"a":[{"b":1},{"b":2}],"c":1}`)
	for got, wrong := range map[string]bool{
		`{"a":[{"b":1},{"b":null}],"c":1}`: false, `{"a":[{"b":1},null],"c":1}`: true,
		`{"a":[{"b":null},{"b":2}],"c":1}`: true, `{"a":[{"b":1}],"c":1}`: true, `{"a":[{"b":1},{"b":3}],"c":1}`: true,
		`{"a":[{"b":1},{"b":2}],"c":null}`: true, `{"a":null,"c":1}`: true,
	} {
		r := gt.Result{Data: json.RawMessage(got), Errors: []gt.Error{{Path: json.RawMessage(`["a",1,"b"]`)}}}
		if _, differs := r.Difference(want); differs != wrong {
			t.Errorf("%s: differs is %v", got, differs)
		}
	}
}
