//go:build linux

package runtime_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"anteroom/registry"
	"anteroom/runtime"
	"anteroom/runtime/runtimetest"
)

// board is a dashboard whose page says how many times it has been served.
type board struct {
	*httptest.Server
	// status is the next answer's; 0 is no answer at all.
	status, loads, refusals, posts atomic.Int64
}

func newBoard(t *testing.T) *board {
	b := &board{}
	b.status.Store(http.StatusOK)
	b.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch status := int(b.status.Load()); {
		case r.Method == http.MethodPost:
			b.posts.Add(1)
			fmt.Fprint(w, "<h1>Thank you")
		case r.URL.Path != "/":
			http.NotFound(w, r)
		case status == http.StatusOK:
			fmt.Fprintf(w, "<h1>Board</h1><form method=post action=/order></form><script>load = %d</script>", b.loads.Add(1))
		case status == 0:
			b.refusals.Add(1)
			<-r.Context().Done()
		default:
			b.refusals.Add(1)
			http.Error(w, "Down", status)
		}
	}))
	t.Cleanup(func() {
		b.CloseClientConnections()
		b.Close()
	})
	return b
}

// awaitMore waits until a counter has gone up by so much.
func awaitMore(t *testing.T, counter *atomic.Int64, more int64) {
	t.Helper()
	want := counter.Load() + more
	eventually(t, "more requests", func() bool { return counter.Load() >= want })
}

func reloading(app *registry.App) { app.Settings.ReloadEvery = registry.Duration(time.Millisecond) }

func TestATimedReloadKeepsThePageUntilThereIsABetterOne(t *testing.T) {
	t.Parallel()
	b, site := newBench(t, runtime.Options{Headless: true, Timing: runtime.Timing{PageTimeout: 6 * time.Second}}), newBoard(t)
	b.run(t, "board", nil, hostedAt(site.URL+"/"))
	b.awaitHealth(t, "board", runtime.Healthy)

	site.status.Store(http.StatusBadGateway)
	b.configure(t, "board", func(s *registry.Settings) { s.ReloadEvery = registry.Duration(time.Millisecond) })
	for _, status := range []int64{http.StatusBadGateway, http.StatusNotFound, 0, http.StatusTooManyRequests} {
		site.status.Store(status)
		awaitMore(t, &site.refusals, 1)
	}
	b.awaitLog(t, "board", "the page was not reloaded")
	b.expect(t, "board", "load", "1")

	site.status.Store(http.StatusOK)
	awaitMore(t, &site.loads, 6)
	for _, change := range b.changesOf("board") {
		if change.After.Health == runtime.Unhealthy {
			t.Errorf("the app was unhealthy: %s", change.After.Reason)
		}
	}
}

func TestATimedReloadSparesFormsAndPausedApps(t *testing.T) {
	t.Parallel()
	b, site, clock := newBench(t, runtime.Options{Headless: true}), newBoard(t), newBoard(t)
	app := b.run(t, "board", nil, hostedAt(site.URL+"/"))
	b.eval(t, "board", "setTimeout(() => document.forms[0].submit())")
	b.await(t, "board", "location.pathname", "/order")
	check(t, b.Hide(t.Context(), "board"))
	b.configure(t, "board", func(s *registry.Settings) { s.ReloadEvery = registry.Duration(time.Millisecond) })

	b.run(t, "clock", nil, hostedAt(clock.URL+"/"), reloading)
	awaitMore(t, &clock.loads, 3)
	if loads := site.loads.Load(); loads != 1 {
		t.Errorf("the paused page was loaded %d times", loads)
	}
	b.launch(t, app)
	awaitMore(t, &site.loads, 2)
	if posts := site.posts.Load(); posts != 1 {
		t.Errorf("the form was sent %d times", posts)
	}
}

func TestATimedReloadWaitsForAVisitor(t *testing.T) {
	t.Setenv("DISPLAY", runtimetest.Display(t))
	b, clock := newBench(t, runtime.Options{Kiosk: true}), newBoard(t)
	b.run(t, "desk", files{"/": touchable})
	b.click(t, "desk", "window.typed = 1")
	b.configure(t, "desk", func(s *registry.Settings) { s.ReloadEvery = registry.Duration(time.Millisecond) })

	check(t, b.Launch(t.Context(), b.install(t, "clock", nil, hostedAt(clock.URL+"/"), reloading), runtime.LaunchOptions{Background: true}))
	awaitMore(t, &clock.loads, 3)
	b.expect(t, "desk", "window.typed", "1")
}
