package rpc

import (
	"context"
	"reflect"

	"anteroom/app/internal/api"
)

// Subscribe answers with a snapshot, and then sends each event.
var Subscribe = Handler{Params: reflect.TypeFor[api.None](), Result: reflect.TypeFor[api.Snapshot](), run: subscribe}

// Unsubscribe stops the events.
func Unsubscribe(_ context.Context, c *Conn, _ api.None) (any, error) {
	c.swapEvents(nil)
	return nil, nil
}

// subscribe queues the snapshot from inside Listen, so that no event can get ahead of it.
func subscribe(call *call) (any, error) {
	c := call.conn
	if err := c.Lasting(); err != nil {
		return nil, err
	}
	c.swapEvents(nil)
	stop := c.agent.Listen(func(snapshot api.Snapshot) { call.reply(snapshot, nil) }, func(event *api.Event) bool {
		if c.Notify(api.NotifyEvent, event) {
			return true
		}
		c.send(notification{Version: "2.0", Method: api.NotifyLagged})
		return false
	})
	c.swapEvents(stop)
	if c.ctx.Err() != nil {
		c.swapEvents(nil)
	}
	return nil, nil
}

func (c *Conn) swapEvents(stop func()) {
	c.mu.Lock()
	old := c.unsubscribe
	c.unsubscribe = stop
	c.mu.Unlock()
	if old != nil {
		old()
	}
}
