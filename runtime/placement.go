package runtime

import (
	"context"
	"time"

	cdpbrowser "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/emulation"

	"anteroom/runtime/internal/chromium"
)

const (
	// managerTimeout is how long a window manager gets to act before it is taken to be absent.
	managerTimeout = time.Second
	// offScreen is a position beyond any arrangement of screens.
	offScreen = -20_000
)

// placement remembers how a desktop window stood before it was put away.
type placement struct {
	away   bool
	id     cdpbrowser.WindowID
	bounds cdpbrowser.Bounds
	// parked is set when the window was moved off the screen, as it could not be minimised.
	parked bool
}

// putAway takes the window off the screen.
func (w *window) putAway(ctx context.Context) error {
	w.leaveScreen()
	if w.b.config.Kiosk || w.placement.away {
		return nil
	}
	found, err := w.locate(ctx)
	if err != nil {
		return err
	}
	w.placement = placement{away: true, id: found.WindowID, bounds: *found.Bounds}
	w.forceVisible(false)
	if found.Bounds.WindowState == cdpbrowser.WindowStateFullscreen {
		w.placement.bounds.WindowState = cdpbrowser.WindowStateNormal
		w.setState(cdpbrowser.WindowStateNormal)
	}
	w.setState(cdpbrowser.WindowStateMinimized)
	minimised, err := w.awaitBounds(ctx, func(b *cdpbrowser.Bounds) bool { return b.WindowState == cdpbrowser.WindowStateMinimized })
	if minimised || err != nil {
		return err
	}
	w.placement.parked = true
	return chromium.Wait(ctx, w.setBounds(cdpbrowser.Bounds{Left: new(int64(offScreen)), Top: new(int64(offScreen))}))
}

// bringBack puts the window on the screen, in front of the others.
func (w *window) bringBack(ctx context.Context) error {
	was := w.placement
	if was.away && was.bounds.WindowState != cdpbrowser.WindowStateMaximized {
		w.setState(cdpbrowser.WindowStateNormal)
	}
	if was.parked {
		w.setBounds(cdpbrowser.Bounds{Left: was.bounds.Left, Top: was.bounds.Top})
		// The browser never learnt that the window left, so it will not tell the page that it is back.
		w.forceVisible(true)
	}
	w.placement = placement{}
	return chromium.Wait(ctx, w.raise())
}

// forceVisible has a page draw, and think that it is seen, wherever it is.
func (t *tab) forceVisible(on bool) {
	chromium.Send(t.session, emulation.SetFocusEmulationEnabled, emulation.SetFocusEmulationEnabledParams{Enabled: on})
}

func (w *window) setState(state cdpbrowser.WindowState) {
	w.setBounds(cdpbrowser.Bounds{WindowState: state})
}

func (w *window) setBounds(bounds cdpbrowser.Bounds) chromium.Reply {
	return chromium.Send(w.b.Session, cdpbrowser.SetWindowBounds, cdpbrowser.SetWindowBoundsParams{WindowID: w.placement.id, Bounds: &bounds})
}

func (t *tab) locate(ctx context.Context) (cdpbrowser.GetWindowForTargetResult, error) {
	return chromium.Call(ctx, t.b.Session, cdpbrowser.GetWindowForTarget, cdpbrowser.GetWindowForTargetParams{TargetID: t.info.TargetID})
}

// awaitBounds reports whether a window manager brings the window to the wanted
// bounds. The protocol has no event for that.
func (t *tab) awaitBounds(ctx context.Context, wanted func(*cdpbrowser.Bounds) bool) (bool, error) {
	const step = 20 * time.Millisecond
	for range managerTimeout / step {
		found, err := t.locate(ctx)
		if err != nil || wanted(found.Bounds) {
			return err == nil, err
		}
		sleep(ctx, step)
	}
	return false, nil
}
