package gateway

import (
	"context"
	"fmt"
	"net/http"
	"time"

	"teamgraph/internal/fakedd"
	"teamgraph/internal/network"
)

// The demo's keys open nothing but the demo. They are fixed, so that --credentials caller can be tried on it.
const (
	demoAPIKey = "demo-api-key"
	demoAppKey = "demo-app-key"
)

// demo is the fake Datadog behind HTTP, so that the real client is used.
type demo struct {
	url    string
	server *http.Server
}

func startDemo(ctx context.Context, on network.Network, teams int) (*demo, error) {
	listener, err := on.Listen(ctx, "127.0.0.1:0")
	if err != nil {
		return nil, fmt.Errorf("the demo's upstream cannot start: %w", err)
	}
	fake := fakedd.New()
	fake.Grant(fakedd.NewOrg(fakedd.OrgOptions{Seed: 1, Teams: teams}), fakedd.Key{API: demoAPIKey, App: demoAppKey})
	d := &demo{"http://" + listener.Addr().String(), &http.Server{Handler: fake, ReadHeaderTimeout: time.Minute}}
	go func() { _ = d.server.Serve(listener) }() // it ends with close
	return d, nil
}

func (d *demo) close() { _ = d.server.Close() }
