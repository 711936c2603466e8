package updates

import "time"

// progressPace is the least time between two reports of a download's progress.
const progressPace = 100 * time.Millisecond

// Activity is what the engine is doing to an app at this moment.
type Activity struct {
	Downloading, Installing bool
	// Received and Total count a download's bytes. Total is 0 while unknown.
	Received, Total int64
}

// Activity returns what is being done to an app. A store's observer may call it.
func (e *Engine) Activity(id string) Activity {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.activity[id]
}

// act edits an app's activity, and then announces it.
func (e *Engine) act(id string, edit func(*Activity)) {
	e.mu.Lock()
	before := e.activity[id]
	after := before
	edit(&after)
	if e.activity[id] = after; after == (Activity{}) {
		delete(e.activity, id)
	}
	e.mu.Unlock()
	if after != before {
		e.options.OnActivity(id)
	}
}

// paced thins out reports of progress, keeping the first and the last.
func paced(report func(received, total int64)) func(received, total int64) {
	if report == nil {
		return nil
	}
	var last time.Time
	var reported int64
	return func(received, total int64) {
		if time.Since(last) >= progressPace || (received == total && received != reported) {
			last, reported = time.Now(), received
			report(received, total)
		}
	}
}
