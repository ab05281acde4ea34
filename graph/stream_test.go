package graph

import (
	"context"
	"encoding/json"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	"teamgraph/internal/incremental"
	"teamgraph/upstream"
)

// receiver keeps the parts, and closes begun at the first.
type receiver struct {
	parts []*incremental.Part
	begun chan struct{}
	err   error
}

func (*receiver) Accept() bool { return true }

func (r *receiver) Send(part *incremental.Part) error {
	if r.parts = append(r.parts, part); len(r.parts) == 1 {
		close(r.begun)
	}
	return r.err
}

// streamTo runs a query whose notification rules load only after its first part. From then on, reserve decides on its memory.
func streamTo(ctx context.Context, t *testing.T, to *receiver, query string, reserve func(context.Context) error) {
	to.begun = make(chan struct{})
	fake := fakedd.New()
	fake.Grant(fakedd.NewOrg(fakedd.OrgOptions{Seed: 3, Teams: 10}), fakedd.Key{API: "a", App: "a"})
	fake.SetFaults(func(r *http.Request) *fakedd.Fault {
		if strings.HasSuffix(r.URL.Path, "/notification-rules") {
			return &fakedd.Fault{Hold: to.begun}
		}
		return nil
	})
	e, _ := bothPaths()
	e.opts.Logger = slog.New(slog.DiscardHandler)
	e.Execute(incremental.WithReceiver(ctx, to), Request{
		Query:   query,
		Session: testClient(t, fake).Begin(ctx, upstream.Keys("a", "a"), upstream.SessionOptions{MaxCalls: 10}),
		Reserve: func(ctx context.Context, _ int) error {
			select {
			case <-to.begun:
				return reserve(ctx)
			default:
				return nil
			}
		},
	})
}

// No query causes a panic, so one is raised wherever memory is asked for after the first part.
func TestStreamEndsWithItsLastPartAfterAPanic(t *testing.T) {
	for when, deferred := range map[string]string{"writing": "name", "loading": "notificationRules { id }"} {
		t.Run(when, func(t *testing.T) {
			sent, query := &receiver{}, `{ team(handle: "payments") { id ... @defer { `+deferred+` } } }`
			streamTo(t.Context(), t, sent, query, func(context.Context) error { panic("a secret") })

			last, _ := json.Marshal(sent.parts[len(sent.parts)-1])
			const want = `{"completed":[{"id":"0","errors":[{"message":"internal error; the gateway's log has the cause",` +
				`"path":["team"],"extensions":{"code":"INTERNAL"}}]}],"hasNext":false}`
			if string(last) != want {
				t.Errorf("the last part is %s", last)
			}
		})
	}
}

func TestStreamThatHasEndedWaitsForNoMemory(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second) // only a failure takes this long
	defer cancel()
	const query = `{ team(handle: "payments") { id ... @defer { notificationRules { id } } } }`
	streamTo(ctx, t, &receiver{err: io.ErrClosedPipe}, query, func(ctx context.Context) error {
		<-ctx.Done()
		return ctx.Err()
	})
	if ctx.Err() != nil {
		t.Error("it waited until its deadline")
	}
}
