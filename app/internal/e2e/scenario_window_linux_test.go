package e2e_test

import (
	"cmp"
	"fmt"
	"image"
	"image/png"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"anteroom/app/internal/api"
	"anteroom/app/internal/e2e"
	"anteroom/runtime/runtimetest"
)

// The Wails window has no remote control, so this works it as a person does:
// by looking at the screen, and with the pointer and the keyboard.
func TestAnAppsWholeLifeFromTheDesktopWindow(t *testing.T) {
	t.Parallel()
	binary := desktopBinary(t)
	s := newScenario(t)
	s.device.Binary = binary
	defer s.keepScreen()
	window := desktopWindow{s, themeColour(t, "accent"), themeColour(t, "surface")}
	s.run(func() face {
		s.service = s.device.StartService("--listen", "127.0.0.1:0")
		e2e.Eventually(t, "the window opens", window.inFront)
		return window
	})

	s.await("running", "5.2.1")
	window.raise()

	t.Log("a window that crashes comes back, and takes no app with it")
	crashed := window.frontPID()
	if crashed == 0 || syscall.Kill(crashed, syscall.SIGKILL) != nil {
		t.Fatal("the window is not there to end")
	}
	e2e.Eventually(t, "a new window opens", func() bool { return !slices.Contains([]int{0, crashed}, window.frontPID()) })
	window.tile()
	s.await("running", "5.2.1")

	s.xdotool("key", "alt+F4")
	if result := s.service.Wait(); result.Status != 0 {
		t.Errorf("closing the window: %v", result)
	}
}

func TestAWindowThatCannotOpenGivesWayToALink(t *testing.T) {
	t.Parallel()
	device := e2e.NewDevice(t)
	device.Binary = desktopBinary(t)
	device.Env = append(device.Env, "DISPLAY=no display")
	service := device.StartService("--listen", "127.0.0.1:0")
	link := service.URL + "/#signin="
	e2e.Eventually(t, "the first start prints a link", func() bool { return strings.Contains(service.Stdout(), link) })
	wantText(t, device.OK(), link)
}

func desktopBinary(t *testing.T) string {
	binary := os.Getenv("ANTEROOM_TEST_DESKTOP_BINARY")
	if binary == "" {
		t.Skip(`ANTEROOM_TEST_DESKTOP_BINARY names no build with the window; "make test" sets it`)
	}
	return binary
}

func themeColour(t *testing.T, name string) uint32 {
	tokens, _ := os.ReadFile(filepath.Join(e2e.Root(), "frontend", "src", "ui", "tokens.css"))
	light := regexp.MustCompile(`--` + name + `: #([0-9a-f]{6});`).FindSubmatch(tokens)
	if light == nil {
		t.Fatalf("tokens.css has no colour named %s", name)
	}
	colour, _ := strconv.ParseUint(string(light[1]), 16, 32)
	return uint32(colour)
}

type desktopWindow struct {
	*scenario
	// primary fills a main button and a progress bar; surface, cards and other buttons.
	primary, surface uint32
}

func buttonOf(colour uint32) patch { return patch{colour: colour, width: 30, height: 8} }

// frontPID is the process of the service's window if that is in front, or else 0.
func (w desktopWindow) frontPID() int {
	pid, _ := strconv.Atoi(w.xdotool("getactivewindow", "getwindowpid"))
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	if !regexp.MustCompile(fmt.Sprintf(`\(anteroom-window\) . %d `, w.service.PID())).Match(stat) {
		return 0
	}
	return pid
}

func (w desktopWindow) inFront() bool { return w.frontPID() != 0 }

// raise starts Anteroom a second time.
func (w desktopWindow) raise() {
	wantText(w.t, w.device.OK(), "its window is now in front")
	e2e.Eventually(w.t, "the window is in front", w.inFront)
}

func (w desktopWindow) tile() image.Point {
	return w.see("the tile", patch{colour: slidesIcon, width: 40, height: 40})
}

// inDetails presses the button that is so many after the first in the app's dialog, and awaits its effect.
func (w desktopWindow) inDetails(tabs string, done func(api.Application) bool) {
	w.raise()
	w.click("3", w.tile())
	w.see("the app's dialog", buttonOf(w.primary))
	w.xdotool("key", "--repeat", tabs, "Tab")
	w.xdotool("key", "Return")
	w.service.Await("Slides", "follows the button", done)
	w.raise()
	w.xdotool("key", "Escape")
	e2e.Eventually(w.t, "the dialog closes", func() bool { return buttonOf(w.primary).find(w.scenario) == nil })
}

func (w desktopWindow) install(url string) {
	w.see("the demo apps' buttons", buttonOf(themeColour(w.t, "accent-soft")))
	w.xdotool("key", "Tab", "Return")
	w.see("the dialog that adds an app", buttonOf(w.primary))
	w.xdotool("type", url)
	w.xdotool("key", "Return")
	w.service.Await("Slides", "is installed", func(api.Application) bool { return true })
}

func (w desktopWindow) launch() {
	w.raise()
	w.click("1", w.tile())
}

func (w desktopWindow) hide() {
	w.inDetails("1", func(app api.Application) bool { return app.State == "paused" })
}

func (w desktopWindow) update(resume func()) {
	w.inDetails("3", func(app api.Application) bool { return app.UpdateState == api.Available })
	tile := w.tile()
	w.click("1", w.see("the button that downloads", buttonOf(w.surface).under(tile)))
	w.see("the progress bar", patch{colour: w.primary, width: 30, height: 4}.under(tile))
	w.xdotool("mousemove", "0", "0") // hovering changes a button's colour
	resume()
	w.click("1", w.see("the button that applies", buttonOf(w.primary).under(tile)))
}

// A patch is a rectangle of one colour, within an area or else anywhere.
type patch struct {
	colour        uint32
	width, height int
	area          image.Rectangle
}

func (p patch) under(tile image.Point) patch {
	p.area = image.Rect(-100, 0, 100, 200).Add(tile)
	return p
}

// find returns the middle of the topmost such patch, or nil.
func (p patch) find(s *scenario) *image.Point {
	screen := runtimetest.Screen(s.t, s.display)
	area := cmp.Or(p.area, screen.Bounds())
	// tall counts, for each column, the rows on end that have been wide enough.
	tall := make([]int, area.Max.X)
	for y := area.Min.Y; y < area.Max.Y; y++ {
		wide := 0
		for x := area.Min.X; x < area.Max.X; x++ {
			wide++
			if runtimetest.Colour(screen, x, y) != p.colour {
				wide = 0
			}
			tall[x]++
			if wide < p.width {
				tall[x] = 0
			} else if tall[x] == p.height {
				return &image.Point{x - p.width/2, y - p.height/2}
			}
		}
	}
	return nil
}

// see waits until a patch is on the screen and has stopped moving.
func (s *scenario) see(what string, p patch) image.Point {
	s.t.Helper()
	var now *image.Point
	e2e.Eventually(s.t, "the screen shows "+what, func() bool {
		before := now
		now = p.find(s)
		return before != nil && now != nil && *before == *now
	})
	return *now
}

// keepScreen saves what a failed test was looking at, for go test -artifacts.
func (s *scenario) keepScreen() {
	if !s.t.Failed() {
		return
	}
	var picture strings.Builder
	if png.Encode(&picture, runtimetest.Screen(s.t, s.display)) == nil {
		e2e.WriteFile(s.t, filepath.Join(s.t.ArtifactDir(), "screen.png"), picture.String())
	}
}

func (s *scenario) click(button string, at image.Point) {
	s.xdotool("mousemove", strconv.Itoa(at.X), strconv.Itoa(at.Y), "click", button)
}

func (s *scenario) xdotool(args ...string) string { return runtimetest.Xdotool(s.display, args...) }
