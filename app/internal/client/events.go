package client

import (
	"context"
	"encoding/json"
	"time"

	"anteroom/app/internal/api"
)

// EventLagged stands in the stream for events that were missed because the
// listener was too slow. It has no Seq.
const EventLagged api.EventType = "lagged"

// Subscribe gives each later event to listen, in order, and subscribes again
// if the service drops it for lagging. Replies wait while listen runs, so it
// must not make calls. A client has one listener.
func (c *Client) Subscribe(ctx context.Context, listen func(api.Event)) error {
	c.mu.Lock()
	c.notify = func(method string, params json.RawMessage) {
		switch method {
		case api.NotifyEvent:
			var event api.Event
			if json.Unmarshal(params, &event) == nil {
				listen(event)
			}
		case api.NotifyLagged:
			listen(api.Event{Type: EventLagged, Time: time.Now().UTC()})
			// This fails only when ctx or the connection has ended, which the caller sees for itself.
			go func() { _ = c.Subscribe(ctx, listen) }()
		}
	}
	c.mu.Unlock()
	_, err := Call[any](ctx, c, "app.subscribe", nil)
	return err
}
