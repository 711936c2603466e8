package rpc

import (
	"reflect"

	"anteroom/app/internal/api"
)

// Subscribe answers with a snapshot, and then sends each event.
var Subscribe = Handler{Params: reflect.TypeFor[api.None](), Result: reflect.TypeFor[api.Snapshot](), run: subscribe}

// subscribe queues the snapshot from inside Listen, so that no event can get ahead of it.
func subscribe(call *call) (any, error) {
	c := call.conn
	if err := c.Lasting(); err != nil {
		return nil, err
	}
	c.Unsubscribe()
	stop := c.agent.Listen(func(snapshot api.Snapshot) { call.reply(snapshot, nil) }, func(event *api.Event) bool {
		if c.Notify(api.NotifyEvent, event) {
			return true
		}
		c.send(notification{Version: "2.0", Method: api.NotifyLagged})
		return false
	})
	c.swapEvents(stop)
	if c.ctx.Err() != nil {
		c.Unsubscribe()
	}
	return nil, nil
}

// Unsubscribe stops the events.
func (c *Conn) Unsubscribe() { c.swapEvents(nil) }

func (c *Conn) swapEvents(stop func()) {
	c.mu.Lock()
	old := c.unsubscribe
	c.unsubscribe = stop
	c.mu.Unlock()
	if old != nil {
		old()
	}
}
