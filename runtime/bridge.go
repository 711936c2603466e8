package runtime

import (
	"context"
	"encoding/json"

	js "github.com/chromedp/cdproto/runtime"

	"anteroom/runtime/internal/chromium"
)

const (
	// sendBinding is the function through which a page sends to the bridge.
	sendBinding = "__anteroomSend"
	// maxBacklog bounds the messages of one document that the bridge has yet to
	// take. It takes them as they come, so only a flood gets near.
	maxBacklog = 4096
)

// Bridge connects pages to the service. A page calls __anteroomSend(text), and
// is answered through its own __anteroomReceive(text).
type Bridge interface {
	// Script returns the JavaScript to run at the start of each document in an app's window.
	Script(appID string) string
	// Connect is called at a top frame's first message. The origin is the
	// browser's word. Send may block, and delivers in order.
	Connect(appID, origin string, send func([]byte)) Conn
}

// Conn is the bridge's end of one document's connection.
type Conn interface {
	// Receive must not block.
	Receive([]byte)
	// Close is called when the document has gone.
	Close()
}

// document is the main world of a window's top frame.
type document struct {
	context js.ExecutionContextDescription
	// inbox is nil until the first message, and closed when the document goes.
	inbox chan string
}

func (w *window) listenToBridge() {
	s := w.session
	chromium.On(s, js.ExecutionContextCreated, func(event js.EventExecutionContextCreated) {
		if w.contextCreated(event.Context) {
			w.setDocument(&document{context: *event.Context})
		}
	})
	chromium.On(s, js.ExecutionContextDestroyed, func(event js.EventExecutionContextDestroyed) {
		if w.document != nil && w.document.context.UniqueID == event.ExecutionContextUniqueID {
			w.setDocument(nil)
		}
	})
	chromium.On(s, js.ExecutionContextsCleared, func(js.EventExecutionContextsCleared) { w.setDocument(nil) })
	chromium.On(s, js.BindingCalled, func(event js.EventBindingCalled) {
		if d := w.document; event.Name != sendBinding {
			w.r.signalled(event)
		} else if d != nil && d.context.ID == event.ExecutionContextID {
			w.receive(d, event.Payload)
		}
	})
}

func (w *window) setDocument(next *document) {
	if old := w.document; old != nil && old.inbox != nil {
		close(old.inbox)
	}
	w.document = next
}

func (w *window) receive(d *document, text string) {
	if d.inbox == nil {
		d.inbox = make(chan string, maxBacklog)
		go w.converse(d.context, d.inbox)
	}
	select {
	case d.inbox <- text:
	default:
		w.note("error", "the page was cut off from navigator.app for sending too much at once")
		w.setDocument(nil)
	}
}

// converse has a goroutine to itself, so that the bridge may send from within its calls.
func (w *window) converse(page js.ExecutionContextDescription, inbox <-chan string) {
	ctx, cancel := context.WithCancel(context.Background())
	conn := w.r.options.Bridge.Connect(w.id, page.Origin, func(message []byte) {
		literal, _ := json.Marshal(string(message)) // a string always encodes
		// The unique id keeps an answer from reaching the document that comes next.
		// Waiting holds the sender to the page's pace; a document that has gone needs nothing more.
		_ = chromium.Wait(ctx, chromium.Send(w.session, js.Evaluate, js.EvaluateParams{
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
		case <-w.session.Gone():
			return
		}
	}
}
