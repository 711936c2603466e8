package rpc

import (
	"encoding/json"
	"slices"

	"anteroom/app/internal/api"
)

// Order says how a request relates to those before it on its connection. A page
// may call exit() and then launch() without waiting, and means them in that order.
type Order int

const (
	// Concurrent requests wait for nothing.
	Concurrent Order = iota
	// Polling requests are concurrent ones that a page makes by itself to stay up
	// to date, so they do not keep an unattended screen unlocked.
	Polling
	// Immediate requests never wait, and are served before the next is read.
	Immediate
	// Sequential requests wait for the sequential ones before them on the same app.
	Sequential
	// Download requests wait only for the Cancel requests before them.
	Download
	// Cancel requests interrupt the Download requests before them, and wait for those.
	Cancel
)

// queueKey names the running calls of one order on one app.
type queueKey struct {
	app   string
	order Order
}

// enqueue takes a call's place at once. The call then waits for its turn, and leaves when done.
func (c *Conn) enqueue(call *call, order Order) (wait, leave func()) {
	if order < Sequential {
		return func() {}, call.cancel
	}
	var params api.AppParams
	_ = json.Unmarshal(call.params, &params) // the method itself reports bad parameters
	own := queueKey{params.App, order}

	c.mu.Lock()
	defer c.mu.Unlock()
	ahead := slices.Clone(c.queues[queueKey{params.App, order.waitsFor()}])
	c.queues[own] = append(c.queues[own], call)
	wait = func() {
		for _, earlier := range ahead {
			if order == Cancel {
				earlier.cancel()
			}
			<-earlier.done
		}
	}
	return wait, func() { c.dequeue(own, call) }
}

func (o Order) waitsFor() Order {
	switch o {
	case Download:
		return Cancel
	case Cancel:
		return Download
	default:
		return o
	}
}

func (c *Conn) dequeue(own queueKey, finished *call) {
	finished.cancel()
	close(finished.done)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.queues[own] = slices.DeleteFunc(c.queues[own], func(other *call) bool { return other == finished })
	if len(c.queues[own]) == 0 {
		delete(c.queues, own)
	}
}
