// Package rpc owns JSON-RPC 2.0: the table of methods, the envelope, and one
// connection's order and limits. It knows nothing of how messages travel, so a
// WebSocket, a POST, the desktop window and an app's window all share it.
package rpc

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"maps"
	"reflect"
	"strings"
	"sync"

	"anteroom/app/internal/api"
	"anteroom/app/internal/manager"
	"anteroom/registry/fault"
)

// Server holds the methods and the open connections.
type Server struct {
	manager *manager.Manager
	log     *slog.Logger
	// uploads is the folder for files that are on their way in.
	uploads string

	mu       sync.RWMutex
	methods  map[string]*Method
	resolver func(name string) (*Method, error)
	conns    map[*Conn]struct{}
	closed   bool
	calls    sync.WaitGroup
}

// Method is one callable operation.
type Method struct {
	Signature
	run  func(*call) (any, error)
	pace pace
	// rehearsable is set if a page in a rehearsal may call it, since it changes nothing for such a page.
	rehearsable bool
}

// Signature says who may call a method, what it takes and what it returns.
type Signature struct {
	Level          api.Level
	Params, Result reflect.Type
}

func signatureOf[P, R any](level api.Level) Signature {
	return Signature{Level: level, Params: reflect.TypeFor[P](), Result: reflect.TypeFor[R]()}
}

// NewServer returns a server with the manager's methods.
func NewServer(m *manager.Manager, uploads string, log *slog.Logger) *Server {
	s := &Server{manager: m, log: log, uploads: uploads, methods: map[string]*Method{}, conns: map[*Conn]struct{}{}}
	s.registerApps()
	s.registerEvents()
	s.registerUploads()
	for _, name := range []string{
		"session.info", "app.subscribe", "app.unsubscribe", "app.list", "app.self", "app.installed", "app.checkInstalled",
		"app.info", "app.icon", "app.config", "app.reportConfig", "app.reportHealth",
	} {
		s.methods[name].rehearsable = true
	}
	return s
}

// Register adds a method for callers of at least the given level. Its
// parameters are named, and an unknown one is refused.
func Register[P, R any](s *Server, name string, level api.Level, handle func(context.Context, *Conn, P) (R, error)) {
	s.add(name, &Method{Signature: signatureOf[P, R](level), pace: free, run: func(c *call) (any, error) {
		var params P
		if err := decodeParams(c.params, &params); err != nil {
			return nil, err
		}
		return handle(c.ctx, c.conn, params)
	}})
}

func (s *Server) add(name string, method *Method) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.methods[name] = method
}

// Foreign returns a method of another protocol, which reads its own parameters
// and checks its own permissions.
func Foreign(handle func(context.Context, *Conn, json.RawMessage) (any, error)) *Method {
	return &Method{Signature: Signature{Level: api.LevelNone}, run: func(c *call) (any, error) { return handle(c.ctx, c.conn, c.params) }}
}

// Immediate marks a method that never waits, so that it takes effect before the
// connection's next request is read.
func (m *Method) Immediate() *Method {
	m.pace = immediate
	return m
}

// Resolve sets what finds the methods that are not in the table. It returns
// nil for a name that is not its own either.
func (s *Server) Resolve(resolver func(name string) (*Method, error)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.resolver = resolver
}

func (s *Server) find(name string) (*Method, error) {
	s.mu.RLock()
	method, resolver := s.methods[name], s.resolver
	s.mu.RUnlock()
	var err error
	if method == nil && resolver != nil {
		method, err = resolver(name)
	}
	if method == nil && err == nil {
		err = WithCode(CodeNoMethod, fault.New(fault.Unsupported, "there is no method %.100q", name))
	}
	return method, err
}

// Methods describes each method in the table.
func (s *Server) Methods() map[string]Signature {
	s.mu.RLock()
	defer s.mu.RUnlock()
	signatures := make(map[string]Signature, len(s.methods))
	for name, method := range s.methods {
		signatures[name] = method.Signature
	}
	return signatures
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

func decodeParams(raw json.RawMessage, params any) error {
	if len(raw) == 0 || string(raw) == "[]" {
		return nil
	}
	decoder := json.NewDecoder(bytes.NewReader(raw))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(params)
	var mistyped *json.UnmarshalTypeError
	switch {
	case err == nil:
		return nil
	case !errors.As(err, &mistyped):
		return fault.New(fault.InvalidArgument, "cannot read the parameters: %.200s", strings.TrimPrefix(err.Error(), "json: "))
	case mistyped.Field == "":
		return fault.New(fault.InvalidArgument, `parameters are named: send an object, such as {"app": "…"}`)
	default:
		return fault.New(fault.InvalidArgument, "the parameter %q cannot be a JSON %s", mistyped.Field, mistyped.Value)
	}
}
