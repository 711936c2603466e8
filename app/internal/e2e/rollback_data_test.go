//go:build linux

package e2e_test

import (
	"context"
	"fmt"
	"image"
	"slices"
	"strings"
	"testing"

	"anteroom/app/internal/api"
	"anteroom/app/internal/e2e"
	"anteroom/runtime/runtimetest"
)

// orders keeps its name in a database of its own version. It says that it is
// broken on a later one, which spares the test the wait for a blank page.
func orders(version int) e2e.Files {
	return till(fmt.Sprintf(`
		const opening = indexedDB.open("till", %[1]d);
		opening.onupgradeneeded = () => { localStorage.orders = (localStorage.orders ?? "") + %[1]d };
		opening.onerror = () => navigator.app.reportBroken(opening.error.name);
		opening.onsuccess = () => { console.log("version %[1]d has orders " + localStorage.orders); %s };`, version, drawTill))
}

func TestAKillDuringARollbackLosesNoData(t *testing.T) {
	t.Parallel()
	device, site := e2e.NewDevice(t), e2e.NewSite(t)
	id := device.App("install", site.Release("Till", "1", orders(1))).ID
	// killedAt has the service die at a step of a command, and then starts it again.
	killedAt := func(step string, command ...string) {
		t.Helper()
		env := device.Env
		device.Env = append(slices.Clip(env), "ANTEROOM_CRASH_AT="+step)
		service := device.Serve()
		device.Env = env
		if result := device.Run(command...); result.Status == 0 {
			t.Fatalf("%q never came to %s", command, step)
		}
		service.Wait()
	}
	wantOrders := func(want string) {
		t.Helper()
		service := device.Serve()
		device.OK("launch", id)
		if got := service.AwaitLog(id, "has orders"); got != want {
			t.Fatalf("%s, want %s", got, want)
		}
		service.Stop()
	}
	wantOrders("version 1 has orders 1")
	site.Release("Till", "2", orders(2))
	device.OK("update", id)
	killedAt("snapshot-written", "launch", id)
	killedAt("snapshot-taken", "launch", id)
	wantOrders("version 2 has orders 12")

	killedAt("data-copied", "rollback", id)
	wantOrders("version 2 has orders 12")
	killedAt("switch-recorded", "rollback", id)
	killedAt("restore-cleared", "launch", id)
	killedAt("restore-done", "launch", id)
	wantOrders("version 1 has orders 1")
	if info := device.OK("info", id); !strings.Contains(info, "Data set aside") || !strings.Contains(device.OK("history", id), "VersionError") {
		t.Errorf("it does not say so:\n%s%s", info, device.OK("history", id))
	}

	t.Log("a fixed release can have the newer data back")
	site.Release("Till", "3", orders(2))
	device.OK("update", id, "--force")
	device.OK("restore-data", id)
	wantOrders("version 2 has orders 12")
}

func TestNobodySeesAKioskChangeVersion(t *testing.T) {
	t.Parallel()
	const ground = 0x112233
	s := newStand(t, runtimetest.BareDisplay(t))
	id := s.add("Till", till(drawTill))
	s.start()
	s.showsHome()
	s.OK("launch", id)
	s.shows("the app", ground)
	isUp := func(version string) {
		t.Helper()
		s.service.Await(id, "is up at "+version, func(app api.Application) bool { return app.Version == version && app.Health == "healthy" })
	}
	isUp("1.0.0")

	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	seen := make(chan []string)
	go func() {
		var others []string
		for ctx.Err() == nil {
			if colour := runtimetest.Colour(runtimetest.Screen(t, s.display), 1000, 600); !isNear(colour, ground) {
				others = append(others, fmt.Sprintf("%06x", colour))
			}
		}
		seen <- slices.Compact(others)
	}()
	// Like many apps it is white until its script has styled it. It fails at the first touch.
	next := till(`await new Promise(r => setTimeout(r, 500)); document.body.style.background = "#112233";` + drawTill +
		`onclick = () => navigator.app.reportBroken("no prices"); console.log("touchable")`)
	next["app.css"] = "h1{color:#fff}"
	s.site.Release("Till", "2.0.0", next)
	s.OK("update", id)
	isUp("2.0.0")
	s.awaitScreen("the new version, which takes a touch", func(image.Image) bool {
		s.input(touchMiddle)
		return s.App("info", id).LastError != nil
	})
	isUp("1.0.0")
	s.awaitHomeButton(true, ground)
	stop()
	if others := <-seen; len(others) > 0 {
		t.Errorf("the screen also showed %q", others)
	}
}

// isNear allows for a still's compression.
func isNear(a, b uint32) bool {
	for shift := 0; shift < 24; shift += 8 {
		if x, y := uint8(a>>shift), uint8(b>>shift); max(x, y)-min(x, y) > 4 {
			return false
		}
	}
	return true
}
