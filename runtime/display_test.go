//go:build linux

package runtime_test

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"anteroom/registry"
	"anteroom/runtime"
	"anteroom/runtime/runtimetest"
)

// userBrowser stands in for the user's own browser, and returns what reads the links that it was given.
func userBrowser(t *testing.T) (links func() []string) {
	dir := t.TempDir()
	check(t, os.WriteFile(filepath.Join(dir, "xdg-open"), []byte("#!/bin/sh\necho \"$1\" >>\"$0.links\"\n"), 0o700))
	t.Setenv("PATH", dir+":"+os.Getenv("PATH"))
	return func() []string {
		text, _ := os.ReadFile(filepath.Join(dir, "xdg-open.links")) // absent until the first link
		return strings.Fields(string(text))
	}
}

// touchable fills its window with a button that runs the global "act", with a user's gesture.
const touchable = `<!doctype html><title>Touchable</title><body style="margin:0;background:#00f">
	<p style="position:fixed;inset:0;margin:0">Touch</p><script>
	var act, acts = 0, keys = [];
	document.querySelector("p").onclick = () => { acts++; act?.() };
	onkeydown = (event) => { keys.push(event.key) };
	function follow(href, attributes) {
		document.body.appendChild(Object.assign(document.createElement("a"), {href}, attributes)).click();
	}
</script>`

// click has a real click run code in a touchable page.
func (b *bench) click(t *testing.T, id, code string) {
	t.Helper()
	b.await(t, id, "acts = 0; act = () => { act = null; console.log('clicked', "+strconv.Quote(code)+"); "+code+" }; document.visibilityState", "visible")
	// A window that has just appeared may miss the first click.
	eventually(t, "the click lands", func() bool {
		if !b.logged(id, "clicked "+code) {
			xdotool("mousemove", "400", "400", "click", "1", "sleep", "0.2")
		}
		return b.logged(id, "clicked "+code)
	})
}

func TestDesktop(t *testing.T) {
	t.Setenv("DISPLAY", runtimetest.Display(t))
	links := userBrowser(t)
	b := newBench(t, runtime.Options{})
	windows := func(n int) {
		t.Helper()
		eventually(t, "the number of windows is right", func() bool { return visibleWindows() == n })
	}

	t.Run("hide and resume", func(t *testing.T) { hideAndResume(t, b, func() { windows(0) }) })

	t.Run("each app has a bare window, which the user can close", func(t *testing.T) {
		first, second := b.run(t, "first", files{"/": touchable}), b.run(t, "second", files{"/": touchable})
		windows(2)
		b.expect(t, second.ID, "[matchMedia('(display-mode: standalone)').matches, outerHeight - innerHeight < 60]", "true,true")
		b.await(t, second.ID, "document.hasFocus()", "true")
		xdotool("key", "ctrl+n", "ctrl+t", "x")
		b.await(t, second.ID, "keys.at(-1)", "x")
		windows(2)
		xdotool("key", "alt+F4")
		if end := b.awaitEnd(t, second.ID); end.Cause != runtime.CauseClosed || end.After.Health != runtime.HealthUnknown {
			t.Errorf("end = %+v", end)
		}
		b.expect(t, first.ID, "typeof act", "undefined")
		b.launch(t, second)
		windows(2)
	})

	t.Run("outside links open in the user's browser", func(t *testing.T) {
		outside := newHits(t, files{})
		app := b.run(t, "linking", files{"/": touchable, "/inside": touchable})
		for i, code := range []string{"follow('%s')", "follow('%s', {target: '_blank'})", "open('%s')"} {
			// The runtime drops a link that comes on the heels of another.
			time.Sleep(500 * time.Millisecond)
			link := outside.URL + "/" + string(rune('a'+i)) + "#part"
			b.click(t, app.ID, strings.Replace(code, "%s", link, 1))
			eventually(t, code+" leaves", func() bool { return slices.Contains(links(), link) })
			windows(1)
		}
		b.click(t, app.ID, "follow('/inside', {target: '_blank'})")
		b.await(t, app.ID, "location.pathname", "/inside")
		windows(1)
		if seen := outside.seen(); len(seen) > 0 {
			t.Errorf("the app's browser asked for %v", seen)
		}
	})

	t.Run("a sign-in's pop-up stays, and answers its opener", func(t *testing.T) {
		provider := newHits(t, files{"/authorize": `<script>opener.postMessage("token", "*")</script>`})
		app := b.run(t, "member", files{"/": touchable})
		request := provider.URL + "/authorize?client_id=1&redirect_uri=" + app.StartURL()
		b.click(t, app.ID, "onmessage = (event) => console.log('got', event.data); open('"+request+"', '', 'width=400')")
		b.awaitLog(t, app.ID, "got token")
	})
}

// supervisor counts what the runtime tells it.
type supervisor struct{ touches, homes atomic.Int32 }

func (*supervisor) Changed(runtime.Change) {}
func (*supervisor) Base() string           { return runtime.HomeID }
func (a *supervisor) Touched()             { a.touches.Add(1) }
func (a *supervisor) HomeAsked()           { a.homes.Add(1) }

func newKiosk(t *testing.T, display string) (*bench, *supervisor) {
	t.Setenv("DISPLAY", display)
	b, a := newBench(t, runtime.Options{Kiosk: true}), &supervisor{}
	b.SetSupervisor(a)
	b.serve(runtime.HomeID, files{"/": `<body style="background:#0f0">Home`})
	check(t, b.LaunchHome(t.Context()))
	screenTurns(t, green)
	return b, a
}

// screenTurns waits until the whole display, to its corners, shows a page's background.
func screenTurns(t *testing.T, want colour) {
	t.Helper()
	eventually(t, "the screen has the page's colour", func() bool {
		screen := runtimetest.Screen(t, os.Getenv("DISPLAY"))
		return colourOf(screen, 1278, 1) == want && colourOf(screen, 640, 1) == want && colourOf(screen, 1278, 798) == want
	})
}

func TestKioskWithNoWindowManager(t *testing.T) {
	b, _ := newKiosk(t, runtimetest.BareDisplay(t))
	hideAndResume(t, b, func() { screenTurns(t, green) })
	app := b.run(t, "typing", files{"/": touchable})
	b.await(t, app.ID, "typeof keys + document.hasFocus()", "objecttrue")
	xdotool("key", "x")
	b.await(t, app.ID, "keys", "x")
}

func TestKiosk(t *testing.T) {
	b, supervisor := newKiosk(t, runtimetest.Display(t))
	links := userBrowser(t)
	t.Setenv("HOME", t.TempDir())

	t.Run("hide and resume", func(t *testing.T) { hideAndResume(t, b, func() { screenTurns(t, green) }) })

	t.Run("background apps and a restarted base stay out of sight", func(t *testing.T) {
		front := b.run(t, "front", files{"/": touchable})
		b.eval(t, front.ID, "var blinked = false; document.onvisibilitychange = () => blinked = true")
		unseen := b.install(t, "unseen", files{"/": ticking})
		check(t, b.Launch(t.Context(), unseen, runtime.LaunchOptions{Background: true}))
		b.exitAfter(t, unseen.ID)
		check(t, b.Exit(t.Context(), runtime.HomeID))
		check(t, b.LaunchHome(t.Context()))
		b.await(t, unseen.ID, "ticks > 20 && document.visibilityState", "hidden")
		b.expect(t, front.ID, "blinked", "false")
		check(t, b.Exit(t.Context(), front.ID))
		screenTurns(t, green)
	})

	t.Run("the way home, by touch and by key", func(t *testing.T) {
		app := b.run(t, "modal", files{"/": touchable + "<dialog id=d>Wait</dialog>"})
		b.click(t, app.ID, "d.showModal()")
		for _, input := range [][]string{{"mousemove", "40", "760", "click", "1"}, {"key", "alt+Home"}, {"key", "XF86HomePage"}} {
			before := supervisor.homes.Load()
			xdotool(input...)
			eventually(t, strings.Join(input, " ")+" asks for home", func() bool { return supervisor.homes.Load() > before })
		}
		b.expect(t, app.ID, "typeof __anteroomSignal", "undefined")
		if supervisor.touches.Load() == 0 {
			t.Error("the supervisor heard of no touch")
		}
	})

	t.Run("no way out", func(t *testing.T) {
		outside := newHits(t, files{})
		app := b.run(t, "sealed", files{"/": touchable, "/file.zip": "PK"})
		b.eval(t, app.ID, "var mark = innerWidth; addEventListener('contextmenu', (e) => e.stopImmediatePropagation(), true)")
		for _, code := range []string{
			"follow('" + outside.URL + "/link')", "follow('" + outside.URL + "/blank', {target: '_blank'})",
			"open('" + outside.URL + "/popup', '', 'width=300')",
			"follow('" + outside.URL + "/named', {target: 'other'})", "location = '" + outside.URL + "/script'",
			"follow('file:///')", "follow('chrome://settings')", "location = 'mailto:a@b.invalid'",
			"follow('/file.zip', {download: 'x'})", "location = '/file.zip'", "print()",
			"Object.assign(document.createElement('input'), {type: 'file'}).click()",
		} {
			b.click(t, app.ID, code)
		}
		xdotool("click", "3")
		xdotool("key", "ctrl+n", "ctrl+shift+n", "ctrl+t", "ctrl+w", "ctrl+shift+w", "ctrl+p", "ctrl+shift+p", "ctrl+o", "ctrl+s", "ctrl+u",
			"F11", "F12", "ctrl+shift+i", "ctrl+shift+c", "ctrl+shift+q", "ctrl+Tab", "ctrl+1", "ctrl+9", "ctrl+plus", "ctrl+f", "alt+Left", "alt+f", "shift+Escape", "x")
		// A menu, a dialog or another window would have taken this key.
		b.await(t, app.ID, "keys.at(-1)", "x")
		b.click(t, app.ID, "'still here'")
		b.expect(t, app.ID, "[mark == innerWidth, location.href]", "true,"+app.StartURL())
		screenTurns(t, blue)
		if visibleWindows() != 1 || len(outside.seen()) > 0 || len(links()) > 0 {
			t.Errorf("%d windows, outside requests %v, links %v", visibleWindows(), outside.seen(), links())
		}
		check(t, filepath.WalkDir(b.store.Dir(), func(path string, _ os.DirEntry, _ error) error {
			if strings.HasSuffix(path, ".zip") || strings.HasSuffix(path, ".crdownload") {
				t.Errorf("%s was downloaded", path)
			}
			return nil
		}))
	})

	t.Run("the allow-list opens an outside page", func(t *testing.T) {
		bank := newHits(t, files{"/pay/": `<script>location = "http://shop.localhost/done"</script>`})
		app := b.run(t, "shop", redirecting("/buy", bank.URL+"/pay/", files{"/": touchable, "/done": "<h1>Paid"}))
		b.eval(t, app.ID, "location = '/buy'")
		b.awaitLog(t, app.ID, "allow-list")
		b.configure(t, app.ID, func(s *registry.Settings) { s.AllowList = []string{bank.URL + "/pay"} })
		b.page(t, app.ID).start("location = '/buy'")
		b.await(t, app.ID, "location.pathname", "/done")
	})

	t.Run("the idle warning covers the page until it is taken away", func(t *testing.T) {
		b.run(t, "idle", files{"/": touchable})
		screenTurns(t, blue)
		b.WarnIdle(time.Now().Add(time.Hour))
		eventually(t, "the page is dimmed", func() bool { return colourOf(runtimetest.Screen(t, os.Getenv("DISPLAY")), 640, 1) != blue })
		b.WarnIdle(time.Time{})
		screenTurns(t, blue)
	})
}
