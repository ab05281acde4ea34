// Command fakedd serves an invented Datadog organisation on loopback.
//
// The first line of its output is its base URL. GET /_fake/calls says how many API calls it has had.
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"net"
	"net/http"
	"strings"
	"time"

	"teamgraph/internal/fakedd"
)

func main() {
	var (
		options fakedd.OrgOptions
		key     fakedd.Key
	)
	listen := flag.String("listen", "127.0.0.1:0", "loopback `address` to serve on")
	latency := flag.Duration("latency", 0, "least time that every answer takes")
	limit := flag.Int("rate-limit", 0, "calls allowed in each bucket and period; 0 means no limit")
	period := flag.Duration("rate-period", time.Minute, "period of the rate limit")
	flag.IntVar(&options.Teams, "teams", 250, "number of teams")
	flag.IntVar(&options.Users, "users", 0, "number of users; 0 means 4.6 for each team")
	flag.Uint64Var(&options.Seed, "seed", 1, "seed of the invented organisation")
	flag.StringVar(&key.API, "api-key", "api-A", "API key to accept")
	flag.StringVar(&key.App, "app-key", "app-A", "application key to accept")
	flag.Func("without", "`permissions` that the key lacks, joined by commas", func(list string) error {
		key.Without = strings.Split(list, ",")
		return nil
	})
	flag.Parse()

	fake := fakedd.New()
	fake.Grant(fakedd.NewOrg(options), key)
	fake.SetLatency(*latency)
	fake.SetRateLimit(*limit, *period)
	log.SetFlags(0)
	log.Fatalf("fakedd: %v", serve(*listen, fake))
}

func serve(listen string, fake *fakedd.Server) error {
	address, err := net.ResolveTCPAddr("tcp", listen)
	if err != nil {
		return err
	}
	if !address.IP.IsLoopback() {
		return errors.New("-listen must be a loopback address, such as 127.0.0.1:8081")
	}
	listener, err := net.ListenTCP("tcp", address)
	if err != nil {
		return err
	}
	fmt.Printf("http://%s\n", listener.Addr())

	mux := http.NewServeMux()
	mux.Handle("/", fake)
	mux.HandleFunc("GET /_fake/calls", func(w http.ResponseWriter, _ *http.Request) {
		calls, limited := fake.Count()
		w.Header().Set("Content-Type", "application/json")
		_, _ = fmt.Fprintf(w, `{"calls":%d,"limited":%d}`+"\n", calls, limited) // fails only if the client has left
	})
	server := &http.Server{Handler: mux, ReadHeaderTimeout: 10 * time.Second}
	return server.Serve(listener)
}
