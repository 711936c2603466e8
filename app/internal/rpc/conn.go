package rpc

import (
	"context"
	"encoding/json"
	"runtime/debug"
	"slices"
	"strings"
	"sync"

	"anteroom/app/internal/manager"
	"anteroom/registry/fault"
)

// MaxCalls bounds one connection's requests that are running at once.
const MaxCalls = 1024

// Conn is one caller's connection. Its requests run side by side, except those
// whose order matters; see Order.
type Conn struct {
	server *Server
	agent  *manager.Agent
	group  string
	ctx    context.Context
	cancel context.CancelFunc
	// out is nil for a connection that lasts for one exchange.
	out *outbox

	mu          sync.Mutex
	running     int
	queues      map[queueKey][]*call
	unsubscribe func()
	uploads     map[string]*upload
}

// Connect opens a connection. Its messages are given to send one at a time and
// in order. Send may block, and ends the connection by failing. A group, if
// given, is put before each method name that has none.
func (s *Server) Connect(caller manager.Caller, group string, send func([]byte) error) *Conn {
	c := s.open(context.Background(), caller, group, &outbox{wake: make(chan struct{}, 1)})
	go func() {
		defer c.Close()
		c.out.drain(c.ctx, send)
	}()
	return c
}

func (s *Server) open(ctx context.Context, caller manager.Caller, group string, out *outbox) *Conn {
	c := &Conn{server: s, agent: s.Manager.As(caller), group: group, out: out, queues: map[queueKey][]*call{}, uploads: map[string]*upload{}}
	c.ctx, c.cancel = context.WithCancel(ctx)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		c.cancel()
	} else {
		s.conns[c] = struct{}{}
	}
	return c
}

// Exchange answers one message. The answer is nil if it held only notifications.
func (s *Server) Exchange(ctx context.Context, caller manager.Caller, group string, message []byte) []byte {
	c := s.open(ctx, caller, group, nil)
	defer c.Close()
	answers := make(chan any, 1)
	c.handle(message, func(answer any) { answers <- answer })
	if answer := <-answers; answer != nil {
		return encode(answer)
	}
	return nil
}

// Agent acts for the connection's caller.
func (c *Conn) Agent() *manager.Agent { return c.agent }

// Context ends when the connection does.
func (c *Conn) Context() context.Context { return c.ctx }

// Lasting fails for a connection that ends with its answer, and so cannot be notified.
func (c *Conn) Lasting() error {
	if c.out == nil {
		return fault.New(fault.Unsupported, "this method needs a connection that stays open; use a WebSocket")
	}
	return nil
}

// Notify queues a notification and never blocks. It returns false, and drops
// the notification, if the connection has ended or is MaxBacklog messages behind.
func (c *Conn) Notify(method string, params any) bool {
	return c.out != nil && c.ctx.Err() == nil && c.out.push(notification{Version: "2.0", Method: method, Params: params}, MaxBacklog)
}

// Receive takes one message from the caller. It never blocks.
func (c *Conn) Receive(message []byte) {
	c.handle(message, func(answer any) {
		if answer != nil {
			c.send(answer)
		}
	})
}

// send queues what must not be dropped. A caller that keeps asking and never reads is cut off.
func (c *Conn) send(message any) {
	if !c.out.push(message, MaxBacklog+2*MaxCalls) {
		c.cancel()
	}
}

// Close ends the connection, and interrupts those of its calls that can be.
func (c *Conn) Close() {
	c.cancel()
	c.swapEvents(nil)
	c.agent.Lock()
	c.discardUploads()
	c.server.mu.Lock()
	defer c.server.mu.Unlock()
	delete(c.server.conns, c)
}

// handle calls answer exactly once: with nil if the message needs no answer.
func (c *Conn) handle(message []byte, answer func(any)) {
	requests, batch, err := split(message)
	switch {
	case err != nil:
		answer(response(nil, nil, err))
	case !batch:
		c.start(requests[0], answer)
	default:
		var mu sync.Mutex
		answers, left := make([]any, len(requests)), len(requests)
		for i, request := range requests {
			c.start(request, func(one any) {
				mu.Lock()
				defer mu.Unlock()
				answers[i] = one
				left--
				if left > 0 {
					return
				}
				answers = slices.DeleteFunc(answers, func(a any) bool { return a == nil })
				if len(answers) == 0 {
					answer(nil)
				} else {
					answer(answers)
				}
			})
		}
	}
}

// call is one request being served.
type call struct {
	conn   *Conn
	ctx    context.Context
	cancel context.CancelFunc
	params json.RawMessage
	done   chan struct{}

	id       json.RawMessage
	answer   func(any)
	answered sync.Once
}

// reply answers the request. Only the first reply counts, so a method may give its own early.
func (c *call) reply(result any, err error) {
	c.answered.Do(func() {
		if c.id == nil {
			c.answer(nil)
		} else {
			c.answer(response(c.id, result, err))
		}
	})
}

func (c *Conn) start(text json.RawMessage, answer func(any)) {
	request, err := parseRequest(text)
	if err != nil {
		answer(response(request.ID, nil, err))
		return
	}
	call := &call{conn: c, params: request.Params, id: request.ID, answer: answer, done: make(chan struct{})}
	if c.group != "" && !strings.Contains(strings.TrimLeft(request.Method, "0123456789."), ".") {
		request.Method = c.group + "." + request.Method
	}
	method, err := c.server.find(request.Method)
	if err == nil {
		err = c.agent.Require(method.Level)
	}
	if err == nil && !method.InRehearsal {
		err = c.agent.MayChange(request.Method)
	}
	if err == nil {
		err = c.admit()
	}
	if err != nil {
		call.reply(nil, err)
		return
	}
	call.ctx, call.cancel = context.WithCancel(c.ctx)
	wait, leave := c.enqueue(call, method.Order)
	if method.Order != Polling {
		c.agent.KeepUnlocked()
	}
	serve := func() {
		defer c.release()
		defer leave()
		wait()
		call.reply(c.run(request.Method, method, call))
	}
	if method.Order == Immediate {
		serve()
	} else {
		go serve()
	}
}

// run turns a panic into an error, so that one request's bug does not take the screen down.
func (c *Conn) run(name string, method *Method, call *call) (result any, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			c.server.Log.Error("a method panicked", "method", name, "cause", cause, "stack", string(debug.Stack()))
			err = fault.New(fault.Internal, "%s met a bug in Anteroom; the service's log has the details", name)
		}
	}()
	return method.Handler.run(call)
}

func (c *Conn) admit() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.running >= MaxCalls {
		return fault.New(fault.RateLimited, "%d requests are already running on this connection; wait for some to end", MaxCalls)
	}
	if c.ctx.Err() != nil || !c.server.admit() {
		return fault.New(fault.ServiceNotRunning, "the connection is closing")
	}
	c.running++
	return nil
}

func (c *Conn) release() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.running--
	c.server.calls.Done()
}
