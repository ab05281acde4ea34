package gateway_test

import (
	"crypto/tls"
	"io"
	"net"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	gt "teamgraph/internal/gatewaytest"
)

func TestReplicaRejoinsARedisThatHasGainedAPassword(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		server, file := w.StartRedis(), filepath.Join(t.TempDir(), "redis")
		must(t, os.WriteFile(file, []byte(server.URL), 0o600))
		g := w.Start("TEAMGRAPH_REDIS_URL_FILE=" + file)
		server.Stop()
		server.Start("--requirepass", "secret-new")
		g.Query(countQuery, nil).Is(count(10))
		awaitLog(t, g, "redis is away", 1)
		time.Sleep(time.Second) // it connects again, with no password

		must(t, os.WriteFile(file, []byte(strings.Replace(server.URL, "//", "//:secret-new@", 1)), 0o600))
		awaitLog(t, g, "redis joined", 2)
	})
}

// It runs in real time, as a simulation's scripts do not call TIME.
func TestDocumentedACLIsEnough(t *testing.T) {
	t.Parallel()
	w := gt.NewWorld(t, 10)
	server := w.StartRedis()
	page, err := os.ReadFile("../../docs/replicas.md")
	must(t, err)
	command := strings.Fields(string(regexp.MustCompile("ACL SETUSER [^`]+").Find(page)))
	server.Do(gt.Map(command, func(word string) any { return word })...)

	w.SetRateLimit(1000, time.Hour)
	url := strings.NewReplacer("//", "//teamgraph:PASSWORD@", "?", "/1?").Replace(server.URL)
	g := w.Start(writes, "--redis-url="+url)
	g.Query(countQuery, nil).Is(count(10))
	everyMutation(t, w, g)
	w.Start("--redis-url="+url, "DD_APP_KEY=wrong").Query(countQuery, nil).Fails("FORBIDDEN")
	gt.Equal(t, "commands that were refused", len(server.Do("ACL", "LOG")), 0)
	gt.Equal(t, "the second database is used", strings.Contains(server.Do("INFO", "keyspace").Text(0), "db1:"), true)
}

func TestSilentRedisDelaysNothingForLong(t *testing.T) {
	for _, scheme := range []string{"redis", "rediss"} {
		gt.SimulateCase(t, scheme, 10, func(t *testing.T, w *gt.World) {
			address := w.Accept(func(conn net.Conn) { _, _ = io.Copy(io.Discard, conn) })
			began := time.Now()
			w.Start("--redis-url="+scheme+"://"+address).Query(countQuery, nil).Is(count(10))
			gt.Equal(t, "within a second", time.Since(began) < time.Second, true)
		})
	}
}

func TestRedisIsSpokenToThroughTLS(t *testing.T) {
	certified := httptest.NewTLSServer(nil)
	certified.Close()
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		var heard atomic.Bool
		address := w.Accept(func(conn net.Conn) {
			command := make([]byte, 100)
			n, _ := tls.Server(conn, certified.TLS).Read(command)
			heard.Store(heard.Load() || strings.Contains(string(command[:n]), "hello"))
		})
		w.Start("--redis-url=rediss://" + address).Stop()
		gt.Equal(t, "a command for an unknown certificate", heard.Load(), false)
		w.Start("--redis-url=rediss://" + address + "?skip_verify=true")
		gt.Equal(t, "a command", heard.Load(), true)
	})
}
