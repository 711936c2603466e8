//go:build linux

package runtime_test

import (
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"anteroom/registry"
	"anteroom/runtime"
	"anteroom/runtime/runtimetest"
)

// promised is how soon a broken page must be found out.
const promised = 15 * time.Second

// hang blocks a page for good without keeping a core busy.
const hang = `const request = new XMLHttpRequest(); request.open("GET", "/never", false); request.send()`

// withDelays adds /never, which is never answered, and /slow.js, which trickles in for longer than a blank page is tolerated.
func withDelays(site files) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/never":
			<-r.Context().Done()
		case "/slow.js":
			w.Header().Set("Content-Type", "text/javascript")
			for range 32 {
				fmt.Fprintln(w, "//", strings.Repeat("x", 2000))
				http.NewResponseController(w).Flush()
				time.Sleep(500 * time.Millisecond)
			}
			fmt.Fprint(w, "document.body.append('At last')")
		default:
			site.ServeHTTP(w, r)
		}
	})
}

func reportsReady(app *registry.App) { app.Current.Manifest.ReportsReady = true }

// TestVerdicts runs every kind of page at once, with the real timeouts.
func TestVerdicts(t *testing.T) {
	t.Parallel()
	b := newBench(t, runtime.Options{Headless: true})
	cases := []struct {
		id, page string
		// reason is part of the verdict on an unhealthy page.
		reason string
		edits  []func(*registry.App)
	}{
		{id: "trickling", page: `<body><script src="/slow.js"></script>`},
		{id: "late", page: `<body><script>setTimeout(() => document.body.append("Here"), 8000)</script>`},
		{id: "canvas", page: `<canvas id=c></canvas><script>c.getContext("2d").fillRect(0, 0, 50, 50)</script>`},
		{id: "noisy", page: `<h1>Fine</h1><img src="/missing.png"><script>console.error("oh"); Promise.reject(1); missing()</script>`},
		{id: "asking", page: `<h1>Fine</h1><script>confirm("Sure?")</script>`},
		{id: "missing", reason: "HTTP status 404"},
		{id: "blank", page: `<body style="background:#123"><div id=root></div><script src="/gone.js"></script>`, reason: "blank"},
		{id: "thrown", page: `<canvas></canvas><script>throw new Error("no GL")</script>`, reason: "blank"},
		{id: "reloading", page: `<script>setTimeout(() => location.reload(), 3000)</script>`, reason: "blank"},
		{id: "hung", page: `<h1>Soon stuck</h1><script>onload = () => setTimeout(() => { ` + hang + ` })</script>`, reason: "stopped responding"},
		{id: "silent", page: `<h1>Looks fine`, reason: "did not report", edits: []func(*registry.App){reportsReady}},
	}
	launched := map[string]time.Time{}
	for _, c := range cases {
		site := files{"/": c.page}
		if c.page == "" {
			site = nil
		}
		b.run(t, c.id, withDelays(site), c.edits...)
		launched[c.id] = time.Now()
	}

	t.Run("an app's own word", func(t *testing.T) {
		app := b.run(t, "reporting", files{"/": ""}, reportsReady)
		b.Report(app.ID, true, "")
		if status := b.Status(app.ID); status.Health != runtime.Healthy {
			t.Errorf("after ready: %+v", status)
		}
		b.Report(app.ID, false, "no licence")
		check(t, b.Exit(t.Context(), app.ID))
		if status := b.Status(app.ID); status.Blame != runtime.BlamePage || !strings.HasSuffix(status.Reason, "no licence") {
			t.Errorf("after broken, and an exit: %+v", status)
		}
	})

	for _, c := range cases {
		t.Run(c.id, func(t *testing.T) {
			verdict := b.awaitChange(t, c.id, "is judged", func(c runtime.Change) bool { return c.After.Health != runtime.HealthUnknown })
			status := verdict.After
			if (status.Health == runtime.Healthy) != (c.reason == "") || !strings.Contains(status.Reason, c.reason) {
				t.Fatalf("status = %+v, want the reason %q", status, c.reason)
			}
			// The time that a reloading page spends on its server is not counted against it.
			took := b.timeOf(verdict).Sub(launched[c.id])
			if c.reason != "" && (status.Blame != runtime.BlamePage || (took > promised && c.id != "reloading")) {
				t.Errorf("after %v: %+v", took, status)
			}
		})
	}
	for _, c := range cases {
		if status := b.Status(c.id); c.reason == "" && status.Health != runtime.Healthy {
			t.Errorf("%s did not stay healthy: %+v", c.id, status)
		}
	}
}

func TestABusyPageCanBeHiddenAndEnded(t *testing.T) {
	t.Parallel()
	b := newBench(t, runtime.Options{Headless: true})
	other := b.run(t, "other", files{"/": ticking})
	app := b.run(t, "busy", files{"/": "<h1>Busy"})
	b.page(t, app.ID).start("console.log('looping'); for (;;);")
	b.awaitLog(t, app.ID, "looping")
	check(t, b.Hide(t.Context(), app.ID))
	b.launch(t, app)
	check(t, b.Exit(t.Context(), app.ID))
	b.expect(t, other.ID, "ticks > 0", "true")
	b.launch(t, app)
	b.expect(t, app.ID, "document.body.innerText", "Busy")

	t.Log("a browser that hangs is killed, and no page gets the blame")
	runtimetest.SignalBrowser(t, b.store.Dir(), "", syscall.SIGSTOP)
	if end := b.awaitEnd(t, other.ID); end.After.Blame != runtime.BlameBrowser || end.Before.Health == runtime.Unhealthy {
		t.Errorf("end = %+v", end)
	}
	b.launch(t, other)
	b.await(t, other.ID, "ticks > 0", "true")
}

func TestServerOutage(t *testing.T) {
	t.Parallel()
	b := newBench(t, runtime.Options{Headless: true})
	var failing atomic.Bool
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if failing.Load() {
			http.Error(w, "Bad Gateway", http.StatusBadGateway)
			return
		}
		files{"/": "<h1>Start", "/next": ticking}.ServeHTTP(w, r)
	}))
	address := server.Listener.Addr().String()
	check(t, server.Listener.Close())

	app := b.run(t, "menu", nil, hostedAt("http://"+address+"/"))
	expectWaiting := func(reason string) {
		t.Helper()
		b.awaitChange(t, app.ID, "waits", func(c runtime.Change) bool {
			return c.After.State == runtime.Running && c.After.Blame == runtime.BlameServer && strings.Contains(c.After.Reason, reason)
		})
		eventually(t, "the waiting screen shows", func() bool { return b.colourAt(t, app.ID, 300, 50) == paper })
	}
	expectWaiting("cannot be reached")

	var err error
	server.Listener, err = net.Listen("tcp", address)
	check(t, err)
	server.Start()
	defer server.Close()
	b.await(t, app.ID, "document.body?.innerText", "Start")

	failing.Store(true)
	b.page(t, app.ID).start("location = '/next'")
	expectWaiting("502")
	failing.Store(false)
	b.await(t, app.ID, "location.pathname", "/next")
	eventually(t, "it is healthy again", func() bool { return b.Status(app.ID).Health == runtime.Healthy })
	if slices.ContainsFunc(b.changesOf(app.ID), func(c runtime.Change) bool { return c.After.Blame == runtime.BlamePage }) {
		t.Errorf("the page was blamed: %+v", b.changesOf(app.ID))
	}
}
