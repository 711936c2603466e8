package chromium

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/cdp/jsonv2"
	"github.com/chromedp/cdproto/target"
)

// maxMessage bounds one message from the browser. A page decides how long its
// console lines are; the largest honest message is a screenshot of an 8K screen.
const maxMessage = 64 << 20

// ErrGone is the result of a command whose target or browser has ended.
var ErrGone = errors.New("the page or its browser has gone")

// errBetweenDocuments is how a page refuses some commands while one document replaces another.
var errBetweenDocuments = errors.New("the page is between documents")

// Pages put unpaired surrogates in their text, which strict JSON refuses.
var tolerant = jsonv2.AllowInvalidUTF8(true)

type command struct {
	ID      int64            `json:"id"`
	Session target.SessionID `json:"sessionId,omitzero"`
	Method  string           `json:"method"`
	Params  any              `json:"params"`
}

// message is an event, or the reply to the command with the same ID.
type message struct {
	ID      int64            `json:"id"`
	Session target.SessionID `json:"sessionId"`
	Method  string           `json:"method"`
	Params  jsonv2.Value     `json:"params"`
	Result  jsonv2.Value     `json:"result"`
	Error   *refusal         `json:"error"`
}

type refusal struct {
	Message string `json:"message"`
}

// pipe multiplexes sessions over the browser's two pipes, on which each
// message is JSON followed by a zero byte.
type pipe struct {
	wake chan struct{}

	mu       sync.Mutex
	lastID   int64
	outbox   []byte
	sessions map[target.SessionID]*Session // nil once the browser has gone
}

// Session talks to one target, or to the browser as a whole.
type Session struct {
	pipe *pipe
	id   target.SessionID
	gone chan struct{}

	// The pipe's lock guards these.
	waiting   map[int64]chan<- message
	handlers  map[string]func(jsonv2.Value)
	observers map[string][]func(jsonv2.Value)
}

// connect starts to serve the pipes and returns the browser's own session.
func connect(from io.Reader, to io.Writer) *Session {
	p := &pipe{wake: make(chan struct{}, 1), sessions: map[target.SessionID]*Session{}}
	root := (&Session{pipe: p}).Child("")
	go p.read(from)
	go p.write(to, root.gone)
	return root
}

// Child returns the session that an attach event or command has named.
func (s *Session) Child(id target.SessionID) *Session {
	p := s.pipe
	p.mu.Lock()
	defer p.mu.Unlock()
	if known := p.sessions[id]; known != nil {
		return known
	}
	child := &Session{
		pipe: p, id: id, gone: make(chan struct{}),
		waiting: map[int64]chan<- message{}, handlers: map[string]func(jsonv2.Value){},
		observers: map[string][]func(jsonv2.Value){},
	}
	if p.sessions == nil {
		close(child.gone)
	} else {
		p.sessions[id] = child
	}
	return child
}

// ID names the session in commands to its parent.
func (s *Session) ID() target.SessionID { return s.id }

// Gone is closed when the target has ended or been detached from.
func (s *Session) Gone() <-chan struct{} { return s.gone }

// Alive reports whether Gone is still open.
func (s *Session) Alive() bool {
	select {
	case <-s.gone:
		return false
	default:
		return true
	}
}

// Abandon ends the session on our side, and with it every wait for its replies.
func (s *Session) Abandon() {
	s.pipe.mu.Lock()
	defer s.pipe.mu.Unlock()
	s.pipe.end(s.id)
}

// On sets the handler of an event. Handlers run one at a time, in the order of
// the events, on the goroutine that also delivers replies: they must not wait.
func On[E any](s *Session, event cdp.Event[E], handle func(E)) {
	s.pipe.mu.Lock()
	defer s.pipe.mu.Unlock()
	s.handlers[event.Method] = decoding(handle)
}

// Observe is On for a handler that replaces none. Observers run before the handler.
func Observe[E any](s *Session, event cdp.Event[E], observe func(E)) {
	s.pipe.mu.Lock()
	defer s.pipe.mu.Unlock()
	s.observers[event.Method] = append(s.observers[event.Method], decoding(observe))
}

func decoding[E any](handle func(E)) func(jsonv2.Value) {
	return func(params jsonv2.Value) {
		var payload E
		if jsonv2.Unmarshal(params, &payload, tolerant) == nil {
			handle(payload)
		}
	}
}

// Reply is the outcome of a command that has been sent.
type Reply struct {
	session *Session
	method  string
	arrived <-chan message
}

// Send queues a command and never waits. The browser takes commands in the
// order they were sent. The caller may drop the Reply.
func Send[P, R any](s *Session, c cdp.Command[P, R], params P) Reply {
	arrived := make(chan message, 1)
	reply := Reply{session: s, method: c.Method, arrived: arrived}
	p := s.pipe
	p.mu.Lock()
	defer p.mu.Unlock()
	if !s.Alive() {
		return reply
	}
	p.lastID++
	text, err := jsonv2.Marshal(command{ID: p.lastID, Session: s.id, Method: c.Method, Params: params}, tolerant)
	if err != nil {
		arrived <- message{Error: &refusal{Message: err.Error()}}
		return reply
	}
	s.waiting[p.lastID] = arrived
	p.outbox = append(append(p.outbox, text...), 0)
	select {
	case p.wake <- struct{}{}:
	default:
	}
	return reply
}

// Call sends a command and waits for its result.
func Call[P, R any](ctx context.Context, s *Session, c cdp.Command[P, R], params P) (R, error) {
	var result R
	raw, err := Send(s, c, params).result(ctx)
	if err == nil {
		err = jsonv2.Unmarshal(raw, &result, tolerant)
	}
	return result, err
}

// CallWithRetry is Call for a command that a page refuses between documents.
// The protocol has no event for the end of that moment.
func CallWithRetry[P, R any](ctx context.Context, s *Session, c cdp.Command[P, R], params P) error {
	for {
		if err := Wait(ctx, Send(s, c, params)); !errors.Is(err, errBetweenDocuments) {
			return err
		}
		time.Sleep(10 * time.Millisecond)
	}
}

// Wait waits for commands that are under way together, up to the first failure.
func Wait(ctx context.Context, replies ...Reply) error {
	for _, reply := range replies {
		if _, err := reply.result(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (r Reply) result(ctx context.Context) (jsonv2.Value, error) {
	select {
	case m := <-r.arrived:
		if m.Error != nil && m.Error.Message == "Not attached to an active page" {
			return nil, errBetweenDocuments
		}
		if m.Error != nil {
			return nil, fmt.Errorf("the browser refused %s: %s", r.method, m.Error.Message)
		}
		return m.Result, nil
	case <-r.session.gone:
		return nil, ErrGone
	case <-ctx.Done():
		return nil, fmt.Errorf("no answer to %s: %w", r.method, ctx.Err())
	}
}

// write has a goroutine to itself so that a stuck browser blocks no sender.
func (p *pipe) write(to io.Writer, gone <-chan struct{}) {
	for {
		select {
		case <-p.wake:
		case <-gone:
			return
		}
		p.mu.Lock()
		batch := p.outbox
		p.outbox = nil
		p.mu.Unlock()
		if _, err := to.Write(batch); err != nil {
			return
		}
	}
}

func (p *pipe) read(from io.Reader) {
	reader := bufio.NewReaderSize(from, 64<<10)
	for {
		text, err := readMessage(reader)
		if err != nil {
			break
		}
		var m message
		if jsonv2.Unmarshal(text, &m, tolerant) == nil {
			p.dispatch(m)
		}
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	// The browser's own session ends first, so that whoever sees a page's
	// session end can tell a closed window from a dead browser.
	p.end("")
	for id := range p.sessions {
		p.end(id)
	}
	p.sessions = nil
}

// readMessage returns the next message, or nothing for one past maxMessage.
func readMessage(reader *bufio.Reader) ([]byte, error) {
	var text []byte
	for size := 0; ; {
		part, err := reader.ReadSlice(0)
		size += len(part)
		if size <= maxMessage {
			text = append(text, part...)
		}
		switch {
		case errors.Is(err, bufio.ErrBufferFull):
		case err != nil || size > maxMessage:
			return nil, err
		default:
			return text[:size-1], nil
		}
	}
}

func (p *pipe) dispatch(m message) {
	var handle func(jsonv2.Value)
	var observers []func(jsonv2.Value)
	p.mu.Lock()
	if s := p.sessions[m.Session]; s != nil {
		handle, observers = s.handlers[m.Method], s.observers[m.Method]
		if arrived, ok := s.waiting[m.ID]; ok {
			delete(s.waiting, m.ID)
			arrived <- m
		}
	}
	if m.Method == target.DetachedFromTarget.Method {
		var detached target.EventDetachedFromTarget
		if jsonv2.Unmarshal(m.Params, &detached) == nil && detached.SessionID != "" {
			p.end(detached.SessionID)
		}
	}
	p.mu.Unlock()
	for _, observe := range observers {
		observe(m.Params)
	}
	if handle != nil {
		handle(m.Params)
	}
}

func (p *pipe) end(id target.SessionID) {
	if s := p.sessions[id]; s != nil {
		delete(p.sessions, id)
		close(s.gone)
	}
}
