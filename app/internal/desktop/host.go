//go:build desktop || dev || bindings

package desktop

import (
	"context"
	"io"
	"net/http"
	"net/http/httputil"
	"net/url"
	"sync/atomic"
)

// session is the window's end of a page's connection to the service.
type session struct {
	service *link
	page    int64
	deliver func(message []byte) error
}

func (s *session) Receive(message []byte) {
	_ = s.service.send(frame{Page: s.page, Text: string(message)}) // the window ends with the service
}

// Close has nothing to say: the next page, or the window's end, closes the service's side.
func (*session) Close() {}

// Host shows the window for a service in another process, which has its pages
// at address and exchanges frames on in and out. It ends when in does.
func Host(ctx context.Context, address *url.URL, in io.Reader, out io.Writer) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	service := &link{out: out}
	var current atomic.Pointer[session]
	current.Store(&session{})
	go func() {
		defer cancel()
		readFrames(in, func(f frame) {
			if f.Raise {
				Raise()
			} else if s := current.Load(); s.deliver != nil && s.page == f.Page {
				_ = s.deliver([]byte(f.Text)) // the page has gone
			}
		})
	}()
	return Run(ctx, Options{
		// A transport of our own has no proxy.
		Pages: &httputil.ReverseProxy{Transport: &http.Transport{}, Rewrite: func(r *httputil.ProxyRequest) { r.SetURL(address) }},
		// The bridge opens one session at a time.
		Connect: func(deliver func([]byte) error) Connection {
			next := &session{service: service, page: current.Load().page + 1, deliver: deliver}
			current.Store(next)
			next.Receive(nil)
			return next
		},
	})
}
