package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"
)

const (
	crowdSize  = 100
	crowdTeams = 1000
)

// crowd is many heavy queries sent to a new process at once, while light ones go on, which must all be answered.
// The query with 190 aliases shows what a refusal costs.
type crowd struct {
	name, field string
	// outcomes counts the heavy queries by their first error's code, or "answered".
	outcomes         map[string]int
	answerMB, peakMB float64
	took             time.Duration
	light            int
	slowestLight     time.Duration
}

func (b *bench) crowds(ctx context.Context) ([]*crowd, error) {
	nested := func(leaves string) string {
		return `teams(first: 1000) { nodes { members(first: 10) { nodes { teams(first: 5) { nodes { members(first: 10) { nodes { ` + leaves + ` } } } } } } } }`
	}
	var aliases strings.Builder
	for i := range 190 {
		fmt.Fprintf(&aliases, `a%d: members(first: 10) { nodes { teams(first: 1) { nodes { id } } } } `, i)
	}
	list := []*crowd{
		{name: "teams → members → teams → members", field: nested("id")},
		{name: "the same, near `--max-result-bytes`", field: nested("a: id b: id c: id d: id e: id f: id g: id")},
		{name: "190 aliases of members → teams", field: `teams(first: 400) { nodes { ` + aliases.String() + `} }`},
	}
	fake, err := b.startFake(ctx, crowdTeams, 0)
	if err != nil {
		return nil, err
	}
	defer fake.stop()
	for _, c := range list {
		if err := b.runCrowd(ctx, fake, c); err != nil {
			return nil, fmt.Errorf("%s: %w", c.name, err)
		}
	}
	return list, nil
}

func (b *bench) runCrowd(ctx context.Context, fake *server, c *crowd) error {
	gateway, err := b.startGateway(ctx, teamgraph, fake, true)
	if err != nil {
		return err
	}
	defer gateway.stop()
	var heavy sync.WaitGroup
	outcomes, sizes, errs := make([]string, crowdSize), make([]int64, crowdSize), make([]error, crowdSize)
	began, ended := time.Now(), make(chan struct{})
	for i := range crowdSize {
		// Each has its own alias, or they would run as one.
		heavy.Go(func() { outcomes[i], sizes[i], errs[i] = post(ctx, gateway, fmt.Sprintf("{ q%d: %s }", i, c.field)) })
	}
	go func() { heavy.Wait(); close(ended) }()

	for running := true; running; c.light++ {
		asked := time.Now()
		if outcome, _, err := post(ctx, gateway, fmt.Sprintf("{ q%d: %s }", c.light, linksQuery)); err != nil || outcome != "answered" {
			return errors.Join(errors.New("a light query was "+outcome), err)
		}
		c.slowestLight = max(c.slowestLight, time.Since(asked))
		select {
		case <-ended:
			running = false
		case <-time.After(100 * time.Millisecond):
		}
	}
	c.took, c.outcomes = time.Since(began), map[string]int{}
	for i, outcome := range outcomes {
		c.outcomes[outcome]++
		c.answerMB = max(c.answerMB, float64(sizes[i])/1e6)
	}
	c.peakMB, err = gateway.peakMB()
	return errors.Join(append(errs, err)...)
}

// post keeps only the start of the answer, where its errors are.
func post(ctx context.Context, gateway *server, query string) (outcome string, size int64, _ error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, "http://"+gateway.address+"/graphql", strings.NewReader(`{"query":`+strconv.Quote(query)+`}`))
	if err != nil {
		return "", 0, err
	}
	req.Header = http.Header{"Authorization": {"Bearer " + token}, "Content-Type": {"application/json"}, "Accept-Encoding": {"identity"}}
	res, err := http.DefaultClient.Do(req)
	if err != nil {
		return "", 0, err
	}
	defer func() { _ = res.Body.Close() }()
	start, _ := io.ReadAll(io.LimitReader(res.Body, 1024)) // an error shows in the rest
	_, err = io.Copy(io.Discard, res.Body)
	if code := regexp.MustCompile(`"code":"(\w+)"`).FindSubmatch(start); !bytes.HasPrefix(start, []byte(`{"data":`)) && code != nil {
		return string(code[1]), 0, err
	}
	return "answered", res.ContentLength, err
}
