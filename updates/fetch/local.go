package fetch

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strconv"
)

// serveLocally runs a handler as if it were a server, streaming its answer.
func serveLocally(handler http.Handler, request *http.Request) (*http.Response, error) {
	ctx := request.Context()
	body, pipe := io.Pipe()
	w := &pipeResponse{header: http.Header{}, pipe: pipe, started: make(chan struct{})}
	incoming := request.Clone(ctx)
	incoming.Host, incoming.RequestURI = request.URL.Host, request.URL.RequestURI()
	if incoming.Body == nil {
		incoming.Body = http.NoBody
	}
	stop := context.AfterFunc(ctx, func() { pipe.CloseWithError(ctx.Err()) })
	go func() {
		defer stop()
		defer func() {
			// As in net/http, a panic ends this answer and nothing else.
			if recover() != nil {
				w.WriteHeader(http.StatusInternalServerError)
				pipe.CloseWithError(io.ErrUnexpectedEOF)
			}
		}()
		defer incoming.Body.Close()
		handler.ServeHTTP(w, incoming)
		w.WriteHeader(http.StatusOK)
		pipe.Close()
	}()
	select {
	case <-w.started:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	length, err := strconv.ParseInt(w.sent.Get("Content-Length"), 10, 64)
	if err != nil {
		length = -1
	}
	return &http.Response{
		Status: fmt.Sprintf("%d %s", w.status, http.StatusText(w.status)), StatusCode: w.status,
		Proto: "HTTP/1.1", ProtoMajor: 1, ProtoMinor: 1,
		Header: w.sent, ContentLength: length, Body: body, Request: request,
	}, nil
}

// pipeResponse is the http.ResponseWriter of a local handler.
type pipeResponse struct {
	header, sent http.Header
	status       int
	pipe         *io.PipeWriter
	started      chan struct{}
}

func (w *pipeResponse) Header() http.Header { return w.header }

func (w *pipeResponse) WriteHeader(status int) {
	if w.status == 0 {
		w.status, w.sent = status, w.header.Clone()
		close(w.started)
	}
}

func (w *pipeResponse) Write(data []byte) (int, error) {
	w.WriteHeader(http.StatusOK)
	return w.pipe.Write(data)
}

func (w *pipeResponse) Flush() { w.WriteHeader(http.StatusOK) }
