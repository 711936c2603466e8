//go:build linux

package e2e_test

import (
	"flag"
	"fmt"
	"image"
	"image/png"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"anteroom/app/internal/api"
	"anteroom/app/internal/e2e"
	"anteroom/runtime/runtimetest"
)

// The backgrounds of the apps on a stand, and of the waiting screen.
const (
	standRed     = 0xff0000
	standGreen   = 0x00ff00
	standBlue    = 0x0000ff
	standWaiting = 0xf5f4fa
)

// stand is a kiosk as a visitor meets it: a screen, a pointer and a keyboard.
type stand struct {
	*e2e.Device
	t       *testing.T
	site    *e2e.Site
	service *e2e.Service
	display string
}

// newStand takes the display, or "" for a headless one.
func newStand(t *testing.T, display string) *stand {
	s := &stand{Device: e2e.NewDevice(t), t: t, site: e2e.NewSite(t), display: display}
	s.Env = append(s.Env, "DISPLAY="+display, "TZ=UTC")
	return s
}

func (s *stand) start() {
	s.t.Helper()
	s.service = s.StartService("serve", "--kiosk", "--listen", "127.0.0.1:0")
}

// standPage is all one colour, logs "up" once its script has run, and logs every key.
func standPage(colour uint32, script string) e2e.Files {
	return e2e.Files{"index.html": fmt.Sprintf(`<!doctype html><meta charset="utf-8"><title>App</title><body style="background:#%06x">
		<p style="text-align:center;margin-top:40vh">Hello</p><script type="module">
		addEventListener("keydown", (event) => console.log("key " + event.key));
		%s;
		console.log("up")</script>`, colour, script)}
}

// add installs a packaged app, changes its settings, and returns its id.
func (s *stand) add(name string, files e2e.Files, settings ...string) string {
	s.t.Helper()
	id := s.App("install", s.site.Release(name, "1.0.0", files)).ID
	if len(settings) > 0 {
		s.OK(append([]string{"set", id}, settings...)...)
	}
	return id
}

func (s *stand) configure(text string, values ...any) {
	s.t.Helper()
	e2e.Call[api.Settings](s.service, "settings.set", api.SettingsParams{Text: new(fmt.Sprintf(text, values...))})
}

func (s *stand) input(words string) { runtimetest.Xdotool(s.display, strings.Fields(words)...) }

const (
	touchMiddle = "mousemove 640 200 click 1"
	touchHome   = "mousemove 40 760 click 1"
)

// awaitScreen keeps a picture of what it waited for, when the tests run with -artifacts.
func (s *stand) awaitScreen(what string, holds func(image.Image) bool) {
	s.t.Helper()
	var screen image.Image
	defer func() {
		if flag.Lookup("test.artifacts").Value.String() != "true" {
			return
		}
		if file, err := os.Create(filepath.Join(s.t.ArtifactDir(), what+".png")); err == nil {
			_ = (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(file, screen) // it is only for looking at
			file.Close()
		}
	}()
	e2e.Eventually(s.t, "the screen shows "+what, func() bool {
		screen = runtimetest.Screen(s.t, s.display)
		return holds(screen)
	})
}

// shows waits until one colour reaches the edges, with no bar or bubble of the browser's over it.
func (s *stand) shows(what string, colour uint32) {
	s.t.Helper()
	s.awaitScreen(what, func(screen image.Image) bool {
		return !slices.ContainsFunc([]image.Point{{1, 1}, {640, 1}, {1278, 1}, {1150, 60}, {640, 60}, {1278, 798}}, func(p image.Point) bool {
			return runtimetest.Colour(screen, p.X, p.Y) != colour
		})
	})
}

// showsHome waits for the built-in home screen, which alone is light and has a gradient.
func (s *stand) showsHome() {
	s.t.Helper()
	s.awaitScreen("home", func(screen image.Image) bool {
		first, last := runtimetest.Colour(screen, 1, 1), runtimetest.Colour(screen, 1278, 798)
		return first != last && first&last&0x808080 == 0x808080
	})
}

func (s *stand) awaitHomeButton(shown bool, background uint32) {
	s.t.Helper()
	s.awaitScreen(fmt.Sprint("a home button: ", shown), func(screen image.Image) bool {
		return (runtimetest.Colour(screen, 22, 760) != background) == shown
	})
}

func (s *stand) awaitState(id, state string) api.Application {
	s.t.Helper()
	return s.service.Await(id, "is "+state, func(app api.Application) bool { return string(app.State) == state })
}

// logged returns the lines of an app's console that begin with a prefix.
func (s *stand) logged(id, prefix string) (lines []string) {
	s.t.Helper()
	for _, line := range e2e.Call[[]struct{ Text string }](s.service, "app.logs", api.AppParams{App: id}) {
		if strings.HasPrefix(line.Text, prefix) {
			lines = append(lines, line.Text)
		}
	}
	return lines
}

// awaitLine returns the nth line, counted from 1, that begins with a prefix.
func (s *stand) awaitLine(id, prefix string, n int) string {
	s.t.Helper()
	e2e.Eventually(s.t, fmt.Sprintf("%s has logged %q %d times", id, prefix, n), func() bool { return len(s.logged(id, prefix)) >= n })
	return s.logged(id, prefix)[n-1]
}
