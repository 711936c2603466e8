package runtime

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/page"
	js "github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/cdproto/target"

	"anteroom/registry"
	"anteroom/runtime/internal/chromium"
	"anteroom/runtime/internal/observe"
)

// unloadGrace is how long a page may take to save its state and go.
const unloadGrace = 5 * time.Second

// window is one run of an app, from its launch to its end.
type window struct {
	*tab
	r     *Runtime
	entry *appEntry
	id    string
	// done is closed when the end has been announced.
	done chan struct{}
	// arrived is closed when the first document has been read, or the waiting screen stands in for it.
	arrived     chan struct{}
	markArrived func()
	// poke wakes the goroutine that judges the page's health.
	wake chan struct{}

	// configuring guards applied.
	configuring ctxMutex
	applied     applied
	// placement belongs to the operation that holds the slot.
	placement placement
	// raised orders the windows that are on screen, and is 0 for the others.
	// cover draws what is shown in its place while its page is stuck.
	// The runtime's lock guards both.
	raised   int64
	cover    string
	recorder *observe.Recorder

	// mu is never held while taking the runtime's lock.
	mu         sync.Mutex
	app        registry.App
	pageState  pageState
	navigation navigation
	comparison comparison
	dialog     dialog
	// parts are its frames in other processes, and its workers.
	parts map[*chromium.Session]string
	// fetches are its requests under way, while the network is followed.
	fetches map[network.RequestID]fetchState
	// still is the picture of a paused page.
	still []byte
	// stale is set when a reload waits for the app to resume.
	stale  bool
	ending Cause
	// doubtingBrowser is set while the browser is being asked for a sign of life.
	doubtingBrowser bool
}

func newWindow(t *tab, s *appEntry, app registry.App, background bool) *window {
	w := &window{
		tab: t, r: t.b.r, entry: s, id: app.ID, app: app,
		parts: map[*chromium.Session]string{}, fetches: map[network.RequestID]fetchState{},
		done: make(chan struct{}), wake: make(chan struct{}, 1), configuring: newCtxMutex(),
		pageState: pageState{background: background, reportsReady: app.Current.Manifest.ReportsReady, disabled: app.Settings.NoHealth},
		recorder:  observe.NewRecorder(app.Origin(), !app.Packaged()),
	}
	w.loadBaseline()
	w.arrived = make(chan struct{})
	w.markArrived = sync.OnceFunc(func() { close(w.arrived) })
	w.pageState.begin(time.Now())
	return w
}

func (w *window) listen() {
	chromium.On(w.session, target.AttachedToTarget, w.partAttached)
	w.listenToBridge()
	w.listenToConsole()
	w.listenToDialogs()
	w.listenToLoading()
	w.listenToNavigation()
	w.listenToStart()
}

func (w *window) currentApp() registry.App {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.app
}

// update edits what the window's lock guards, and has its health judged anew.
func (w *window) update(edit func(*pageState)) {
	w.mu.Lock()
	edit(&w.pageState)
	w.mu.Unlock()
	trySend(w.wake, struct{}{})
}

// setFrozen stops or restarts the page's timers and scripts.
func (w *window) setFrozen(ctx context.Context, frozen bool) error {
	state := page.SetWebLifecycleStateStateActive
	if frozen {
		state = page.SetWebLifecycleStateStateFrozen
	}
	return chromium.CallWithRetry(ctx, w.session, page.SetWebLifecycleState, page.SetWebLifecycleStateParams{State: state})
}

// refreeze is for what thaws a paused page unasked: a picture, or a document that arrives late.
func (w *window) refreeze() {
	// Only a window that has ended refuses.
	_ = w.r.operate(w.r.ctx, w.id, func(ctx context.Context, current *window) error {
		if current != w || w.r.Status(w.id).State != Paused {
			return nil
		}
		// The browser still counts the page as frozen, and would do nothing.
		return errors.Join(w.setFrozen(ctx, false), w.setFrozen(ctx, true))
	})
}

// run watches the page for as long as it lives, then announces its end.
func (w *window) run() {
	defer close(w.done)
	defer w.b.release()
	w.watch()

	w.mu.Lock()
	cause, judged := w.ending, w.pageState.verdict
	w.mu.Unlock()
	last := notRunning
	switch {
	case cause != "" && judged.blame == BlamePage:
		last.Health, last.Blame, last.Reason = judged.health, judged.blame, judged.reason
	case cause != "":
	case !w.b.Alive():
		cause = CauseBrowserDied
		last.Health, last.Blame, last.Reason = Unhealthy, BlameBrowser, "the browser ended unexpectedly"
	case w.session.Alive():
		cause = CauseCrashed
		last.Health, last.Blame, last.Reason = Unhealthy, BlamePage, "the page crashed"
	default:
		cause = CauseClosed
	}
	if cause == CauseCrashed || cause == CauseBrowserDied {
		w.note("error", last.Reason)
	}
	w.leaveScreen()
	w.discard()
	w.closePopups()
	w.r.change(w, cause, func(status *Status) { *status = last })
}

// end closes the window and waits for the announcement. A page that does not
// go is crashed, and a browser that does not react even to that is killed.
func (w *window) end(cause Cause) {
	var paused, hung bool
	w.update(func(v *pageState) {
		w.ending, paused, hung = cause, v.paused, v.overdue(time.Now(), unloadGrace)
	})
	w.closeDialog()
	w.leaveScreen()
	// Neither failure is a reason to keep the window.
	ctx, cancel := context.WithTimeout(context.Background(), unloadGrace)
	defer cancel()
	if paused && !hung {
		// A frozen page would miss its pagehide event.
		_ = w.setFrozen(ctx, false)
	}
	_ = chromium.Wait(ctx, chromium.FlushCookies(w.session))
	if !hung {
		w.discard()
	}
	if hung || !w.goneWithin(unloadGrace) {
		// Stopping the script is not enough: a timer would start it again.
		chromium.Send(w.session, page.Crash, cdp.Empty{})
		w.discard()
	}
	for {
		select {
		case <-w.done:
			return
		case <-time.After(unloadGrace):
			chromium.Send(w.b.Session, target.DetachFromTarget, target.DetachFromTargetParams{SessionID: w.session.ID()})
			w.b.killIfHung()
		}
	}
}

// interruptIfHung stops the script of a page that has not answered for a while.
func (w *window) interruptIfHung() {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.pageState.overdue(time.Now(), unloadGrace) {
		chromium.Send(w.session, js.TerminateExecution, cdp.Empty{})
	}
}
