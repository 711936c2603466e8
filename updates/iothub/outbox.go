package iothub

import (
	"context"
	"maps"
	"reflect"
	"slices"

	"anteroom/registry/fault"
	"anteroom/registry/wait"
)

// maxQueued bounds the reports that wait their turn. Past it, and while there
// is no connection, a property's newest value replaces its older ones.
const maxQueued = 64

type report struct {
	path  string
	value any
}

// outbox holds the reported properties on their way. Client.mu guards it.
type outbox struct {
	latest map[string]any
	queue  []*report
	// stored is what the hub has, as far as is known.
	stored any
	// refusal is why the last report was given up, until Flush has told of it.
	refusal error
	moved   chan struct{}
}

func (o *outbox) signal() {
	close(o.moved)
	o.moved = make(chan struct{})
}

// Report sets the reported property at a dotted path to exactly value; members
// that it had before are removed. It never blocks. Values are sent in order,
// and the latest is sent again on any connection that finds the hub without it.
func (c *Client) Report(path string, value any) {
	stored, err := plain(value)
	if err != nil {
		c.log.Error("cannot encode a reported property", "property", path, "error", err)
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	o := &c.outbox
	if !c.status.Connected || len(o.queue) >= maxQueued {
		o.queue = slices.DeleteFunc(o.queue, func(r *report) bool { return r.path == path })
	}
	o.latest[path], o.queue = stored, append(o.queue, &report{path, stored})
	c.notify()
}

func (c *Client) notify() { wait.Notify(c.wake) }

// Flush waits until the hub has answered every Report so far, and returns any
// refusal. With no connection it fails at once; the reports stay queued.
func (c *Client) Flush(ctx context.Context) error {
	for {
		c.mu.Lock()
		o := &c.outbox
		empty, connected, refusal, moved := len(o.queue) == 0, c.status.Connected, o.refusal, o.moved
		if empty {
			o.refusal = nil
		}
		c.mu.Unlock()
		switch {
		case empty:
			return refusal
		case !connected:
			return fault.New(fault.Network, "cannot report to the IoT Hub now: there is no connection")
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-moved:
		}
	}
}

// Room returns the Size that the other reported properties leave for path.
func (c *Client) Room(path string) int {
	c.mu.Lock()
	defer c.mu.Unlock()
	others := c.outbox.stored
	for other, value := range c.outbox.latest {
		others = merge(others, nest(other, value))
	}
	return MaxSize - size(merge(others, nest(path, "")))
}

// resume starts over from what a new connection found in the hub.
func (c *Client) resume(stored tree) {
	c.mu.Lock()
	defer c.mu.Unlock()
	o := &c.outbox
	o.stored, o.queue = stored, nil
	for _, path := range slices.Sorted(maps.Keys(o.latest)) {
		o.queue = append(o.queue, &report{path, o.latest[path]})
	}
}

// nextPatch returns the first report that would change the hub, and its patch.
func (c *Client) nextPatch() (*report, tree) {
	c.mu.Lock()
	defer c.mu.Unlock()
	o := &c.outbox
	defer o.signal()
	for ; len(o.queue) > 0; o.queue = o.queue[1:] {
		r := o.queue[0]
		before := lookUp(o.stored, r.path)
		if reflect.DeepEqual(before, r.value) {
			continue
		}
		patch := nest(r.path, difference(before, r.value))
		if size(merge(o.stored, patch)) <= MaxSize {
			return r, patch
		}
		c.giveUp(r, "the reported properties would pass the hub's limit of 32 KB")
	}
	return nil, nil
}

// answered records the hub's answer to a patch.
func (c *Client) answered(r *report, patch tree, accepted bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	o := &c.outbox
	if accepted {
		o.stored = merge(o.stored, patch)
	} else {
		c.giveUp(r, "the hub refused it")
	}
	o.queue = slices.DeleteFunc(o.queue, func(other *report) bool { return other == r })
	o.signal()
}

func (c *Client) giveUp(r *report, why string) {
	c.outbox.refusal = fault.New(fault.LimitExceeded, "cannot report %s to the IoT Hub: %s", r.path, why)
	c.log.Warn("a reported property was not sent", "error", c.outbox.refusal)
}
