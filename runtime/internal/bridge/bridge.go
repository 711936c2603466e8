// Package bridge owns carrying messages between a page's top document and
// whoever answers its navigator.app.
package bridge

import (
	"context"
	"encoding/json"

	js "github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/cdproto/target"

	"anteroom/runtime/internal/chromium"
	"anteroom/runtime/internal/inject"
)

const (
	// binding is the function through which a page sends.
	binding = "__anteroomSend"
	// maxBacklog bounds the messages of one document that have yet to be taken.
	// They are taken as they come, so only a flood gets near.
	maxBacklog = 4096
)

// Conn is the far end of one document's connection.
type Conn interface {
	Receive([]byte)
	Close()
}

// Connect is called at a document's first message, with the origin that the browser reports.
type Connect func(origin string, send func([]byte)) Conn

// link belongs to the session's event handlers.
type link struct {
	session  *chromium.Session
	connect  Connect
	flooded  func()
	document *document
}

// document is the main world of the top frame.
type document struct {
	context js.ExecutionContextDescription
	// inbox is nil until the first message, and closed when the document goes.
	inbox chan string
}

// Listen connects each document of a page that sends through the binding. Flooded
// is called for one that is cut off.
func Listen(s *chromium.Session, page target.ID, connect Connect, flooded func()) chromium.Reply {
	l := &link{session: s, connect: connect, flooded: flooded}
	chromium.Observe(s, js.ExecutionContextCreated, func(event js.EventExecutionContextCreated) {
		if isMain, _ := inject.Classify(event.Context, page); isMain {
			l.setDocument(&document{context: *event.Context})
		}
	})
	chromium.Observe(s, js.ExecutionContextDestroyed, func(event js.EventExecutionContextDestroyed) {
		if l.document != nil && l.document.context.UniqueID == event.ExecutionContextUniqueID {
			l.setDocument(nil)
		}
	})
	chromium.Observe(s, js.ExecutionContextsCleared, func(js.EventExecutionContextsCleared) { l.setDocument(nil) })
	chromium.Observe(s, js.BindingCalled, func(event js.EventBindingCalled) {
		if d := l.document; event.Name == binding && d != nil && d.context.ID == event.ExecutionContextID {
			l.receive(d, event.Payload)
		}
	})
	return chromium.Send(s, js.AddBinding, js.AddBindingParams{Name: binding})
}

func (l *link) setDocument(next *document) {
	if old := l.document; old != nil && old.inbox != nil {
		close(old.inbox)
	}
	l.document = next
}

func (l *link) receive(d *document, text string) {
	if d.inbox == nil {
		d.inbox = make(chan string, maxBacklog)
		go l.serve(d.context, d.inbox)
	}
	select {
	case d.inbox <- text:
	default:
		l.flooded()
		l.setDocument(nil)
	}
}

// serve has a goroutine to itself, so that the far end may send from within its calls.
func (l *link) serve(page js.ExecutionContextDescription, inbox <-chan string) {
	ctx, cancel := context.WithCancel(context.Background())
	conn := l.connect(page.Origin, func(message []byte) {
		literal, _ := json.Marshal(string(message)) // a string always encodes
		// The unique id keeps an answer from reaching the document that comes next.
		// Waiting holds the sender to the page's pace; a document that has gone needs nothing more.
		_ = chromium.Wait(ctx, chromium.Send(l.session, js.Evaluate, js.EvaluateParams{
			Expression: "void globalThis.__anteroomReceive?.(" + string(literal) + ")", UniqueContextID: page.UniqueID,
		}))
	})
	defer conn.Close()
	defer cancel()
	for {
		select {
		case text, open := <-inbox:
			if !open {
				return
			}
			conn.Receive([]byte(text))
		case <-l.session.Gone():
			return
		}
	}
}
