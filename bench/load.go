package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

const connections = 32

// client is one keep-alive connection. It is written by hand because it shares
// the cores with the server, and net/http's client costs more than a cached answer.
type client struct {
	conn   net.Conn
	reader *bufio.Reader
	body   []byte
}

func dial(address string) (*client, error) {
	conn, err := net.Dial("tcp", address)
	if err != nil {
		return nil, err
	}
	return &client{conn: conn, reader: bufio.NewReaderSize(conn, 64<<10)}, conn.SetDeadline(time.Now().Add(2 * time.Minute))
}

func (c *client) close() { _ = c.conn.Close() }

func request(query string, headers ...string) []byte {
	body := `{"query":` + strconv.Quote(query) + `}`
	lines := slices.Concat(headers, []string{"Host: localhost", "Authorization: Bearer " + token, "Content-Type: application/json"})
	return fmt.Appendf(nil, "POST /graphql HTTP/1.1\r\n%s\r\nContent-Length: %d\r\n\r\n%s", strings.Join(lines, "\r\n"), len(body), body)
}

// send returns the body of a 200, which is valid until the next send.
func (c *client) send(request []byte) ([]byte, error) {
	if _, err := c.conn.Write(request); err != nil {
		return nil, err
	}
	line, err := c.reader.ReadSlice('\n')
	if err != nil || !bytes.HasPrefix(line, []byte("HTTP/1.1 200")) {
		return nil, errors.Join(fmt.Errorf("the answer begins %q", line), err)
	}
	const lengthHeader = "content-length:"
	length := -1
	for len(line) > len("\r\n") {
		if line, err = c.reader.ReadSlice('\n'); err != nil {
			return nil, err
		}
		if n := len(lengthHeader); len(line) > n && bytes.EqualFold(line[:n], []byte(lengthHeader)) {
			length, _ = strconv.Atoi(string(bytes.TrimSpace(line[n:])))
		}
	}
	if length < 0 {
		return nil, errors.New("the answer has no Content-Length")
	}
	c.body = slices.Grow(c.body[:0], length)[:length]
	_, err = io.ReadFull(c.reader, c.body)
	return c.body, err
}

// load sends one query over and over.
type load struct {
	address string
	// request has the root alias, which distinct replaces with one of the same length each time.
	request  []byte
	distinct bool
	// length is that of the checked answer. Every timed answer must have it.
	length int
	sent   atomic.Int64
}

const rootAlias = "a1000000000"

type round struct {
	requests  int
	perSecond float64
	p50, p99  time.Duration
}

func (l *load) run(duration time.Duration) (round, error) {
	var all sync.WaitGroup
	times, errs := make([][]time.Duration, connections), make([]error, connections)
	began := time.Now()
	for i := range connections {
		all.Go(func() { times[i], errs[i] = l.drive(began.Add(duration)) })
	}
	all.Wait()
	took, sorted := time.Since(began), slices.Sorted(slices.Values(slices.Concat(times...)))
	if err := errors.Join(errs...); err != nil || len(sorted) == 0 {
		return round{}, errors.Join(errors.New("the round failed"), err)
	}
	return round{len(sorted), float64(len(sorted)) / took.Seconds(), sorted[len(sorted)/2], sorted[len(sorted)*99/100]}, nil
}

func (l *load) drive(until time.Time) (times []time.Duration, err error) {
	c, err := dial(l.address)
	if err != nil {
		return nil, err
	}
	defer c.close()
	request := slices.Clone(l.request)
	digits := request[bytes.Index(request, []byte(rootAlias))+1:][:0]
	for began := time.Now(); began.Before(until); {
		if l.distinct {
			strconv.AppendInt(digits, 1e9+l.sent.Add(1), 10)
		}
		body, err := c.send(request)
		if err != nil {
			return nil, err
		}
		if len(body) != l.length {
			return nil, fmt.Errorf("an answer has %d bytes, not %d: %.200s", len(body), l.length, body)
		}
		ended := time.Now()
		times, began = append(times, ended.Sub(began)), ended
	}
	return times, nil
}
