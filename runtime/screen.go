package runtime

import (
	"cmp"
	"context"
	"time"

	cdpbrowser "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/emulation"
	js "github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/cdproto/target"

	"anteroom/registry"
	"anteroom/registry/manifest"
	"anteroom/runtime/internal/chromium"
	"anteroom/runtime/internal/inject"
)

// The kiosk's home screen runs like an app with this id, at this origin.
const (
	HomeID     = "anteroom"
	HomeOrigin = "http://anteroom.localhost"
)

const (
	// spareDelay keeps the making of the next spare out of the way of the app that took the last.
	spareDelay = 400 * time.Millisecond
	// coverDelay keeps the words of the waiting screen out of a launch that is quick.
	coverDelay = 1500 * time.Millisecond
	// coverAfter is how long a kiosk's page may leave a probe unanswered before it is covered.
	coverAfter = 5 * time.Second
	// bottom is the lowest place among the windows that are on screen.
	bottom = 1
)

// Supervisor looks after the screen. Its methods must not block.
type Supervisor interface {
	// Changed hears of every Change, those of the home screen too.
	Changed(Change)
	// Touched says that someone is using a kiosk's screen.
	Touched()
	// Base names the app that a kiosk's way home leads to. It starts beneath
	// the others, and has no home button. Refresh asks again.
	Base() string
	// HomeAsked says that someone used the way home.
	HomeAsked()
}

// Unlocker is a Supervisor that hears when someone has held the way home, or its place, to ask for the PIN pad.
type Unlocker interface {
	Supervisor
	UnlockAsked()
}

// Attendant is the former name of Supervisor.
//
// Deprecated: use Supervisor.
type Attendant = Supervisor

// Attend calls SetSupervisor.
//
// Deprecated: use SetSupervisor.
func (r *Runtime) Attend(supervisor Supervisor) { r.SetSupervisor(supervisor) }

// SetSupervisor sets the supervisor.
func (r *Runtime) SetSupervisor(supervisor Supervisor) { r.supervisor.Store(&supervisor) }

// isBase reports whether there is nothing beneath an app to go home to.
func (r *Runtime) isBase(id string) bool {
	supervisor := *r.supervisor.Load()
	return id == HomeID || (supervisor != nil && supervisor.Base() == id)
}

// settingsScript tells the injected scripts about the window that they are in.
func (t *appTab) settingsScript() string {
	app, kiosk := t.app(), t.b.config.Kiosk
	return inject.Configure(inject.Settings{Name: app.Name(), Kiosk: kiosk, WayHome: kiosk && t.r.hasWayHome(t.id), Print: app.Settings.Print})
}

// LaunchHome is Launch for the built-in home screen. Exit and Status take
// HomeID; OnChange never hears of it.
func (r *Runtime) LaunchHome(ctx context.Context) error {
	home := manifest.Manifest{Name: "the home screen", StartURL: HomeOrigin + "/"}
	return r.Launch(ctx, registry.App{ID: HomeID, Current: registry.Release{Manifest: home}}, LaunchOptions{})
}

// Front returns the app that was raised last and is still on screen, or "".
func (r *Runtime) Front() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	if front, _ := r.front(); front != nil {
		return front.id
	}
	return ""
}

// front returns the tab that Front names, or nil, and its cover. It is called with the runtime's lock held.
func (r *Runtime) front() (front *appTab, cover string) {
	var highest int64
	for _, s := range r.apps {
		if s.window == nil {
			continue
		}
		if order, itsCover := s.window.presenter.layer(); order > highest {
			front, cover, highest = s.window.appTab, itsCover, order
		}
	}
	return front, cover
}

// WarnIdle counts down, over whatever is in front, to a reset at the given
// time. The zero time takes the warning away.
func (r *Runtime) WarnIdle(until time.Time) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.warnUntil = until
	front, _ := r.front()
	for _, s := range r.apps {
		if w := s.window; w != nil && (until.IsZero() || w.appTab == front) {
			w.warn(max(time.Until(until), 0))
		}
	}
}

func (r *Runtime) handleSignal(event js.EventBindingCalled) {
	if event.Name == inject.Binding && event.Payload == inject.SignalActivity {
		r.activeAt.Store(time.Now().UnixMilli())
	}
	supervisor := *r.supervisor.Load()
	if supervisor == nil || event.Name != inject.Binding {
		return
	}
	switch event.Payload {
	case inject.SignalActivity:
		supervisor.Touched()
	case inject.SignalHome:
		supervisor.HomeAsked()
	case inject.SignalUnlock:
		if unlocker, ok := supervisor.(Unlocker); ok {
			unlocker.UnlockAsked()
		}
	}
}

// backdrop makes the spare a waiting screen for no app in particular.
var backdrop = inject.Configure(inject.Settings{Kiosk: true}) + inject.Wait(coverDelay)

// showFront makes sure of what a kiosk shows, since the browser would pick any
// tab. The spare is the cover of a stuck page, and the backdrop when there is no app to show.
func (b *browser) showFront() {
	r := b.r
	if !b.config.Kiosk || !b.Alive() || r.ctx.Err() != nil {
		return
	}
	r.mu.Lock()
	front, cover := r.front()
	needsSpare := front == nil || cover != "" || r.hold != nil
	r.mu.Unlock()
	if needsSpare {
		b.ensureSpare()
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	b.activateFront()
}

// activateFront is called with the runtime's lock held.
func (b *browser) activateFront() {
	switch front, cover := b.r.front(); {
	case b.r.hold != nil && b.spare != nil:
		b.spare.activate()
	case front != nil && (cover == "" || b.spare == nil):
		front.top().activate()
	case b.spare != nil:
		b.spare.eval(cmp.Or(cover, backdrop))
		b.spare.activate()
	}
}

// take returns a page for an app: in a kiosk the spare, which saves making a process.
// One that starts behind another leaves the spare where it is.
func (b *browser) take(ctx context.Context, in cdp.BrowserContextID, behind bool) (*tab, error) {
	if !b.config.Kiosk {
		return b.open(ctx, in)
	}
	if behind {
		// Its tab must not be the only one, and so the one that shows.
		b.showFront()
		return b.open(ctx, in)
	}
	if err := b.spareMu.lockContext(ctx); err != nil {
		return nil, err
	}
	defer b.spareMu.unlock()
	if spare := b.currentSpare(); spare != nil && spare.info.BrowserContextID == in {
		b.swapSpare(nil)
		spare.forceVisible(false)
		return spare, nil
	}
	return b.open(ctx, in)
}

// currentSpare returns the spare, if there is one and it is still good.
func (b *browser) currentSpare() *tab {
	b.r.mu.Lock()
	defer b.r.mu.Unlock()
	if b.spare == nil || b.spare.isOver() {
		return nil
	}
	return b.spare
}

// swapSpare replaces the spare and returns the old one.
func (b *browser) swapSpare(next *tab) (old *tab) {
	b.r.mu.Lock()
	defer b.r.mu.Unlock()
	old, b.spare = b.spare, next
	return old
}

// ensureSpare keeps a spare in the context where most apps start.
func (b *browser) ensureSpare() {
	ctx, cancel := b.r.withTimeout(context.Background(), commandTimeout)
	defer cancel()
	if !b.config.Kiosk || b.spareMu.lockContext(ctx) != nil {
		return
	}
	defer b.spareMu.unlock()
	in, err := b.currentContext(ctx)
	if spare := b.currentSpare(); err != nil || ctx.Err() != nil || spare != nil && spare.info.BrowserContextID == in {
		return
	}
	// Without a spare the next launch is slower, and reports any lasting failure.
	spare, err := b.open(ctx, in)
	if err == nil {
		chromium.On(spare.session, js.BindingCalled, b.r.handleSignal)
		spare.eval(backdrop)
	}
	if old := b.swapSpare(spare); old != nil {
		old.discard()
	}
}

// openKioskTab opens a tab behind the others of its context, or else that context's full-screen window.
func (b *browser) openKioskTab(ctx context.Context, in cdp.BrowserContextID) (*tab, error) {
	if b.findTab(func(t *tab) bool { return t.claimed.Load() && t.info.BrowserContextID == in }) != nil {
		t, err := b.create(ctx, target.CreateTargetParams{Background: new(true), BrowserContextID: in})
		if err != nil {
			return nil, err
		}
		if found, err := t.locate(ctx); err == nil && found.Bounds.WindowState == cdpbrowser.WindowStateFullscreen {
			return t, nil
		}
		// The window had just closed, and the browser made an ordinary one in its place.
		t.discard()
	}
	t, err := b.openKioskWindow(ctx, in)
	// A new window opens over the others.
	b.r.mu.Lock()
	defer b.r.mu.Unlock()
	b.activateFront()
	return t, err
}

func (b *browser) openKioskWindow(ctx context.Context, in cdp.BrowserContextID) (*tab, error) {
	params := target.CreateTargetParams{NewWindow: new(true), WindowState: target.WindowStateFullscreen, BrowserContextID: in}
	screen := b.unmanagedScreen.Load()
	if screen == nil {
		t, err := b.create(ctx, params)
		if err != nil {
			return nil, err
		}
		if screen, err = t.uncoveredScreen(ctx); screen == nil {
			return t, err
		}
		defer t.discard()
		b.unmanagedScreen.Store(screen)
	}
	// With no window manager a window keeps the size it was made with. The
	// browser trims one that fits the screen exactly, hence the extra row.
	params.Left, params.Top, params.Width, params.Height = &screen.Left, &screen.Top, screen.Width, screen.Height+1
	return b.create(ctx, params)
}

// uncoveredScreen returns the screen if no window manager has the tab's window fill it.
func (t *tab) uncoveredScreen(ctx context.Context) (*emulation.ScreenInfo, error) {
	screens, err := chromium.Call(ctx, t.session, emulation.GetScreenInfos, cdp.Empty{})
	if err != nil || len(screens.ScreenInfos) != 1 {
		// Several screens mean a window manager, and an older browser cannot say.
		return nil, nil
	}
	screen := screens.ScreenInfos[0]
	// The browser gives a new window the size of the last one, but a little to the side.
	covers := func(b *cdpbrowser.Bounds) bool {
		return b.Width >= screen.Width && (b.Left == nil || *b.Left <= screen.Left) && (b.Top == nil || *b.Top <= screen.Top)
	}
	if fills, err := t.awaitBounds(ctx, covers); fills || err != nil {
		return nil, err
	}
	return screen, nil
}
