package runtime

import (
	"cmp"
	"context"
	"errors"
	"time"

	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/runtime/internal/chromium"
)

const (
	// arrivalTimeout is how long Launch waits for the app's page. Past it the app
	// is running all the same, behind the waiting screen.
	arrivalTimeout = 3 * time.Second
	// launchTries allows for the app's window, a kiosk's spare tab and the
	// browser's spare process all having died, with word of it yet to come.
	launchTries = 4
)

// LaunchOptions vary a launch.
type LaunchOptions struct {
	// URL is a page of the app to show instead of its start page.
	URL string
	// Background runs the app unseen. It leaves an app that is on screen there.
	Background bool
}

// Launch starts an app, resumes a paused one, or raises a running one. It
// first carries out the store's wipes, and its queued work on the app's storage.
// Callers hold the store's lock on the app.
func (r *Runtime) Launch(ctx context.Context, app registry.App, options LaunchOptions) error {
	if options.URL != "" && !mayShow(app, options.URL) {
		return fault.New(fault.InvalidArgument, "cannot open %q in %s: it is outside the app's scope, %s",
			options.URL, app.Name(), app.Scope())
	}
	ctx, cancel := r.withTimeout(ctx, startTimeout)
	defer cancel()
	s := r.entry(app.ID)
	if err := s.busy.lockContext(ctx); err != nil {
		return err
	}
	defer s.busy.unlock()

	err := r.launch(ctx, s, app, options)
	for tries := 1; tries < launchTries && errors.Is(err, chromium.ErrGone); tries++ {
		err = r.launch(ctx, s, app, options)
	}
	var named *fault.Error
	if err == nil || errors.As(err, &named) || errors.Is(err, context.Canceled) {
		return err
	}
	return fault.New(fault.Launch, "cannot launch %s: %w", app.Name(), err)
}

func (r *Runtime) launch(ctx context.Context, s *appEntry, app registry.App, options LaunchOptions) error {
	w := r.window(app.ID)
	if w == nil {
		return r.start(ctx, s, app, options)
	}
	err := w.resume(ctx, options)
	if err != nil && w.isOver() {
		<-w.done
		return chromium.ErrGone
	}
	return err
}

func (r *Runtime) start(ctx context.Context, s *appEntry, app registry.App, options LaunchOptions) error {
	b, err := r.acquire(ctx)
	if err != nil {
		return err
	}
	t, err := b.take(ctx, options.Background || r.holdOf(app.ID) != nil)
	if err != nil {
		b.release()
		return err
	}
	w := newWindow(t, s, app, options.Background)
	if err := t.unlessCrashed(ctx, w.prepare); err != nil {
		t.discard()
		b.release()
		return err
	}
	r.mu.Lock()
	s.window = w
	r.mu.Unlock()
	if !options.Background {
		w.enterScreen()
	}
	r.change(w, CauseAsked, func(status *Status) {
		*status = Status{State: Running, Health: HealthUnknown, Background: options.Background}
	})
	w.navigate(cmp.Or(options.URL, app.StartURL()))
	go w.run()

	// What becomes of the page from here on is told by its health.
	select {
	case <-w.arrived:
	case <-w.done:
	case <-ctx.Done():
	case <-time.After(arrivalTimeout):
	}
	b.ensureSpareSoon()
	return nil
}

// prepare makes a new window fit for its app's first document.
func (w *window) prepare(ctx context.Context) error {
	if err := w.r.updateStorage(ctx, w.tab, w.id); err != nil {
		return err
	}
	w.listen()
	// The app's page gets another process, which inherits only what this one has already heard.
	following := w.followNetwork()
	if err := errors.Join(w.configure(ctx), chromium.Wait(ctx, following...)); err != nil {
		return err
	}
	if w.pageState.background {
		return w.putAway(ctx)
	}
	w.coverLaunch()
	return nil
}

// resume thaws the window if it is paused, and shows it unless it is to run unseen.
func (w *window) resume(ctx context.Context, options LaunchOptions) error {
	if err := w.r.wipe(ctx, w.tab); err != nil {
		return err
	}
	status := w.r.Status(w.id)
	if options.Background && status.State == Running {
		return nil
	}
	if status.State == Paused {
		if err := w.setFrozen(ctx, false); err != nil {
			return err
		}
	}
	if !options.Background {
		if err := w.bringBack(ctx); err != nil {
			return err
		}
	}
	if w.isOver() {
		return chromium.ErrGone
	}
	var stale bool
	w.update(func(v *pageState) {
		if v.paused {
			v.restartClocks(time.Now())
		}
		v.paused, v.background = false, options.Background
		stale, w.stale, w.still = w.stale, false, nil
	})
	w.r.change(w, CauseAsked, func(status *Status) { status.State, status.Background = Running, options.Background })
	if options.URL != "" {
		w.navigate(options.URL)
	} else if stale {
		return w.reload(ctx)
	}
	return nil
}

// Hide takes a running app's window away and freezes its page.
func (r *Runtime) Hide(ctx context.Context, id string) error {
	return r.operate(ctx, id, func(ctx context.Context, w *window) error {
		if r.Status(id).State != Running {
			return nil
		}
		w.closeDialog()
		err := w.putAway(ctx)
		if err == nil {
			err = w.setFrozen(ctx, true)
		}
		if err != nil {
			if w.isOver() {
				return nil
			}
			return fault.New(fault.Launch, "cannot hide %s: %w", id, err)
		}
		w.update(func(v *pageState) { v.paused = true })
		r.change(w, CauseAsked, func(status *Status) { status.State, status.Background = Paused, false })
		return nil
	})
}

// Exit ends an app, even one that hangs, once its page has had its chance to save.
func (r *Runtime) Exit(ctx context.Context, id string) error {
	return r.operate(ctx, id, func(_ context.Context, w *window) error {
		w.end(CauseAsked)
		return nil
	})
}

// Reload loads an app's page again; that of a paused app, when it resumes.
func (r *Runtime) Reload(ctx context.Context, id string) error {
	if r.window(id) == nil {
		return errNotRunning("reload", id)
	}
	return r.operate(ctx, id, func(ctx context.Context, w *window) error {
		if r.Status(id).State == Paused {
			w.update(func(*pageState) { w.stale = true })
			return nil
		}
		w.closeDialog()
		w.interruptIfHung()
		if err := errors.Join(r.wipe(ctx, w.tab), w.configure(ctx), w.reload(ctx)); err != nil {
			return fault.New(fault.Launch, "cannot reload %s: %w", id, err)
		}
		return nil
	})
}

// operate runs an operation on an app's window, if it has one, after any that is under way.
func (r *Runtime) operate(ctx context.Context, id string, operation func(context.Context, *window) error) error {
	busy := r.lookup(id).busy
	if busy == nil {
		return nil
	}
	if err := busy.lockContext(ctx); err != nil {
		return err
	}
	defer busy.unlock()
	w := r.window(id)
	if w == nil {
		return nil
	}
	// A page that hides itself may be the caller, and a half-hidden window helps no one.
	ctx, cancel := r.withTimeout(context.WithoutCancel(ctx), commandTimeout)
	defer cancel()
	return operation(ctx, w)
}

func errNotRunning(action, id string) error {
	return fault.New(fault.InvalidState, "cannot %s %s: it is not running; launch it first", action, id)
}
