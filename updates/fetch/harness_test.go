package fetch

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"anteroom/registry/fault"
)

// fastClient returns a client that does not dawdle between attempts.
func fastClient(options Options) *Client {
	c := New(options)
	c.retryPolicy.firstDelay, c.retryPolicy.maxDelay, c.retryPolicy.stall = time.Millisecond, 4*time.Millisecond, time.Minute
	return c
}

func noise(seed byte, size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(data)
	return data
}

func hashOf(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

// server counts requests and the bytes of bodies. Its handler is told which request it has, from 1.
type server struct {
	*httptest.Server
	requests, sent atomic.Int64
}

type handler func(w *wire, r *http.Request, n int64)

func serve(t *testing.T, handle handler) *server {
	s := &server{}
	s.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		handle(&wire{ResponseWriter: w, server: s, left: -1}, r, s.requests.Add(1))
	}))
	t.Cleanup(s.Close)
	return s
}

// wire is a response that breaks off after so many bytes.
type wire struct {
	http.ResponseWriter
	server *server
	left   int
	// hang, if set, is awaited before the link is cut.
	hang <-chan struct{}
	// hideLength drops Content-Length.
	hideLength bool
}

func (w *wire) WriteHeader(status int) {
	if w.hideLength {
		w.Header().Del("Content-Length")
	}
	w.ResponseWriter.WriteHeader(status)
}

func (w *wire) Write(data []byte) (int, error) {
	if w.left < 0 || len(data) <= w.left {
		if w.left >= 0 {
			w.left -= len(data)
		}
		w.server.sent.Add(int64(len(data)))
		return w.ResponseWriter.Write(data)
	}
	w.server.sent.Add(int64(w.left))
	_, _ = w.ResponseWriter.Write(data[:w.left])
	_ = http.NewResponseController(w.ResponseWriter).Flush()
	if w.hang != nil {
		<-w.hang
	}
	panic(http.ErrAbortHandler)
}

// file answers as a static host does, with an ETag unless it is empty.
func (w *wire) file(r *http.Request, data []byte, etag string) {
	if etag != "" {
		w.Header().Set("ETag", etag)
	}
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(data))
}

func target(t *testing.T, url string) Transfer {
	return Transfer{Request: Request{URL: url}, Path: filepath.Join(t.TempDir(), "file")}
}

func mustDownload(t *testing.T, c *Client, transfer Transfer, want []byte) {
	t.Helper()
	result, err := c.Download(t.Context(), transfer)
	if err != nil {
		t.Fatal(err)
	}
	if got, _ := os.ReadFile(transfer.Path); !bytes.Equal(got, want) || result != (Result{int64(len(want)), hashOf(want)}) {
		t.Fatalf("got %d bytes and %+v, want the %d that were served", len(got), result, len(want))
	}
	wantFiles(t, transfer, 1)
}

func wantFiles(t *testing.T, transfer Transfer, want int) {
	t.Helper()
	if entries, _ := os.ReadDir(filepath.Dir(transfer.Path)); len(entries) != want {
		t.Errorf("the folder holds %v, want %d files", entries, want)
	}
}

func wantFault(t *testing.T, err error, want fault.Name) {
	t.Helper()
	if !fault.Is(err, want) {
		t.Fatalf("got %q (%v), want %s", fault.NameOf(err), err, want)
	}
}
