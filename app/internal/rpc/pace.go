package rpc

import (
	"encoding/json"
	"slices"

	"anteroom/app/internal/api"
)

// pace says how a request relates to those before it on its connection. A page
// may call exit() and then launch() without waiting, and means them in that order.
type pace int

const (
	// free requests wait for nothing.
	free pace = iota
	// looking requests are free, and are no sign that someone is at an unlocked screen.
	looking
	// immediate requests are served before the next is read.
	immediate
	// ordered requests wait for the ordered ones before them on the same app.
	ordered
	// downloading requests wait only for the cancelling ones before them.
	downloading
	// cancelling requests interrupt the downloading ones before them, and wait for those.
	cancelling
)

type lane struct {
	app  string
	pace pace
}

// enterLane takes a call's place at once. The call then waits for its turn, and leaves when done.
func (c *Conn) enterLane(call *call, p pace) (wait, leave func()) {
	if p < ordered {
		return func() {}, call.cancel
	}
	var params api.AppParams
	_ = json.Unmarshal(call.params, &params) // the method itself reports bad parameters
	own := lane{params.App, p}

	c.mu.Lock()
	defer c.mu.Unlock()
	ahead := slices.Clone(c.lanes[lane{params.App, p.follows()}])
	c.lanes[own] = append(c.lanes[own], call)
	wait = func() {
		for _, earlier := range ahead {
			if p == cancelling {
				earlier.cancel()
			}
			<-earlier.done
		}
	}
	return wait, func() { c.leaveLane(own, call) }
}

func (p pace) follows() pace {
	switch p {
	case downloading:
		return cancelling
	case cancelling:
		return downloading
	default:
		return p
	}
}

func (c *Conn) leaveLane(own lane, finished *call) {
	finished.cancel()
	close(finished.done)
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.lanes[own] = slices.DeleteFunc(c.lanes[own], func(other *call) bool { return other == finished }); len(c.lanes[own]) == 0 {
		delete(c.lanes, own)
	}
}

// Looking marks methods that a page calls by itself to stay up to date, so
// that they do not keep an unattended screen unlocked.
func (s *Server) Looking(names ...string) { s.setPace(looking, names...) }

func (s *Server) setPace(p pace, names ...string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, name := range names {
		s.methods[name].pace = p
	}
}
