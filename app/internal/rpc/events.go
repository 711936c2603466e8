package rpc

import (
	"context"

	"anteroom/app/internal/api"
)

func (s *Server) registerEvents() {
	s.add("app.subscribe", &Method{Signature: signatureOf[api.None, api.Snapshot](api.LevelNone), pace: immediate, run: subscribe})
	Register(s, "app.unsubscribe", api.LevelNone, func(_ context.Context, c *Conn, _ api.None) (any, error) {
		c.stopEvents()
		return nil, nil
	})
	s.setPace(immediate, "app.unsubscribe")
}

// subscribe queues the snapshot from inside Listen, so that no event can get ahead of it.
func subscribe(call *call) (any, error) {
	c := call.conn
	if err := c.Lasting(); err != nil {
		return nil, err
	}
	c.stopEvents()
	stop := c.agent.Listen(func(snapshot api.Snapshot) { call.reply(snapshot, nil) }, func(event *api.Event) bool {
		if c.Notify(api.NotifyEvent, event) {
			return true
		}
		c.queue(notification{Version: "2.0", Method: api.NotifyLagged})
		return false
	})
	c.swapEvents(stop)
	if c.ctx.Err() != nil {
		c.stopEvents()
	}
	return nil, nil
}

func (c *Conn) stopEvents() { c.swapEvents(nil) }

func (c *Conn) swapEvents(stop func()) {
	c.mu.Lock()
	old := c.unsubscribe
	c.unsubscribe = stop
	c.mu.Unlock()
	if old != nil {
		old()
	}
}
