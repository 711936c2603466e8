package judge

import (
	"fmt"
	"slices"
)

// noticeSize is the most items that an app's own notice of an error adds.
const noticeSize = 8

// shrunk reports whether the candidate offers less than a fraction of what the baseline does.
func (c comparison) shrunk(numerator, denominator int) bool {
	return c.candidate.View.Size()*denominator < c.baseline.View.Size()*numerator
}

// lostContent says how the page offers less, where a redesign does not explain that.
func (c comparison) lostContent() string {
	old, now := c.baseline, c.candidate
	failed := len(c.errors)+len(c.missing) > 0
	switch {
	case old.Blank(), old.Down(), now.Ready:
		return ""
	case !c.sameData && !failed && (now.View.Started || old.View.Built == 0):
		// Its scripts ran without complaint, on other data.
		return ""
	case now.Blank():
		return "the page stayed blank"
	case c.stuck():
		return "the page never got past its loading screen"
	case failed && c.degraded():
		return "after an error the page lost " + c.losses()
	case c.lostListeners():
		return "its controls no longer answer to a touch"
	case c.undrawn():
		return "the page drew nothing on its canvas"
	default:
		return ""
	}
}

// stuck recognises a page that shows only what comes before an app: its shell,
// its spinner, or the frame around its content.
func (c comparison) stuck() bool {
	old, now := c.baseline.View, c.candidate.View
	switch {
	case now.Scripts && 10*now.Built < old.Built:
		// A redesign as plain HTML has something new in it, or something to use.
		inert := len(now.Controls) == 0 && now.Sparse() && (c.candidate.Listeners == nil || c.candidate.Listeners.Handlers == 0)
		nothingLeft := old.countNew(View{Texts: now.items()}) == old.Size()
		return now.mostlyIn(old) && (nothingLeft || c.shrunk(3, 4)) || inert && c.shrunk(1, 2)
	case now.countNew(old) == 0:
		return c.shrunk(1, 4) || len(old.Controls) > 1 && len(now.Controls) == 0 && c.shrunk(1, 2)
	default:
		return false
	}
}

// degraded recognises a page that an error has cut short, or has had a notice put in place of its content.
func (c comparison) degraded() bool {
	old, now := c.baseline.View, c.candidate.View
	if now.mostlyIn(old) {
		return c.shrunk(2, 3)
	}
	lostControls := c.shrunk(1, 2) && 2*len(now.Controls) <= max(len(old.Controls), 2)
	// A notice may stand inside the app's frame, whose controls remain.
	lostTexts := c.sameData && c.shrunk(2, 3) && 2*len(now.Texts) < len(old.Texts)
	return now.countNew(old) <= noticeSize && c.rebuilt() && (lostControls || lostTexts)
}

func (c comparison) losses() string {
	old, now := c.baseline.View, c.candidate.View
	if lost := len(old.Controls) - len(now.Controls); lost > 0 && 2*lost >= len(old.Controls) {
		return fmt.Sprintf("%d of its %d controls", lost, len(old.Controls))
	}
	return "much of its content"
}

// lostListeners recognises a page that looks as before, and whose script never got as far as its handlers.
func (c comparison) lostListeners() bool {
	old, now := c.baseline.Listeners, c.candidate.Listeners
	if old == nil || now == nil || now.Handlers >= old.Handlers || !c.candidate.View.mostlyIn(c.baseline.View) {
		return false
	}
	dead := common(old.Wired, now.Bare)
	if c.firstUncaught() != nil {
		return dead > 0 || 2*now.Handlers < old.Handlers
	}
	// With no error, a page may have moved its handlers to the document. It then keeps that one.
	return c.candidate.View.Unbuilt() && (now.Handlers == 0 || dead > 0 && len(now.Wired) == 0 && now.Handlers <= old.Handlers-dead)
}

func common(some, others []uint32) (count int) {
	for _, one := range some {
		if slices.Contains(others, one) {
			count++
		}
	}
	return count
}

// undrawn recognises empty canvases, which only a picture tells from full ones.
func (c comparison) undrawn() bool {
	old, now := c.baseline, c.candidate
	if old.Picture == nil || now.Picture == nil || !now.View.mostlyIn(old.View) {
		return false
	}
	return old.Picture.drawn(old.View.Canvases) && !now.Picture.drawn(now.View.Canvases) && len(now.View.Canvases) > 0
}
