package main

import (
	"context"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

const peersDir = "bench/peers"

// server is a process that listens on loopback.
type server struct {
	address string
	command *exec.Cmd
}

// start runs a command, and waits until it listens on the port and its output holds the text ready.
func (b *bench) start(ctx context.Context, port, ready string, env []string, args ...string) (*server, error) {
	// A real file, so that writing the log is part of what is measured.
	output, err := os.Create(filepath.Join(b.dir, port+".log"))
	if err != nil {
		return nil, err
	}
	defer func() { _ = output.Close() }()
	s := &server{address: "127.0.0.1:" + port, command: exec.CommandContext(ctx, args[0], args[1:]...)}
	s.command.Env, s.command.Stdout, s.command.Stderr = append([]string{"PATH=" + os.Getenv("PATH")}, env...), output, output
	if err := s.command.Start(); err != nil {
		return nil, err
	}
	var said []byte
	for range 3000 {
		if said, _ = os.ReadFile(output.Name()); strings.Contains(string(said), ready) {
			if conn, err := net.Dial("tcp", s.address); err == nil {
				return s, conn.Close()
			}
		}
		time.Sleep(10 * time.Millisecond)
	}
	s.stop()
	return nil, fmt.Errorf("%s is not ready: %s", args[0], said)
}

func freePort() (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return strconv.Itoa(listener.Addr().(*net.TCPAddr).Port), listener.Close()
}

func (s *server) stop() {
	_ = s.command.Process.Kill()
	_ = s.command.Wait() // it reports the kill
}

// peakMB is the most memory that the process has had resident, in millions of bytes.
func (s *server) peakMB() (float64, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.command.Process.Pid))
	if err != nil {
		return 0, err
	}
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kib float64
	_, err = fmt.Sscan(rest, &kib)
	return kib * 1024 / 1e6, err
}

// calls asks the fake Datadog how many calls it has had.
func (s *server) calls() (int, error) {
	res, err := http.Get("http://" + s.address + "/_fake/calls")
	if err != nil {
		return 0, err
	}
	defer func() { _ = res.Body.Close() }()
	var count struct{ Calls int }
	err = json.NewDecoder(res.Body).Decode(&count)
	return count.Calls, err
}

func (b *bench) startFake(ctx context.Context, teams int, latency time.Duration) (*server, error) {
	port, err := freePort()
	if err != nil {
		return nil, err
	}
	return b.start(ctx, port, "", nil, filepath.Join(b.dir, "fakedd"), "-listen=127.0.0.1:"+port,
		fmt.Sprint("-seed=", orgSeed), fmt.Sprint("-teams=", teams), fmt.Sprint("-latency=", latency))
}

// The names of the gateways.
const (
	teamgraph = "teamgraph"
	tailcall  = "Tailcall"
	apollo    = "Apollo"
)

// token is checked on every request, so that no guard of teamgraph's is off.
const token = "bench-token"

// The keys that the fake accepts by default.
const apiKey, appKey = "api-A", "app-A"

func (b *bench) startTeamgraph(ctx context.Context, binary, upstream string, flags ...string) (*server, error) {
	port, err := freePort()
	if err != nil {
		return nil, err
	}
	env := []string{"DD_API_KEY=" + apiKey, "DD_APP_KEY=" + appKey, "TEAMGRAPH_WRITE_TOKENS=" + token}
	args := append([]string{binary, "--listen=127.0.0.1:" + port, "--upstream-url=" + upstream}, flags...)
	// The call that checks the credential must not fall into a count.
	return b.start(ctx, port, "the check of the shared credential passed", env, args...)
}

// startGateway starts a gateway with its defaults. Each cache, if on, keeps an answer for 30 seconds.
func (b *bench) startGateway(ctx context.Context, name string, fake *server, cache bool) (*server, error) {
	port, err := freePort()
	if err != nil {
		return nil, err
	}
	upstream := "http://" + fake.address
	ifCache := func(on, off string) string {
		if cache {
			return on
		}
		return off
	}
	for _, build := range b.builds {
		if name == build.name() {
			return b.startTeamgraph(ctx, build.binary, upstream, "--cache-ttl="+ifCache("30s", "0"))
		}
	}
	if name == apollo {
		return b.start(ctx, port, "", []string{"NODE_ENV=production", "PORT=" + port, "UPSTREAM=" + upstream, "CACHE=" + ifCache("1", "")},
			"node", filepath.Join(peersDir, "apollo.mjs"))
	}
	template, err := os.ReadFile(filepath.Join(peersDir, "tailcall.graphql"))
	if err != nil {
		return nil, err
	}
	config := filepath.Join(b.dir, port+".graphql")
	filled := strings.NewReplacer("@PORT@", port, "@UPSTREAM@", upstream, "@CACHE@", ifCache("@cache(maxAge: 30000)", ""),
		"@AUTH@", `headers: [{key: "DD-API-KEY", value: "api-A"}, {key: "DD-APPLICATION-KEY", value: "app-A"}]`).Replace(string(template))
	if err := os.WriteFile(config, []byte(filled), 0o600); err != nil {
		return nil, err
	}
	return b.start(ctx, port, "", []string{"TAILCALL_TRACKER=false"},
		filepath.Join(peersDir, "node_modules/@tailcallhq/core-linux-x64-gnu/bin/tailcall"), "start", config)
}
