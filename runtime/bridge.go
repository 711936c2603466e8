package runtime

import "anteroom/runtime/internal/bridge"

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

func connectTo(b Bridge, appID string) bridge.Connect {
	return func(origin string, send func([]byte)) bridge.Conn { return b.Connect(appID, origin, send) }
}

func (t *appTab) logFlood() {
	t.log("error", "the page was cut off from navigator.app for sending too much at once")
}
