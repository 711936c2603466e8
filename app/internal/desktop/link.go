package desktop

import (
	"encoding/json"
	"io"
	"sync"
)

// frame is one message between the service and the window's program. A
// self-update replaces only the former, so members are added, never changed.
type frame struct {
	// Page counts the window's page loads. From the window, a new number opens a session.
	Page int64 `json:"page,omitempty"`
	// Text is a JSON-RPC message of that page's session.
	Text string `json:"text,omitempty"`
	// Raise asks the window to come to the front.
	Raise bool `json:"raise,omitempty"`
}

// link writes frames, from any goroutine.
type link struct {
	mu  sync.Mutex
	out io.Writer
}

func (l *link) send(f frame) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return json.NewEncoder(l.out).Encode(f)
}

// readFrames returns when the other side has gone.
func readFrames(in io.Reader, take func(frame)) {
	for decoder := json.NewDecoder(in); ; {
		var f frame
		if decoder.Decode(&f) != nil {
			return
		}
		take(f)
	}
}
