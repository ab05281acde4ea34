package edge

import (
	"bytes"
	"context"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strconv"
	"sync/atomic"
	"testing"
)

// spy counts the writes that conn passes on to the socket.
type spy struct {
	*conn
	sends *atomic.Int32
}

func (s spy) Write(p []byte) (int, error) {
	if !s.holding {
		s.sends.Add(1)
	}
	return s.conn.Write(p)
}

type spyListener struct {
	Listener
	sends *atomic.Int32
}

func (l spyListener) Accept() (net.Conn, error) {
	accepted, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return spy{accepted.(*conn), l.sends}, nil
}

// This rests on how net/http buffers a response, which a new Go may change. If the plain
// handler comes to need one write too, conn.go can be deleted.
func TestLargeResponseLeavesInOneWrite(t *testing.T) {
	var sends atomic.Int32
	bodyOf := func(size int) []byte { return bytes.Repeat([]byte("0123456"), size)[:size] }
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		size, _ := strconv.Atoi(r.FormValue("size"))
		w.Header().Set("Content-Length", strconv.Itoa(size))
		if r.URL.Path == "/plain" {
			_, _ = w.Write(bodyOf(size))
		} else {
			writeBody(w, r, bodyOf(size))
		}
	}))
	server.Listener = spyListener{Listener{server.Listener}, &sends}
	server.Config.ConnContext = func(ctx context.Context, c net.Conn) context.Context { return ConnContext(ctx, c.(spy).conn) }
	server.Start()
	defer server.Close()

	for _, size := range []int{4097, 8000, 30_000, 1 << 20} {
		for path, want := range map[string]int32{"/plain": 2, "/joined": 1} {
			sends.Store(0)
			res, err := server.Client().Get(server.URL + path + "?size=" + strconv.Itoa(size))
			if err != nil {
				t.Fatal(err)
			}
			body, err := io.ReadAll(res.Body)
			_ = res.Body.Close()
			if err != nil || !bytes.Equal(body, bodyOf(size)) || sends.Load() != want {
				t.Errorf("%s of %d bytes: got %d bytes in %d writes, want %d writes (%v)", path, size, len(body), sends.Load(), want, err)
			}
		}
	}
}
