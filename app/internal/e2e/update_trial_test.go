package e2e_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"anteroom/app/internal/api"
	"anteroom/app/internal/e2e"
	"anteroom/registry/fault"
	"anteroom/runtime/runtimetest"
)

// A trial is an app whose version 1 is running.
type trial struct {
	device  *e2e.Device
	service *e2e.Service
	events  *e2e.Events
	id      string
}

func startTrial(t *testing.T, url string) trial {
	device := e2e.NewDevice(t)
	// A small heap lets a page crash without straining the machine.
	device.Env = append(device.Env, "ANTEROOM_BROWSER_FLAGS=--js-flags=--max-old-space-size=64 "+runtimetest.Flags())
	service := device.Serve()
	id := device.App("install", url).ID
	onApp(service, "app.launch", id)
	return trial{device, service, service.Events(), id}
}

// wantRollback updates the app with no rehearsal, and expects version 1 back for good. It returns
// how long that took to run again.
func (r trial) wantRollback(t *testing.T, reason string) time.Duration {
	t.Helper()
	e2e.Call[api.Application](r.service, "app.update", api.UpdateParams{App: r.id, Force: true})
	updated := time.Now()
	if event := r.events.Next(api.EventRollback); event.App.Version != "1" || !strings.Contains(event.Message, reason) {
		t.Errorf("the announcement is %q, of version %s", event.Message, event.App.Version)
	}
	r.service.Await(r.id, "runs again", func(app api.Application) bool { return app.State == "running" })
	took := time.Since(updated)
	r.service.Await(r.id, "is healthy", func(app api.Application) bool { return app.Health == "healthy" })
	app := onApp(r.service, "app.update", r.id)
	if app.Version != "1" || app.UpdateState != api.UpToDate || app.LastError == nil || app.LastError.Name != fault.RolledBack {
		t.Errorf("another update left version %s, the state %q and the last error %v", app.Version, app.UpdateState, app.LastError)
	}
	if history := r.device.OK("history", r.id); !strings.Contains(history, reason) || !slices.Contains(historyOf(r.device, r.id), "rolled-back 1 by trial") {
		t.Errorf("the history does not give the reason:\n%s", history)
	}
	return took
}

func page(html string) e2e.Files { return e2e.Files{"index.html": "<!doctype html>" + html} }

// reporting is a page of version 2 that promises to say how it fares.
func reporting(html string) e2e.Files {
	files := page(html)
	files["manifest.webapp"] = `{"name":"Menu","version":"2","launch_path":"/index.html","anteroom":{"reports_ready":true}}`
	return files
}

const saysBroken = `<h1>Menu</h1><script>navigator.app.reportBroken("no prices")</script>`

// brokenReleases holds a version 2 for each reason to roll back.
var brokenReleases = map[string]e2e.Files{
	"stayed blank":       page(`<div id="root"></div><script src="missing.js"></script>`),
	"stopped responding": page(`<h1>Menu</h1><script>setTimeout(() => { for (;;); }, 100)</script>`),
	"crashed":            page(`<h1>Menu</h1><script>const hoard = []; for (;;) hoard.push(new Array(1e6).fill(1.5));</script>`),
	"no prices":          reporting(saysBroken),
	"blank after an error": page(`<h1>Menu</h1><script>
		setInterval(async () => {
			const request = navigator.app.getSelf();
			await new Promise(resolve => request.onsuccess = resolve);
			if (request.result.health !== "healthy") return;
			document.body.innerHTML = "";
			missing();
		}, 500)</script>`),
	"did not report": reporting(`<h1>Loading</h1>`),
}

func updateToBroken(t *testing.T, reason string) time.Duration {
	site := e2e.NewSite(t)
	r := startTrial(t, site.Release("Menu", "1", nil))
	site.Release("Menu", "2", brokenReleases[reason])
	return r.wantRollback(t, reason)
}

func TestABrokenReleaseIsRolledBack(t *testing.T) {
	t.Parallel()
	for reason := range brokenReleases {
		t.Run(reason, func(t *testing.T) {
			t.Parallel()
			updateToBroken(t, reason)
		})
	}
	t.Run("failed to load", func(t *testing.T) {
		t.Parallel()
		site := e2e.NewSite(t)
		r := startTrial(t, site.Hosted("Menu", "1", nil))
		site.Put("/Menu/manifest.json", `{"name":"Menu","version":"2","id":"/Menu/","start_url":"gone.html"}`)
		r.wantRollback(t, "failed to load")
	})
}

func TestASoundReleaseIsKept(t *testing.T) {
	t.Parallel()
	for name, files := range map[string]e2e.Files{
		"it is slow": page(`<body><script>setTimeout(() => document.body.textContent = "Menu", 6000)</script>`),
		"it is only a canvas": page(`<canvas width="400" height="300"></canvas><script>
			document.querySelector("canvas").getContext("2d").fillRect(20, 20, 200, 100)</script>`),
		"it logs errors": page(`<h1>Menu</h1><img src="missing.png"><script>
			setInterval(() => { console.error("an error"); throw new Error("another error"); }, 200)</script>`),
		"it is blank and says that it is ready": reporting(`<script>navigator.app.reportReady()</script>`),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			site := e2e.NewSite(t)
			r := startTrial(t, site.Release("Menu", "1", nil))
			site.Release("Menu", "2", files)
			onApp(r.service, "app.update", r.id)
			app := r.service.Await(r.id, "ends its trial", func(app api.Application) bool { return !app.OnTrial })
			if got := historyOf(r.device, r.id); app.Version != "2" || !slices.Contains(got, "trial-passed 2 by trial") {
				t.Errorf("it is at version %s, with the error %v and the history %q", app.Version, app.LastError, got)
			}
		})
	}
}

func TestATrialOutlivesTheService(t *testing.T) {
	t.Parallel()
	device, site := e2e.NewDevice(t), e2e.NewSite(t)
	id := device.App("install", site.Release("Menu", "1", nil)).ID
	site.Release("Menu", "2", reporting(saysBroken))
	device.OK("update", id, "--force")
	device.Serve().Kill()

	service := device.Serve()
	onApp(service, "app.launch", id)
	service.AwaitLog(id, "Menu 1")
}
