package gatewaytest

import (
	"bufio"
	"context"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"teamgraph/internal/redisclient"
)

// Redis is a real redis-server of the test's own. Only its World reaches it.
// Its keys expire in real time, whatever the test's clock says.
type Redis struct {
	URL     string
	dir     string
	process *exec.Cmd
	world   *World
}

// HasRedis reports whether redis-server is installed, or must be.
func HasRedis() bool {
	_, err := exec.LookPath("redis-server")
	return err == nil || os.Getenv("REQUIRE_REDIS") != ""
}

// StartRedis starts a server, or skips the test if none is installed. With REQUIRE_REDIS set, that fails.
func (w *World) StartRedis() *Redis {
	w.t.Helper()
	if !HasRedis() {
		w.t.Skip("redis-server is not on PATH, so the tests of replicas are skipped")
	}
	dir, err := os.MkdirTemp("", "redis") // the test's own folder may be too long for a socket's path
	if err != nil {
		w.t.Fatal(err)
	}
	r := &Redis{dir: dir, world: w}
	r.URL = r.NewPath().URL
	w.t.Cleanup(func() {
		r.Stop()
		_ = os.RemoveAll(dir)
	})
	r.Start()
	return r
}

func (r *Redis) socket() string { return filepath.Join(r.dir, "socket") }

// Start starts the server again, with what it last saved and with any further settings.
func (r *Redis) Start(settings ...string) {
	t := r.world.t
	t.Helper()
	base := []string{"--port", "0", "--unixsocket", r.socket(), "--save", "", "--dir", r.dir}
	r.process = exec.Command("redis-server", append(base, settings...)...)
	log, err := r.process.StdoutPipe()
	if err == nil {
		err = r.process.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	for lines := bufio.NewScanner(log); lines.Scan(); {
		if strings.Contains(strings.ToLower(lines.Text()), "ready to accept connections") {
			return
		}
	}
	t.Fatal("redis-server ended before it was ready")
}

// Stop kills the server.
func (r *Redis) Stop() {
	if r.process != nil {
		_ = r.process.Process.Kill()
		_ = r.process.Wait() // it reports the kill
		r.process = nil
	}
}

// Do runs a command that must work.
func (r *Redis) Do(command ...any) redisclient.Reply {
	t := r.world.t
	t.Helper()
	client, err := redisclient.New(r.URL, r.world.Dialer())
	if err != nil {
		t.Fatal(err)
	}
	defer client.Close()
	reply, err := client.Do(context.Background(), command...)
	if err != nil {
		t.Fatal(err)
	}
	return reply
}

// Keys returns the names of the keys that match the pattern.
func (r *Redis) Keys(pattern string) []string {
	r.world.t.Helper()
	return Map(r.Do("KEYS", pattern), func(key any) string { return key.(string) })
}

// Life returns how long a key has left by the real clock, or -1 ms if it never expires.
func (r *Redis) Life(key string) time.Duration {
	r.world.t.Helper()
	return r.Do("PTTL", key).Duration(0)
}

// UnfitRedises returns the settings of servers that answer but cannot serve replicas, by the words that name the cause.
func UnfitRedises() map[string][]string {
	user := func(rules ...string) []string {
		return append([]string{"--user", "default", "on", "nopass", "+@all"}, rules...)
	}
	return map[string][]string{
		"is in cluster mode":         {"--cluster-enabled", "yes", "--cluster-port", freePort(), "--bind", "127.0.0.1"},
		"refuses writes":             {"--min-replicas-to-write", "1"},
		"does not allow scripts":     user("~*", "-eval"),
		"does not allow HINCRBY":     user("~*", "-hincrby"),
		"does not allow ZADD":        user("~*", "-@sortedset"),
		"does not allow the keys of": user("~teamgraph:v1:*"),
	}
}

// freePort is for the bus of a cluster, which cannot be turned off.
func freePort() string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "0"
	}
	defer func() { _ = listener.Close() }()
	return strconv.Itoa(listener.Addr().(*net.TCPAddr).Port)
}
