// Package rpc owns JSON-RPC 2.0: the envelope, finding a method, and one
// connection's order and limits. It knows nothing of how messages travel, so a
// WebSocket, a POST, the desktop window and an app's window all share it.
package rpc

import (
	"log/slog"
	"maps"
	"slices"
	"sync"

	"anteroom/app/internal/manager"
	"anteroom/registry/fault"
)

// Options are what a Server serves.
type Options struct {
	Manager *manager.Manager
	Methods []Method
	// Resolve, if set, finds the methods of another protocol. It returns nil for a name that is not its own.
	Resolve func(name string) (*Method, error)
	// Uploads is the folder for files that are on their way in.
	Uploads string
	Log     *slog.Logger
}

// Server holds the open connections.
type Server struct {
	Options

	mu     sync.RWMutex
	conns  map[*Conn]struct{}
	closed bool
	calls  sync.WaitGroup
}

// NewServer returns a server with no connections.
func NewServer(options Options) *Server {
	return &Server{Options: options, conns: map[*Conn]struct{}{}}
}

func (s *Server) find(name string) (method *Method, err error) {
	if i := slices.IndexFunc(s.Methods, func(m Method) bool { return m.Name == name }); i >= 0 {
		return &s.Methods[i], nil
	}
	if s.Resolve != nil {
		method, err = s.Resolve(name)
	}
	if method == nil && err == nil {
		err = WithCode(CodeNoMethod, fault.New(fault.Unsupported, "there is no method %.100q", name))
	}
	return method, err
}

// Close ends every connection, and waits for the calls that are running.
func (s *Server) Close() {
	s.mu.Lock()
	s.closed = true
	conns := maps.Clone(s.conns)
	s.mu.Unlock()
	for conn := range conns {
		conn.Close()
	}
	s.calls.Wait()
}

// admit counts a call as running, unless the server has closed.
func (s *Server) admit() bool {
	s.mu.RLock()
	defer s.mu.RUnlock()
	if !s.closed {
		s.calls.Add(1)
	}
	return !s.closed
}
