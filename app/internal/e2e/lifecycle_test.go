//go:build linux

package e2e_test

import (
	"strings"
	"testing"

	"anteroom/app/internal/api"
	"anteroom/app/internal/e2e"
	"anteroom/registry/fault"
	"anteroom/runtime/runtimetest"
)

func TestLifecycleFromTheCommandLine(t *testing.T) {
	t.Parallel()
	device := e2e.NewDevice(t)
	// None of an admin's own flags may come between the browser and the app's host.
	device.Env = append(device.Env, "ANTEROOM_BROWSER_FLAGS=--host-resolver-rules=MAP * ~NOTFOUND "+runtimetest.Flags()+" --host-rules=MAP * ~NOTFOUND")
	id := device.App("install", e2e.NewSite(t).Release("Slides", "1.0.0", e2e.Files{"index.html": `<h1>Slides</h1><script>
		let changes = 0;
		document.onvisibilitychange = () => console.log(document.visibilityState, ++changes);
		console.log("run", localStorage.runs = Number(localStorage.runs ?? 0) + 1, "at", origin)</script>`})).ID
	service := device.Serve()
	events := service.Events()
	for _, step := range []struct {
		command, state string
		event          api.EventType
		logs           string
	}{
		{"launch", "running", api.EventLaunch, "run 1 at http://" + id + ".localhost"},
		{"hide", "paused", api.EventPause, "hidden 1"},
		{"launch", "running", api.EventResume, "visible 2"},
		{"exit", "terminated", api.EventTerminate, ""},
		{"launch", "running", api.EventLaunch, "run 2"},
	} {
		if app := device.App(step.command, id); string(app.State) != step.state || string(events.Next(step.event).App.State) != step.state {
			t.Fatalf("after %s the app is %s", step.command, app.State)
		}
		if step.logs != "" {
			service.AwaitLog(id, step.logs)
		}
	}

	service.Kill()
	e2e.Eventually(t, "no browser outlives the service", func() bool { return len(runtimetest.Processes(device.Dir)) == 0 })

	device.Env = append(device.Env, "ANTEROOM_BROWSER="+device.Path("no-browser"))
	device.Serve("--kiosk")
	if message := device.Fails(fault.BrowserNotFound, "launch", id); !strings.Contains(message, "install Chromium") {
		t.Errorf("with no browser: %s", message)
	}
	device.OK("uninstall", id)
	if len(device.List()) != 0 {
		t.Error("with no browser the app cannot be uninstalled")
	}
}
