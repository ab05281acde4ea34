package graph

import (
	"context"
	"encoding/json"
	"log/slog"
	"net/http"
	"strings"
	"testing"

	"teamgraph/internal/fakedd"
	"teamgraph/internal/incremental"
	"teamgraph/upstream"
)

// receiver keeps the parts, and closes begun at the first.
type receiver struct {
	parts []*incremental.Part
	begun chan struct{}
}

func (*receiver) Accept() bool { return true }

func (r *receiver) Send(part *incremental.Part) error {
	if r.parts = append(r.parts, part); len(r.parts) == 1 {
		close(r.begun)
	}
	return nil
}

// No query causes a panic, so one is raised wherever memory is asked for after the first part.
func TestStreamEndsWithItsLastPartAfterAPanic(t *testing.T) {
	for when, deferred := range map[string]string{"writing": "name", "loading": "notificationRules { id }"} {
		t.Run(when, func(t *testing.T) {
			fake, sent := fakedd.New(), &receiver{begun: make(chan struct{})}
			fake.Grant(fakedd.NewOrg(fakedd.OrgOptions{Seed: 3, Teams: 10}), fakedd.Key{API: "a", App: "a"})
			fake.SetFaults(func(r *http.Request) *fakedd.Fault {
				if strings.HasSuffix(r.URL.Path, "/notification-rules") {
					return &fakedd.Fault{Hold: sent.begun}
				}
				return nil
			})
			reserve := func(context.Context, int) error {
				select {
				case <-sent.begun:
					panic("a secret")
				default:
					return nil
				}
			}
			e, _ := bothPaths()
			e.opts.Logger = slog.New(slog.DiscardHandler)
			s := testClient(t, fake).Begin(t.Context(), upstream.Keys("a", "a"), upstream.SessionOptions{MaxCalls: 10})
			query := `{ team(handle: "payments") { id ... @defer { ` + deferred + ` } } }`
			e.Execute(incremental.WithReceiver(t.Context(), sent), Request{Query: query, Session: s, Reserve: reserve})

			last, _ := json.Marshal(sent.parts[len(sent.parts)-1])
			const want = `{"completed":[{"id":"0","errors":[{"message":"internal error; the gateway's log has the cause",` +
				`"path":["team"],"extensions":{"code":"INTERNAL"}}]}],"hasNext":false}`
			if string(last) != want {
				t.Errorf("the last part is %s", last)
			}
		})
	}
}
