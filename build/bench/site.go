package main

import (
	"encoding/json"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	"anteroom/updates/publish"
)

// A host serves a folder on loopback, with no compression.
type host struct {
	url string
	// traffic counts the bytes in both directions, HTTP headers included.
	traffic atomic.Int64
}

func (b *bench) host(dir string) *host {
	h := &host{}
	server := httptest.NewUnstartedServer(http.FileServer(http.Dir(dir)))
	server.Listener = countingListener{server.Listener, &h.traffic}
	server.Start()
	b.cleanup(server.Close)
	h.url = server.URL
	return h
}

type countingListener struct {
	net.Listener
	count *atomic.Int64
}

func (l countingListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	return countingConn{conn, l.count}, err
}

type countingConn struct {
	net.Conn
	count *atomic.Int64
}

func (c countingConn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	c.count.Add(int64(n))
	return n, err
}

// Write counts first, so that the total is whole once the client has its answer.
func (c countingConn) Write(p []byte) (int, error) {
	c.count.Add(int64(len(p)))
	return c.Conn.Write(p)
}

// A site is a signed, hosted site that the binary publishes to.
type site struct {
	*host
	b        *bench
	dir, key string
	manifest string // the URL to install
}

// A release remembers the only two files that the next one changes.
type release struct {
	publish.Result
	files map[string][]byte
}

func (b *bench) site() *site {
	s := &site{b: b, dir: b.scratch(), key: filepath.Join(b.scratch(), "key")}
	b.run(b.binary, "keygen", s.key)
	s.host = b.host(s.dir)
	s.manifest = s.url + "/manifest.json"
	return s
}

func (s *site) publish(dir, name, version string, flags ...string) release {
	r := release{files: map[string][]byte{}}
	out := s.b.run(s.b.binary, append([]string{"publish", dir, "--out", s.dir, "--name", name, "--version", version, "--key", s.key, "--json"}, flags...)...)
	check(json.Unmarshal([]byte(out), &r.Result))
	for _, file := range []string{r.Manifest, r.Manifest + ".minisig"} {
		r.files[file] = must(os.ReadFile(filepath.Join(s.dir, file)))
	}
	return r
}

// offer makes the site what it was when r was its newest release.
func (s *site) offer(r release) {
	for file, data := range r.files {
		writeFile(filepath.Join(s.dir, file), data)
		check(os.Chtimes(filepath.Join(s.dir, file), time.Time{}, time.Unix(1e9+r.Serial, 0)))
	}
}
