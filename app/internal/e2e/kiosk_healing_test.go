//go:build linux

package e2e_test

import (
	"image"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"

	"anteroom/app/internal/api"
	"anteroom/app/internal/e2e"
	"anteroom/runtime/runtimetest"
)

// wasUnhealthy reports whether the events told of an app being unhealthy for a reason.
func wasUnhealthy(events *e2e.Events, id, reason string) bool {
	return slices.ContainsFunc(events.All(), func(event api.Event) bool {
		return event.App != nil && event.App.ID == id && event.App.Health == "unhealthy" && strings.Contains(event.App.HealthReason, reason)
	})
}

func TestKioskOutlivesItsServerAndItsBrowser(t *testing.T) {
	t.Parallel()
	s := newStand(t, runtimetest.BareDisplay(t))
	menu := s.App("install", s.site.Hosted("Menu", "1.0.0", standPage(standBlue, `onclick = () => location.reload()`))).ID
	meter := s.add("meter", standPage(standRed, ""), "--start-up", "background")
	s.Write("config.toml", "[kiosk]\napp = \"Menu\"\n")
	outage := func(during func()) {
		t.Helper()
		s.site.Handle("/Menu/", func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
		during()
		s.shows("the waiting screen", standWaiting)
		s.service.Await(menu, "is unhealthy", func(app api.Application) bool { return app.Health == "unhealthy" })
		s.awaitScreen("the waiting screen's words", func(screen image.Image) bool {
			for x := 500; x < 780; x++ {
				if runtimetest.Colour(screen, x, 405)&0xc0c0c0 == 0 {
					return true
				}
			}
			return false
		})
		s.site.Handle("/Menu/", nil)
		s.shows("the app", standBlue)
	}

	t.Log("the server is down at the start, and again later")
	outage(s.start)
	outage(func() { s.input(touchMiddle) })

	events := s.service.Events()
	for _, death := range []struct{ process, reason string }{{"--type=renderer", "crashed"}, {"", "browser ended"}} {
		t.Log("the apps come back: " + death.reason)
		s.awaitLine(meter, "up", 1)
		menuRuns, meterRuns := len(s.logged(menu, "up")), len(s.logged(meter, "up"))
		runtimetest.SignalBrowser(t, s.Dir, death.process, os.Kill)
		e2e.Eventually(t, "the app turns unhealthy", func() bool { return wasUnhealthy(events, menu, death.reason) })
		s.awaitLine(menu, "up", menuRuns+1)
		s.awaitLine(meter, "up", meterRuns+1)
		s.shows("the app", standBlue)
	}
	s.input(touchHome)
	s.showsHome()
}

func TestKioskRestartsWhatIsBroken(t *testing.T) {
	t.Parallel()
	s := newStand(t, runtimetest.BareDisplay(t))
	// This blocks a page for good without keeping a core busy.
	never := s.site.Handle("/never", func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
	hang := `() => { console.log("hanging"); const request = new XMLHttpRequest(); request.open("GET", "` + never + `", false); request.send() }`
	blank := s.add("blank", e2e.Files{"index.html": `<script>console.log("up")</script>`})
	stuck := s.add("stuck", standPage(standGreen, "onclick = "+hang))
	meter := s.add("meter", standPage(standRed, "if (!localStorage.hung) setTimeout("+hang+", localStorage.hung = 500)"), "--start-up", "background")
	looping := s.add("looping", standPage(standRed, `navigator.app.reportBroken("no licence")`))
	s.start()
	events := s.service.Events()

	t.Log("a crash loop ends at the home screen, with a message")
	s.OK("launch", looping)
	var notice *api.Notice
	e2e.Eventually(t, "the home screen has a message", func() bool {
		notice = e2e.Call[api.Home](s.service, "home.info", nil).Notice
		return notice != nil
	})
	s.awaitState(looping, "terminated")
	s.showsHome()
	if runs := len(s.logged(looping, "up")); runs != 4 || !strings.Contains(notice.Text, "looping") || !strings.Contains(notice.Text, "no licence") {
		t.Errorf("after %d runs: %q", runs, notice.Text)
	}

	t.Log("a page that stays blank is restarted, and so is one that hangs")
	s.OK("launch", blank)
	s.awaitLine(blank, "up", 2)
	s.awaitLine(meter, "up", 2)
	if !wasUnhealthy(events, blank, "blank") || !wasUnhealthy(events, meter, "stopped responding") {
		t.Errorf("the events do not tell of both: %+v", events.All())
	}
	s.OK("exit", blank)

	t.Log("the way home works from a page that hangs")
	s.OK("launch", stuck)
	s.shows("an app", standGreen)
	s.awaitLine(stuck, "up", 1)
	s.input(touchMiddle)
	s.awaitLine(stuck, "hanging", 1)
	s.shows("the cover of a stuck page", standWaiting)
	s.awaitHomeButton(true, standWaiting)
	s.input(touchHome)
	s.awaitState(stuck, "paused")
	s.showsHome()
	s.OK("exit", stuck)
}
