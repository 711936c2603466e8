package runtime

import (
	"context"
	"time"

	"github.com/chromedp/cdproto/page"

	"anteroom/registry/fault"
	"anteroom/runtime/internal/chromium"
)

// frameWait is how long one try at a picture goes alone. A window that is off
// the screen often draws only when it is asked a second time.
const frameWait = time.Second

// Screenshot returns a PNG of what an app's window shows, or would if it were on screen.
func (r *Runtime) Screenshot(ctx context.Context, id string) ([]byte, error) {
	w := r.window(id)
	if w == nil {
		return nil, errNotRunning("take a picture of", id)
	}
	w.mu.Lock()
	still, paused := w.still, w.pageState.paused
	w.mu.Unlock()
	if still != nil {
		return still, nil
	}
	// Drawing thaws a paused page, so that is done once and the picture kept.
	picture, err := w.capture(ctx)
	w.mu.Lock()
	defer w.mu.Unlock()
	if paused && w.pageState.paused {
		w.still = picture
	}
	return picture, err
}

func (w *window) capture(ctx context.Context) ([]byte, error) {
	ctx, cancel := w.r.withTimeout(ctx, commandTimeout)
	defer cancel()
	pictures := make(chan []byte, 1)
	for wait := frameWait; ; wait *= 2 {
		go func() {
			// A try fails while one document replaces another; the next one does better.
			shot, err := chromium.Call(w.r.ctx, w.session, page.CaptureScreenshot, page.CaptureScreenshotParams{})
			w.refreeze()
			if err == nil {
				trySend(pictures, shot.Data)
			}
		}()
		select {
		case picture := <-pictures:
			return picture, nil
		case <-time.After(wait):
		case <-w.done:
			return nil, errNotRunning("take a picture of", w.id)
		case <-ctx.Done():
			return nil, fault.New(fault.Timeout, "cannot take a picture of %s: its page draws nothing, and may be hung", w.id)
		}
	}
}
