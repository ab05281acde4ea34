package gateway_test

import (
	"bufio"
	"io"
	"net"
	"net/http"
	"testing"
	"time"

	gt "teamgraph/internal/gatewaytest"
)

// postOn sends a query on an open connection, and reports whether the answer announces its end.
func postOn(conn net.Conn) (closes bool, err error) {
	const request = "POST /graphql HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\nContent-Length: 24\r\n\r\n" + `{"query":"{__typename}"}`
	if _, err := io.WriteString(conn, request); err != nil {
		return false, err
	}
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		return false, err
	}
	defer func() { _ = response.Body.Close() }()
	_, err = io.Copy(io.Discard, response.Body)
	return response.Close, err
}

func TestDrainingGatewayAnswersAndAsksClientsToLeave(t *testing.T) {
	for name, c := range map[string]struct {
		usedBefore bool
		after      time.Duration
	}{
		"during the delay":                {true, time.Second},
		"idle when the port closed":       {true, 2500 * time.Millisecond},
		"not yet used as the port closed": {false, 2500 * time.Millisecond},
	} {
		t.Run(name, func(t *testing.T) {
			gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
				g := w.Start("--drain-delay=2s")
				conn := g.Dial()
				if c.usedBefore {
					if closes, err := postOn(conn); closes || err != nil {
						t.Fatalf("before the stop: closes %t, %v", closes, err)
					}
				}
				go g.Stop()
				time.Sleep(c.after)
				if closes, err := postOn(conn); !closes || err != nil {
					t.Errorf("closes %t, %v", closes, err)
				}
				time.Sleep(time.Minute) // the fake clock would stand still while the cleanup waits for Stop's lock
			})
		})
	}
}

func TestIdleConnectionIsKeptForIdleTimeout(t *testing.T) {
	for name, c := range map[string]struct {
		settings []string
		kept     bool
	}{
		"the default outlasts a load balancer's": {nil, true},
		"a shorter one":                          {[]string{"--idle-timeout=10m"}, false},
	} {
		t.Run(name, func(t *testing.T) {
			gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
				conn := w.Start(c.settings...).Dial()
				if _, err := postOn(conn); err != nil {
					t.Fatal(err)
				}
				time.Sleep(610 * time.Second)
				_, err := postOn(conn)
				gt.Equal(t, "kept", err == nil, c.kept)
			})
		})
	}
}
