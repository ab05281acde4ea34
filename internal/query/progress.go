package query

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"time"

	"teamgraph/upstream"
)

// progress observes the calls of a run, and on a terminal keeps one line about them up to date.
type progress struct {
	terminal io.Writer
	done     chan struct{}
	drawing  sync.WaitGroup

	mu           sync.Mutex
	pages, calls int
	// total is 0 unless the paged list gives one.
	items, total int
	// paths are the URLs that have been answered. One that is read again is no gain.
	paths    map[string]bool
	lastCall time.Time
	// limited is true once Datadog has stated a rate limit.
	limited  bool
	resumeAt time.Time

	// screen keeps the line and the answers apart, as both may go to one terminal.
	screen chan struct{}
	width  int
}

func startProgress(streams Streams) *progress {
	p := &progress{
		terminal: streams.Err,
		done:     make(chan struct{}),
		paths:    map[string]bool{},
		lastCall: time.Now(),
		screen:   make(chan struct{}, 1),
	}
	if streams.ErrIsTerminal {
		p.drawing.Go(p.keepDrawing)
	}
	return p
}

// Called implements upstream.Observer.
func (p *progress) Called(_ context.Context, call upstream.Call) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.calls++
	p.lastCall = time.Now()
	if call.Failure == "" || call.Status == http.StatusNotFound {
		p.paths[call.Path] = true
	}
}

// Looked implements upstream.Observer.
func (*progress) Looked(string) {}

// Budgeted implements upstream.Observer.
func (p *progress) Budgeted(string, int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.limited = true
}

func (p *progress) answered() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return len(p.paths)
}

func (p *progress) pause(d time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.resumeAt = time.Now().Add(d)
}

func (p *progress) printPage(out io.Writer, line []byte, read page) error {
	p.mu.Lock()
	p.pages++
	p.items += read.items
	p.total = read.total
	p.mu.Unlock()
	return p.print(out, line)
}

func (p *progress) say(text string) { _ = p.print(p.terminal, []byte(text+"\n")) }

func (p *progress) print(out io.Writer, line []byte) error {
	p.screen <- struct{}{}
	defer func() { <-p.screen }()
	p.draw("")
	_, err := out.Write(line)
	return err
}

func (p *progress) keepDrawing() {
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for {
		select {
		case <-p.done:
			return
		case <-ticker.C:
		}
		p.screen <- struct{}{}
		p.draw(p.status())
		<-p.screen
	}
}

func (p *progress) status() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	text := fmt.Sprintf("pages: %d", p.pages)
	if p.total > 0 {
		text += fmt.Sprintf(", items: %d of %d", p.items, p.total)
	}
	text += fmt.Sprintf(", Datadog calls: %d", p.calls)
	left := time.Until(p.resumeAt).Round(time.Second)
	quiet := time.Since(p.lastCall).Round(time.Second)
	switch {
	case left > 0:
		return fmt.Sprintf("%s, next try in %s", text, left)
	case quiet > time.Second && p.limited:
		return fmt.Sprintf("%s, waiting for Datadog or its rate limit (%s)", text, quiet)
	case quiet > time.Second:
		return fmt.Sprintf("%s, waiting for Datadog (%s)", text, quiet)
	}
	return text
}

// draw replaces the line. It uses no escape codes, which some Windows consoles would show.
func (p *progress) draw(text string) {
	if p.width > 0 {
		_, _ = io.WriteString(p.terminal, "\r"+strings.Repeat(" ", p.width)+"\r")
	}
	if p.width = len(text); p.width > 0 {
		_, _ = io.WriteString(p.terminal, text)
	}
}

// stop leaves the terminal with no trace of the line.
func (p *progress) stop() {
	close(p.done)
	p.drawing.Wait()
	p.draw("")
}
