package updates

import (
	"sync"
	"time"
)

// progressPace is the least time between two reports of a download's progress.
const progressPace = 100 * time.Millisecond

// Activity is what the engine is doing to an app at this moment.
type Activity struct {
	Downloading, Rehearsing, Installing bool
	// Switching is set for as long as the engine is ending and launching the app
	// itself, and from the moment that it hears of a failure that it will act on.
	Switching bool
	// Received and Total count a download's bytes. Total is 0 while unknown.
	Received, Total int64
}

// Activity returns what is being done to an app. A store's observer may call it.
func (e *Engine) Activity(id string) Activity {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.activity[id]
}

// editActivity edits an app's activity, and then announces it.
func (e *Engine) editActivity(id string, edit func(*Activity)) {
	e.mu.Lock()
	before := e.activity[id]
	after := before
	edit(&after)
	e.activity[id] = after
	if after == (Activity{}) {
		delete(e.activity, id)
	}
	e.mu.Unlock()
	if after != before {
		e.options.OnActivity(id)
	}
}

// switching sets an app's Activity.Switching until the last of its callers is done.
func (e *Engine) switching(id string) (done func()) {
	count := func(step int) {
		e.editActivity(id, func(a *Activity) {
			e.switches[id] += step
			a.Switching = e.switches[id] > 0
			if !a.Switching {
				delete(e.switches, id)
			}
		})
	}
	count(1)
	return func() { count(-1) }
}

// paced thins out reports of progress. One that is held back follows
// soon, or at flush, so that a stalled download shows how far it really came.
func paced(report func(received, total int64)) (thinned func(received, total int64), flush func()) {
	if report == nil {
		return nil, func() {}
	}
	var mu sync.Mutex
	var last time.Time
	var held func()
	flush = func() {
		mu.Lock()
		defer mu.Unlock()
		if held != nil {
			held()
		}
	}
	thinned = func(received, total int64) {
		mu.Lock()
		defer mu.Unlock()
		timed := held != nil
		held = func() {
			last, held = time.Now(), nil
			report(received, total)
		}
		if wait := progressPace - time.Since(last); wait <= 0 || received == total {
			held()
		} else if !timed {
			time.AfterFunc(wait, flush)
		}
	}
	return thinned, flush
}
