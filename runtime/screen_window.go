package runtime

import (
	"context"

	cdpbrowser "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/target"

	"anteroom/runtime/internal/chromium"
)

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
	if front, _ := b.r.front(); front != nil || b.r.hold != nil {
		b.activateFront()
	}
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
