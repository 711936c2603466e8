//go:build linux

package runtime_test

import (
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"anteroom/registry"
	"anteroom/runtime"
)

func onProbation(app *registry.App) { app.Probation = &registry.Probation{} }

// together runs subtests that mostly wait, all at once.
func together[Case any](t *testing.T, cases map[string]Case, test func(t *testing.T, name string, c Case)) {
	var running sync.WaitGroup
	for name, c := range cases {
		running.Go(func() { t.Run(name, func(t *testing.T) { test(t, name, c) }) })
	}
	running.Wait()
}

func (b *bench) wasUnhealthy(id string) bool {
	return slices.ContainsFunc(b.changesOf(id), func(c runtime.Change) bool { return c.After.Health == runtime.Unhealthy })
}

// awaitBaseline waits until the look of drawMenu is stored.
func (b *bench) awaitBaseline(t *testing.T, id string) {
	t.Helper()
	eventually(t, "its look is stored", func() bool {
		var stored struct {
			Look struct{ View struct{ Controls []uint32 } }
		}
		_, err := b.store.Load(registry.BaselineKey(id), &stored)
		return err == nil && len(stored.Look.View.Controls) == 4
	})
}

func TestAHostedAppIsHeldToHowItLastLooked(t *testing.T) {
	t.Parallel()
	b := newBench(t, runtime.Options{Headless: true})
	type deployment struct {
		deployed files
		reason   string
	}
	together(t, map[string]deployment{
		"throws":   {spa("missing();" + drawMenu), "never got past its loading screen (ReferenceError"},
		"silent":   {spa(";"), "never got past its loading screen"},
		"unstyled": {spa(drawMenu, files{"/app.css": ""}), "its style sheet /app.css is missing"},
		"redesign": {spa(`root.innerHTML = "<h1>Touch to begin</h1>"`), ""},
		"emptier":  {spa(`root.innerHTML = "<header>Cafe</header>"`), ""},
		"night":    {spa(drawMenu + `root.style.opacity = 0`), ""},
	}, func(t *testing.T, id string, c deployment) {
		var site atomic.Pointer[files]
		site.Store(new(spa(drawMenu)))
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { site.Load().ServeHTTP(w, r) }))
		defer server.Close()
		app := b.run(t, id, nil, hostedAt(server.URL+"/"))
		b.awaitBaseline(t, id)
		check(t, b.Exit(t.Context(), id))
		site.Store(&c.deployed)
		b.launch(t, app)
		eventually(t, "it is judged", func() bool { return b.Status(id).Health != runtime.HealthUnknown })
		status := b.Status(id)
		if (status.Health == runtime.Healthy) != (c.reason == "") || !strings.Contains(status.Reason, c.reason) || status.Blame == runtime.BlamePage {
			t.Fatalf("status = %+v, want the reason %q", status, c.reason)
		}
		site.Store(new(spa(drawMenu)))
		eventually(t, "it is back by itself", func() bool { return b.Status(id).Health == runtime.Healthy })
	})
}

func TestFaultsThatComeLater(t *testing.T) {
	t.Parallel()
	b, api := newBench(t, runtime.Options{Headless: true}), newBackend(t)
	type later struct {
		code, reason string
		blame        runtime.Blame
		noHealth     bool
	}
	// Each healthy page logs this once it has been dark for longer than a blank one is tolerated.
	const outlast = `;setTimeout(() => console.log("outlasted"), 16000)`
	together(t, map[string]later{
		"blank":    {code: `root.innerHTML = ""; setTimeout(() => missing())`, reason: "went blank after an error (ReferenceError: missing", blame: runtime.BlamePage},
		"loop":     {code: `localStorage.loop = 1; location.reload()`, reason: "keeps loading itself", blame: runtime.BlamePage},
		"outage":   {code: `fetch("` + api.URL + `/down").then(() => { root.innerHTML = ""; setTimeout(() => missing()) })`, reason: "/down is not answering", blame: runtime.BlameServer},
		"dimmed":   {code: `root.style.opacity = 0; setTimeout(() => missing())` + outlast},
		"emptied":  {code: `root.innerHTML = ""` + outlast},
		"unjudged": {code: `root.innerHTML = ""; setTimeout(() => missing())` + outlast, noHealth: true},
	}, func(t *testing.T, id string, c later) {
		site := spa(drawMenu+`if (localStorage.loop) setTimeout(() => location.reload(), 100)`,
			files{"/app.css": menuStyle + "#root{min-height:100vh;border-inline:1px solid}"})
		b.run(t, id, site, onProbation, func(app *registry.App) { app.Settings.NoHealth = c.noHealth })
		b.awaitHealth(t, id, runtime.Healthy)
		b.page(t, id).start(c.code)
		if c.reason == "" {
			b.awaitLog(t, id, "outlasted")
			if b.wasUnhealthy(id) {
				t.Errorf("it was called broken: %+v", b.changesOf(id))
			}
		} else if status := b.awaitHealth(t, id, runtime.Unhealthy); status.Blame != c.blame || !strings.Contains(status.Reason, c.reason) {
			t.Errorf("status = %+v", status)
		}
	})
}

func TestAReleaseWithNoVerdictIsHeldToTheOneBefore(t *testing.T) {
	t.Parallel()
	b := newBench(t, runtime.Options{Headless: true})
	together(t, map[string]bool{"unrehearsed": true, "forced": false}, func(t *testing.T, id string, compare bool) {
		b.run(t, id, spa(drawMenu))
		b.awaitBaseline(t, id)
		check(t, b.Exit(t.Context(), id))
		b.serve(id, spa("missing();"+drawMenu))
		app, err := b.store.Change(id, func(app *registry.App, _ *registry.Entry) error {
			app.Probation = &registry.Probation{Compare: compare}
			return nil
		})
		check(t, err)
		b.launch(t, app)
		eventually(t, "it is judged", func() bool { return b.Status(id).Health != runtime.HealthUnknown })
		if status := b.Status(id); (status.Blame == runtime.BlamePage) != compare {
			t.Errorf("status = %+v", status)
		}
	})
}
