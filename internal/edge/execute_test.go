package edge

import (
	"log/slog"
	"testing"
	"time"

	"teamgraph/internal/memory"
)

func TestPanicOutsideTheExecutorIsAnInternalError(t *testing.T) {
	withoutExecutor := &Handler{Options: Options{Logger: slog.New(slog.DiscardHandler)}}
	j := job{Handler: withoutExecutor, deadline: time.Now().Add(time.Hour), shared: true}
	r := j.run(t.Context(), memory.NewPool(1<<30).Hold(), []byte(`{"query": "{ __typename }"}`), nil)
	if r.code != codeInternal {
		t.Errorf("got %s", r.body)
	}
}
