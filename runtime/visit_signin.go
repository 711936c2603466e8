package runtime

import (
	"context"
	"time"

	"github.com/chromedp/cdproto/network"

	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/runtime/internal/webstorage"
)

// savedSignIn is the document at registry.SignInKey.
type savedSignIn struct {
	webstorage.SignIn
	Time time.Time `json:"time"`
}

// SignInTime returns when an app's sign-in was saved, or the zero time.
func (r *Runtime) SignInTime(app registry.App) (time.Time, error) {
	var saved savedSignIn
	_, err := r.options.Store.Load(registry.SignInKey(app.Origin()), &saved)
	return saved.Time, err
}

// ForgetSignIn has later visits start signed out.
func (r *Runtime) ForgetSignIn(app registry.App) error {
	return r.options.Store.Delete(registry.SignInKey(app.Origin()))
}

// SaveSignIn stores an app's cookies and localStorage as they are now, for
// every later visit to start with.
//
// That is never done unasked: an anonymous session's cookie looks the same as
// the owner's, and through it each visitor would get the last one's basket.
func (r *Runtime) SaveSignIn(ctx context.Context, app registry.App) error {
	ctx, cancel := r.withTimeout(ctx, startTimeout)
	defer cancel()
	// A sign-in is renewed through the provider that the window passed.
	origins := r.originsOf([]registry.App{app})
	var signIn webstorage.SignIn
	err := r.withPage(ctx, func(ctx context.Context, t *tab) error {
		in, err := t.b.contextFor(ctx, app, false)
		if err != nil {
			return err
		}
		if w := r.window(app.ID); w != nil {
			in = w.info.BrowserContextID
		}
		return t.b.withStorage(ctx, in, app, func(storage *webstorage.Origin) (err error) {
			signIn, err = storage.ExportSignIn(ctx, func(cookie *network.Cookie) bool { return sentToAny(cookie, origins) })
			return err
		})
	})
	switch {
	case err != nil:
		return fault.New(fault.Launch, "cannot read the sign-in of %s: %w", app.Name(), err)
	case signIn.Empty():
		return fault.New(fault.InvalidState, "cannot save a sign-in for %s: it has no cookies and no local storage; sign in on the screen first", app.Name())
	}
	return r.options.Store.Save(registry.SignInKey(app.Origin()), savedSignIn{SignIn: signIn, Time: time.Now().UTC()})
}

// restoreSignIn gives a visit's context the saved sign-in of the app's origin, once.
// An app whose sign-in cannot be put back runs signed out.
func (t *appTab) restoreSignIn(ctx context.Context) error {
	b, in, app := t.b, t.info.BrowserContextID, t.app()
	if in == profileContext {
		return nil
	}
	if err := b.contextMu.lockContext(ctx); err != nil {
		return err
	}
	defer b.contextMu.unlock()
	if b.started[app.Origin()] == in {
		return nil
	}
	var saved savedSignIn
	found, err := t.r.options.Store.Load(registry.SignInKey(app.Origin()), &saved)
	if found {
		err = b.withStorage(ctx, in, app, func(storage *webstorage.Origin) error { return storage.ImportSignIn(ctx, saved.SignIn) })
	}
	if interrupted(err) {
		return err
	}
	if err != nil {
		t.log("warning", "the saved sign-in could not be put back: "+err.Error())
	}
	b.started[app.Origin()] = in
	return nil
}
