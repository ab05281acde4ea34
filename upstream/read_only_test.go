package upstream

import (
	"net/http"
	"testing"
)

func TestNoViewOfAReadOnlySessionWrites(t *testing.T) {
	const id = "00000000-0000-0000-0000-000000000001"
	writable := answering(t, http.StatusNoContent, nil)
	readOnly := writable.view(writable.core().ReadOnly())
	for name, s := range map[string]*Session{"itself": readOnly, "Fresh": readOnly.Fresh(), "Passive": readOnly.Passive()} {
		if err := s.RemoveMember(t.Context(), id, id); !IsKind(err, Forbidden) {
			t.Errorf("%s: the write gave %v, want a refusal", name, err)
		}
	}
	if err := writable.RemoveMember(t.Context(), id, id); err != nil {
		t.Errorf("the session that it was made from cannot write: %v", err)
	}
}
