//go:build linux

package e2e_test

import (
	"fmt"
	"image"
	"net/http"
	"os"
	"strings"
	"sync/atomic"
	"testing"

	"anteroom/app/internal/api"
	"anteroom/app/internal/e2e"
	"anteroom/registry/fault"
	"anteroom/runtime/runtimetest"
)

func configOf(t *testing.T, d *e2e.Device) string {
	t.Helper()
	text, err := os.ReadFile(d.Path("config.toml"))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestShowStoresOneChoice(t *testing.T) {
	t.Parallel()
	d, site := e2e.NewDevice(t), e2e.NewSite(t)
	old := d.App("install", site.Release("old", "1.0.0", nil))
	d.OK("set", old.ID, "--start-up", "foreground")
	if now := e2e.JSON[api.Showing](d, "show"); now.Setting != api.ByStartUp || now.Apps[0].ID != old.ID {
		t.Errorf("the start-up role shows as %+v", now)
	}

	t.Log("with no service and no display it says how to start, and keeps secrets out")
	d.Write("config.toml", "# Lobby\n[[kiosk.schedule]]\napp = \"old\"\n")
	sales := strings.Replace(site.Put("/sales.html", "<title>Sales</title>Sales"), "//", "//joe:hunter2@", 1) + "?token=s3cret"
	said := d.OK("show", sales)
	for _, want := range []string{"Sales", "schedule", "anteroom serve"} {
		if !strings.Contains(said, want) {
			t.Errorf("no %q in %q", want, said)
		}
	}
	before := configOf(t, d)
	if all := said + before + d.OK("show", "--json"); strings.Contains(all, "hunter2") || strings.Contains(all, "s3cret") || !strings.Contains(before, "# Lobby") {
		t.Errorf("a secret is out, or the comment is gone: %s", all)
	}
	if role := d.App("info", old.ID).Settings.StartUp; role == "foreground" {
		t.Error("the start-up role was kept")
	}

	t.Log("a failure changes nothing")
	news := site.Put("/news.html", "<title>News</title>News")
	d.Fails(fault.NotFound, "show", news, site.URL+"/missing")
	d.Fails(fault.NotInstalled, "show", news, "Salse")
	for _, times := range []string{"soon", "0", "1s,2s,3s"} {
		d.Fails(fault.Usage, "show", news, "Sales", "--every", times)
	}
	if len(d.List()) != 2 || configOf(t, d) != before {
		t.Errorf("it left %d apps and %s", len(d.List()), configOf(t, d))
	}

	t.Log("several make a playlist, and what is installed needs no server")
	d.OK("show", news, "Sales")
	site.Close()
	now := e2e.JSON[api.Showing](d, "show", news, sales, "old", "--every", "2 min, 45,1h")
	if got := fmt.Sprint(now.Setting, now.Apps[0].Time, now.Apps[1].Name, now.Apps[1].Time, len(now.Warnings)); got != "kiosk.playlist2mSales45s2" {
		t.Errorf("the playlist is %+v", now)
	}
	if now := e2e.JSON[api.Showing](d, "show", "--off"); len(now.Apps) > 0 || len(d.List()) != 3 || strings.Contains(configOf(t, d), "playlist") {
		t.Errorf("after --off: %+v and %s", now, configOf(t, d))
	}
}

func TestShowStartsTheServiceOnADisplay(t *testing.T) {
	t.Parallel()
	s := newStand(t, runtimetest.Display(t))
	t.Cleanup(func() { s.Run("admin", "stop") })
	s.OK("show", s.site.Put("/menu.html", standPage(standBlue, "")["index.html"]))
	fills := func(screen image.Image) bool {
		return runtimetest.Colour(screen, 1, 1) == standBlue && runtimetest.Colour(screen, 1278, 798) == standBlue
	}
	s.awaitScreen("the page", fills)
	s.OK("show", "--off")
	s.awaitScreen("no page", func(screen image.Image) bool { return runtimetest.Colour(screen, 640, 600) != standBlue })
	s.OK("show", "App")
	s.OK("admin", "restart")
	s.awaitScreen("the page again", fills)
	s.OK("admin", "stop")
	if said := s.OK("show"); !strings.Contains(said, "not running") {
		t.Errorf("after admin stop, show says %q", said)
	}
}

func TestPlaylistSkipsWhatIsDown(t *testing.T) {
	t.Parallel()
	s := newStand(t, runtimetest.Display(t))
	var down atomic.Bool
	flaky := s.site.Handle("/flaky", func(w http.ResponseWriter, _ *http.Request) {
		if down.Load() {
			w.WriteHeader(http.StatusBadGateway)
		}
		fmt.Fprint(w, standPage(standRed, "")["index.html"])
	})
	s.OK("install", flaky)
	down.Store(true)
	s.start()
	s.configure("[kiosk]\nlock = true")
	s.OK("show", s.add("menu", standPage(standBlue, "")), flaky, s.add("news", standPage(standGreen, "")), "--every", "1s")
	s.shows("the first", standBlue)
	turnsTo := func(what string, want uint32) {
		t.Helper()
		s.awaitScreen(what, func(screen image.Image) bool {
			colour := runtimetest.Colour(screen, 22, 760) // where a home button would be
			if colour != want && colour != standBlue && colour != standGreen {
				t.Fatalf("on the way to %s the screen showed %06x", what, colour)
			}
			return colour == want
		})
	}
	turnsTo("the third", standGreen)
	turnsTo("the first again", standBlue)
	down.Store(false)
	turnsTo("the second", standRed)

	s.OK("show", "--off")
	s.showsHome()
}

func TestKioskKeepsAWayInAndRestarts(t *testing.T) {
	t.Parallel()
	d := e2e.NewDevice(t)
	service := d.Serve()
	enable := api.SettingsParams{Text: new("[kiosk]\nenabled = true\n")}
	if _, err := e2e.Try[api.Settings](service, "settings.set", enable); !fault.Is(err, fault.PINRequired) {
		t.Fatalf("with no PIN: %v", err)
	}
	e2e.Call[any](service, "admin.setPin", api.SecretParams{Secret: "2468"})
	if keys := e2e.Call[api.Settings](service, "settings.set", enable).NeedsRestart; fmt.Sprint(keys) != "[kiosk.enabled]" {
		t.Errorf("the keys that wait for a restart are %q", keys)
	}
	d.Fails(fault.InvalidState, "admin", "pin", "--remove")

	d.OK("admin", "restart")
	if !e2e.Call[api.Service](service, "service.info", nil).Kiosk || len(e2e.Call[api.Settings](service, "settings.get", nil).NeedsRestart) > 0 {
		t.Error("the restart did not make it a kiosk")
	}
	d.OK("admin", "pin", "--remove", "--force")
	if info, err := os.Stat(d.Path("unlock-code.txt")); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the unlock code: %v, %v", info, err)
	}
	d.OK("admin", "stop")
	service.Wait()
}
