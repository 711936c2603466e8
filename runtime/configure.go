package runtime

import (
	"context"
	"maps"
	"sync"
	"time"

	"github.com/chromedp/cdproto/page"
	js "github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/cdproto/target"

	"anteroom/registry"
	"anteroom/runtime/internal/bridge"
	"anteroom/runtime/internal/chromium"
	"anteroom/runtime/internal/inject"
)

// refreshTimeout is how long Refresh waits for a page, which may be hung, to take its new settings.
const refreshTimeout = 2 * time.Second

// applied is what a window has been told so far.
type applied struct {
	started          bool
	bridge, settings script
	restricted       bool
}

// script is one that runs at the start of each document.
type script struct {
	source string
	id     page.ScriptIdentifier
}

// Refresh brings every window up to date with the bridge's script, which holds
// from the next document on, and with its app's settings, which hold at once.
func (r *Runtime) Refresh() {
	windows := r.windows()
	for _, w := range windows {
		if app, err := r.options.Store.Get(w.id); err == nil {
			w.update(func(v *pageState) { w.app.Settings, v.disabled = app.Settings, app.Settings.NoHealth })
		}
	}
	var configuring sync.WaitGroup
	for _, w := range windows {
		configuring.Go(func() {
			if err := w.configure(r.ctx); err != nil && !w.isOver() {
				r.options.Log.Warn("cannot apply an app's settings to its window", "app", w.id, "error", err)
			}
		})
	}
	ctx, finished := context.WithTimeout(r.ctx, refreshTimeout)
	go func() {
		configuring.Wait()
		finished()
	}()
	<-ctx.Done()
}

// configure tells the window whatever has changed since it was last told.
func (w *window) configure(ctx context.Context) error {
	if err := w.configuring.lockContext(ctx); err != nil {
		return err
	}
	defer w.configuring.unlock()
	app := w.currentApp()
	s := app.Settings
	// The browser refuses these for an insecure origin, which can use none of them anyway.
	w.b.SetPermissions(app.Origin(), s.Camera, s.Microphone, s.Location)
	var replies []chromium.Reply
	if !w.applied.started {
		w.applied.started = true
		replies = append(replies, w.intercept(), chromium.AutoAttach(w.session, frame, worker))
		if w.r.options.Bridge != nil {
			replies = append(replies, chromium.Send(w.session, js.AddBinding, js.AddBindingParams{Name: bridge.Binding}))
		}
	}
	if w.applied.restricted != s.NoNetwork {
		w.applied.restricted = s.NoNetwork
		replies = append(replies, restrictNetwork(w.session, app)...)
		w.b.reviewWorkers(ctx, app)
	}
	settings := w.settingsScript(app)
	w.mu.Lock()
	parts := maps.Clone(w.parts)
	w.mu.Unlock()
	for part, kind := range parts {
		configurePart(part, kind, app, settings)
	}
	if err := w.replace(ctx, &w.applied.settings, isolated(settings)); err != nil {
		return err
	}
	if b := w.r.options.Bridge; b != nil {
		if err := w.replace(ctx, &w.applied.bridge, page.AddScriptToEvaluateOnNewDocumentParams{Source: b.Script(w.id)}); err != nil {
			return err
		}
	}
	return chromium.Wait(ctx, replies...)
}

func (w *window) settingsScript(app registry.App) string {
	kiosk := w.b.config.Kiosk
	return inject.Configure(inject.Settings{Name: app.Name(), Kiosk: kiosk, WayHome: kiosk && !w.r.isBase(w.id)})
}

func (w *window) replace(ctx context.Context, current *script, next page.AddScriptToEvaluateOnNewDocumentParams) error {
	if current.source == next.Source {
		return nil
	}
	if current.id != "" {
		chromium.Send(w.session, page.RemoveScriptToEvaluateOnNewDocument,
			page.RemoveScriptToEvaluateOnNewDocumentParams{Identifier: current.id})
	}
	*current = script{}
	added, err := chromium.Call(ctx, w.session, page.AddScriptToEvaluateOnNewDocument, next)
	if err == nil {
		*current = script{source: next.Source, id: added.Identifier}
	}
	return err
}

// partAttached sets up a frame in another process, or a worker, before it runs.
func (w *window) partAttached(event target.EventAttachedToTarget) {
	part, kind := w.session.Child(event.SessionID), event.TargetInfo.Type
	chromium.On(part, target.AttachedToTarget, w.partAttached)
	chromium.On(part, js.BindingCalled, w.r.handleSignal)
	chromium.On(part, page.FrameNavigated, func(event page.EventFrameNavigated) { w.visit(event.Frame.URL) })
	w.mu.Lock()
	w.parts[part] = kind
	app := w.app
	w.mu.Unlock()
	w.visit(event.TargetInfo.URL)
	go func() {
		if kind == frame {
			installScripts(part, w.b.config.Kiosk)
		}
		chromium.AutoAttach(part, frame, worker)
		configurePart(part, kind, app, w.settingsScript(app))
		chromium.Proceed(part)
		select {
		case <-part.Gone():
		case <-w.session.Gone():
		}
		w.mu.Lock()
		defer w.mu.Unlock()
		delete(w.parts, part)
	}()
}

func configurePart(part *chromium.Session, kind string, app registry.App, settings string) {
	restrictNetwork(part, app)
	if kind == frame {
		chromium.Send(part, page.AddScriptToEvaluateOnNewDocument, isolated(settings))
	}
}
