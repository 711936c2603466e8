package runtime

import (
	"time"

	"github.com/chromedp/cdproto/page"

	"anteroom/runtime/internal/chromium"
)

// dialog is the state of a window's alert, confirm and prompt dialogs, each of
// which stops the page until it is answered.
type dialog struct {
	timeout *time.Timer
	// unattended is set from a dialog that timed out until the page next
	// answers a probe, so that a loop of dialogs counts as the hang that it is.
	unattended bool
}

func (w *window) listenToDialogs() {
	chromium.On(w.session, page.JavascriptDialogOpening, w.dialogOpened)
	chromium.On(w.session, page.JavascriptDialogClosed, func(page.EventJavascriptDialogClosed) {
		w.update(func(v *pageState) {
			if v.inDialog {
				w.dialog.timeout.Stop()
				v.inDialog = false
				v.restartClocks(time.Now())
			}
		})
	})
}

func (w *window) dialogOpened(event page.EventJavascriptDialogOpening) {
	w.note("info", "dialog: "+event.Message)
	// Nobody agreed to what a page asks, but nothing may keep a page from being left.
	leaving := event.Type == page.DialogTypeBeforeunload
	wait := w.r.options.Timing.Dialog
	if event.Type == page.DialogTypeAlert {
		wait /= 3
	}
	w.update(func(v *pageState) {
		unseen := w.b.config.Headless || v.background || v.paused || w.ending != ""
		if unseen || w.dialog.unattended || (leaving && w.b.config.Kiosk) {
			w.answerDialog(leaving)
			return
		}
		v.inDialog = true
		w.dialog.timeout = time.AfterFunc(wait, w.closeDialog)
	})
}

// closeDialog dismisses the dialog that is open, if there is one.
func (w *window) closeDialog() {
	w.update(func(v *pageState) {
		if v.inDialog {
			w.dialog.unattended = true
			w.answerDialog(false)
		}
	})
}

func (w *window) answerDialog(accept bool) {
	chromium.Send(w.session, page.HandleJavaScriptDialog, page.HandleJavaScriptDialogParams{Accept: accept})
}
