package e2e_test

import (
	"encoding/json"
	"fmt"
	"image/png"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"anteroom/app/internal/api"
	"anteroom/app/internal/e2e"
	"anteroom/registry/fault"
)

// eitherWay runs a test on the data folder directly, and again through a service.
func eitherWay(t *testing.T, test func(*testing.T, *e2e.Device, *e2e.Site)) {
	t.Parallel()
	for name, served := range map[string]bool{"with no service": false, "with a service": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			device, site := e2e.NewDevice(t), e2e.NewSite(t)
			if served {
				device.Serve()
			}
			test(t, device, site)
		})
	}
}

func wantText(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("want %q in:\n%s", part, text)
		}
	}
}

func TestCommandsInstallListAndUninstall(t *testing.T) {
	eitherWay(t, func(t *testing.T, device *e2e.Device, site *e2e.Site) {
		if got := device.OK("list", "--json"); got != "[]\n" {
			t.Errorf("an empty list is %q", got)
		}
		url := site.Release("Notes", "1.0.0", nil)
		printed := e2e.JSON[map[string]json.RawMessage](device, "install", url, "--param", "room=a=b", "--package-id", "com.example.notes")
		for _, field := range strings.Fields(`origin manifest installOrigin installTime parameters state updateState downloadSize
			id name version manifestURL startURL packaged health warnings`) {
			if value := string(printed[field]); value == "" || value == "null" {
				t.Errorf("%s is %q", field, value)
			}
		}
		app := device.App("info", "notes")
		if app.Origin != "http://"+app.ID+".localhost" || string(app.Parameters) != `{"room":"a=b"}` || !app.Packaged ||
			app.State != "terminated" || app.Health != "unknown" || app.ManifestURL != url {
			t.Errorf("installed %+v", app)
		}
		for _, name := range []string{app.ID, "com.example.notes", url} {
			if found := device.App("info", name); found.ID != app.ID {
				t.Errorf("%s names %s", name, found.ID)
			}
		}
		if again := device.App("install", url); again.InstallTime != app.InstallTime || len(device.List()) != 1 {
			t.Errorf("installing again gave %+v", again)
		}

		namesake := device.App("install", e2e.NewSite(t).Hosted("Notes", "3", nil))
		wantText(t, device.Fails(fault.AmbiguousApp, "uninstall", "Notes"), app.ID, namesake.ID)
		wantText(t, device.OK("list"), "ID", "VERSION", app.ID, namesake.ID, "1.0.0", "terminated")
		wantText(t, device.OK("info", app.ID), "Notes 1.0.0", url, "com.example.notes")
		wantText(t, device.OK("uninstall", app.ID), "Uninstalled Notes 1.0.0")
		device.Fails(fault.NotInstalled, "info", app.ID)
		if left, err := os.ReadDir(device.Path("packages")); err != nil || len(left) > 0 {
			t.Errorf("packages left: %v, %v", left, err)
		}
	})
}

func TestCommandsUpdateStepByStepAndAll(t *testing.T) {
	eitherWay(t, func(t *testing.T, device *e2e.Device, site *e2e.Site) {
		device.OK("install", site.Release("Notes", "1.0.0", nil))
		wantText(t, device.OK("update", "Notes"), "up to date")
		device.Fails(fault.InvalidState, "update", "apply", "Notes")

		site.Release("Notes", "1.1.0", nil)
		for _, step := range [][3]string{{"check", "1.0.0", "available"}, {"download", "1.0.0", "downloaded"}, {"apply", "1.1.0", ""}} {
			if app := device.App("update", step[0], "Notes"); app.Version != step[1] || string(app.UpdateState) != step[2] {
				t.Fatalf("after %s: version %s, update %q", step[0], app.Version, app.UpdateState)
			}
		}
		wantText(t, device.OK("rollback", "Notes"), "Notes 1.0.0")

		site.Release("Notes", "1.2.0", nil)
		device.OK("pin", "Notes")
		wantText(t, device.OK("update", "Notes"), "pinned")
		device.OK("unpin", "Notes")

		gone := e2e.NewSite(t)
		stranded := device.App("install", gone.Release("Maps", "1", nil))
		gone.Put("/Maps/manifest.webapp", "{")
		result := device.Run("update", "--all", "--json")
		var all struct {
			Error  fault.Error
			Result []api.UpdateResult
		}
		if err := json.Unmarshal([]byte(result.Stdout), &all); err != nil || result.Status != 1 || len(all.Result) != 2 {
			t.Fatalf("update --all: %v", result)
		}
		wantText(t, all.Error.Message, stranded.ID)
		if app := device.App("info", "Notes"); app.Version != "1.2.0" {
			t.Errorf("one failure kept another app at %s", app.Version)
		}
		wantText(t, device.OK("history", "Notes"), "installed", "rolled-back", "1.0.0 → 1.2.0")
	})
}

func TestCommandsTrustOrderAndSet(t *testing.T) {
	eitherWay(t, func(t *testing.T, device *e2e.Device, site *e2e.Site) {
		grant := e2e.JSON[api.Grant](device, "trust", site.URL+"/", "--level", "install")
		if grant.Origin != site.URL || !strings.Contains(grant.Script, "/app.js?token=") {
			t.Errorf("granted %+v", grant)
		}
		device.Fails(fault.InvalidArgument, "trust", "ftp://files", "--level", "manage")
		wantText(t, device.OK("trust"), site.URL, "install")
		device.OK("untrust", site.URL)
		if got := device.OK("trust", "--json"); got != "[]\n" {
			t.Errorf("the grants left are %s", got)
		}

		device.OK("install", site.Hosted("First", "1", nil))
		device.OK("install", site.Hosted("Second", "1", nil))
		if apps := e2e.JSON[[]api.Application](device, "order", "Second"); apps[0].Name != "Second" {
			t.Errorf("%s is still first", apps[0].Name)
		}
		device.OK("set", "First", "--camera", "--policy", "automatic")
		if settings := device.App("set", "First", "--camera=false").Settings; settings.Camera || settings.Policy != "automatic" {
			t.Errorf("settings: %+v", settings)
		}
	})
}

func TestCommandsWorkWindowsAndStreamEvents(t *testing.T) {
	t.Parallel()
	device, site := e2e.NewDevice(t), e2e.NewSite(t)
	device.OK("install", site.Release("Notes", "1.0.0", nil))
	for _, args := range [][]string{{"launch", "Notes"}, {"events"}, {"admin", "link"}} {
		wantText(t, device.Fails(fault.ServiceNotRunning, args...), "anteroom serve")
	}

	service := device.Serve()
	stream, round := device.Start("events"), 0
	e2e.Eventually(t, "the stream has begun", func() bool {
		round++
		device.OK("set", "Notes", fmt.Sprintf("--camera=%t", round%2 == 1))
		return stream.Stdout() != ""
	})
	for _, step := range [][2]string{{"launch", "running"}, {"hide", "paused"}, {"launch", "running"}} {
		if app := device.App(step[0], "Notes"); string(app.State) != step[1] {
			t.Fatalf("after %s it is %s", step[0], app.State)
		}
	}
	service.AwaitLog("Notes", "Notes 1.0.0")
	wantText(t, device.OK("logs", "Notes"), "Notes 1.0.0")
	device.OK("screenshot", "Notes", "shot.png")
	shot, err := os.Open(filepath.Join(device.Home, "shot.png"))
	if err != nil {
		t.Fatal(err)
	}
	defer shot.Close()
	if _, err := png.Decode(shot); err != nil {
		t.Errorf("the screenshot: %v", err)
	}
	wantText(t, device.OK("exit", "Notes"), "Notes is terminated")

	e2e.Eventually(t, "the last event is printed", func() bool { return strings.Contains(stream.Stdout(), `"type":"terminate"`) })
	result := stream.Signal(os.Interrupt)
	want, got := []api.EventType{api.EventLaunch, api.EventPause, api.EventResume, api.EventTerminate}, []api.EventType{}
	for line := range strings.Lines(result.Stdout) {
		var event api.Event
		if err := json.Unmarshal([]byte(line), &event); err != nil {
			t.Fatalf("%q: %v", line, err)
		}
		if slices.Contains(want, event.Type) {
			got = append(got, event.Type)
		}
	}
	if diff := cmp.Diff(want, got); diff != "" || result.Status != 0 {
		t.Errorf("status %d, events:\n%s", result.Status, diff)
	}
}

func TestCommandsWithNoServiceTakeTurns(t *testing.T) {
	t.Parallel()
	device, site := e2e.NewDevice(t), e2e.NewSite(t)
	var installs []*e2e.Process
	for i := range 5 {
		installs = append(installs, device.Start("install", site.Release(fmt.Sprint("App", i), "1", nil)))
	}
	for _, install := range installs {
		if result := install.Wait(); result.Status != 0 {
			t.Error(result)
		}
	}
	if apps := device.List(); len(apps) != len(installs) {
		t.Errorf("%d apps are installed", len(apps))
	}
}

func TestWrongUsageEndsWithStatus2AndTouchesNothing(t *testing.T) {
	t.Parallel()
	device := e2e.NewDevice(t)
	for line, hint := range map[string]string{
		"lunch notes":                      "did you mean launch",
		"list --colour":                    "--colour",
		"list extra":                       `"extra"`,
		"install":                          "missing URL|FILE",
		"install app.zip --param room":     "K=V",
		"screenshot notes":                 "missing FILE",
		"update":                           "--all",
		"update notes --all":               "--all",
		"update check":                     "missing APP",
		"trust http://localhost":           "--level",
		"trust http://localhost --level x": "install, manage",
		"history --limit 0":                "at least 1",
		"serve --log-format xml":           "text, json",
		"serve --listen nonsense":          "host:port",
		"admin":                            "needs a command",
		"completion tcsh":                  "bash",
		"help lunch":                       "did you mean launch",
		"list --data=":                     "--data",
	} {
		wantText(t, device.Fails(fault.Usage, strings.Fields(line)...), hint)
	}
	device.Fails(fault.Usage, "uninstall", "")
	if result := device.Run("install"); result.Status != 2 || result.Stdout != "" || !strings.Contains(result.Stderr, "Usage: anteroom install") {
		t.Errorf("for people: %v", result)
	}
	if _, err := os.Stat(device.Dir); err == nil {
		t.Error("the data folder was made")
	}
}

func TestCommandsAboutTheProgramPrintOneJSONValue(t *testing.T) {
	t.Parallel()
	device := e2e.NewDevice(t)
	for line, field := range map[string]string{
		"version": "version", "--version": "version", "completion zsh": "script", "--help": "help", "help install": "help", "update check -h": "help",
	} {
		if printed := e2e.JSON[map[string]any](device, strings.Fields(line)...); printed[field] == nil || printed[field] == "" {
			t.Errorf("%s printed %v", line, printed)
		}
	}
	app := device.App("install", e2e.NewSite(t).Hosted("Notes", "1", nil))
	wantText(t, device.OK("__complete", "launch", ""), app.ID+"\tNotes")
}
