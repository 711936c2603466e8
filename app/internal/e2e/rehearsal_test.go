//go:build linux

package e2e_test

import (
	"image/png"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"anteroom/app/internal/api"
	"anteroom/app/internal/e2e"
	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/runtime/runtimetest"
)

const drawTill = `root.innerHTML = "<h1>Till</h1><button>Tea</button><button>Cake</button>";`

// till is an app that a script draws, on a dark ground.
func till(script string) e2e.Files {
	return e2e.Files{
		"index.html": `<!doctype html><link rel="stylesheet" href="app.css"><div id="root"></div><script type="module" src="app.js"></script>`,
		"app.css":    "body{background:#112233;color:#fff}", "app.js": script,
	}
}

// cutShort is refused as soon as it has settled.
var cutShort = till(drawTill[:20])

func wantPictures(t *testing.T, file string) {
	t.Helper()
	data, err := os.Open(file)
	if err != nil {
		t.Fatal(err)
	}
	defer data.Close()
	if size, err := png.DecodeConfig(data); err != nil || size.Width < 2*size.Height {
		t.Errorf("%s is not two pages side by side: %+v, %v", file, size, err)
	}
}

func TestARefusalExplainsItself(t *testing.T) {
	t.Parallel()
	site := e2e.NewSite(t)
	r := startTrial(t, site.Release("Till", "1", till(`console.log("cart " + (localStorage.cart ??= "[]"));`+drawTill)))
	r.service.AwaitLog(r.id, "cart []")
	// It would work on a device that had no data.
	site.Release("Till", "2", till(`if (localStorage.cart) navigator.app.reportBroken(); JSON.parse(localStorage.cart ?? '{"items":[]}').items.map(String);`+drawTill))

	const cause = "TypeError: Cannot read properties of undefined (reading 'map')"
	for name, text := range map[string]string{
		"the error": r.device.Fails(fault.RolledBack, "update", r.id), "the event": r.events.Next(api.EventRollback).Message,
		"the history": r.device.OK("history", r.id), "info": r.device.OK("info", r.id),
	} {
		if !strings.Contains(text, "it is broken") || !strings.Contains(text, cause) || !strings.Contains(text, "/app.js:1:") {
			t.Errorf("%s does not give the reason, the error and its place:\n%s", name, text)
		}
	}
	if slices.ContainsFunc(r.events.All(), func(e api.Event) bool {
		return e.Type == api.EventTerminate || e.App != nil && e.App.Health == "unhealthy"
	}) {
		t.Errorf("the app on screen was disturbed: %+v", r.events.All())
	}
	if said := r.device.OK("update", r.id); !strings.Contains(said, "refused") {
		t.Errorf("another update says %q", said)
	}
	picture := filepath.Join(t.TempDir(), "both.png")
	r.device.OK("screenshot", r.id, picture, "--rehearsal")
	wantPictures(t, picture)

	t.Log("the pictures go with the app's data")
	r.device.OK("clear-data", r.id)
	r.device.Fails(fault.NotFound, "screenshot", r.id, picture, "--rehearsal")
	if left, _ := filepath.Glob(r.device.Path("snapshots/*")); len(left) > 0 {
		t.Errorf("%q is left", left)
	}
	if app := r.device.App("update", r.id, "--force"); app.Version != "2" || !app.OnProbation {
		t.Errorf("after --force: %+v", app)
	}
}

func TestNavigatorAppChangesNothingInARehearsal(t *testing.T) {
	t.Parallel()
	site := e2e.NewSite(t)
	r := startTrial(t, site.Release("Till", "1", till(drawTill)))
	r.device.OK("trust", r.device.App("info", r.id).Origin, "--level", "manage")
	site.Release("Till", "2", till(`
		const done = request => new Promise(resolve => { request.onsuccess = () => resolve(request.result); request.onerror = () => resolve(request.error.name) });
		const app = await done(navigator.app.getSelf());
		app.hide(), app.exit();
		const answer = await done(navigator.app.install("`+site.Release("Other", "1", nil)+`"));
		if (app.manifest.version == "2" && answer == "InvalidState") {`+drawTill+`}`))
	r.device.OK("update", "check", r.id)
	app := r.device.App("update", "download", r.id)
	if app.Rehearsal.Verdict != registry.Passed || app.State != "running" || len(r.device.List()) != 1 {
		t.Errorf("the verdict is %+v, the state %s, and %d apps are installed", app.Rehearsal, app.State, len(r.device.List()))
	}
}

func TestNothingIsLeftOfARehearsalThatWasKilled(t *testing.T) {
	t.Parallel()
	device, site := e2e.NewDevice(t), e2e.NewSite(t)
	id := device.App("install", site.Release("Till", "1", till(drawTill))).ID
	site.Release("Till", "2", cutShort)
	temporary := t.TempDir()
	for _, step := range []string{"rehearsal-started", "rehearsal-ended"} {
		cmd := device.Command("update", id)
		cmd.Env = append(slices.Clip(cmd.Env), "ANTEROOM_CRASH_AT="+step, "TMPDIR="+temporary)
		if result := e2e.Start(t, cmd).Wait(); result.Status != -1 {
			t.Fatalf("to be killed at %s: %s", step, result)
		}
		e2e.Eventually(t, "its browsers have ended", func() bool { return len(runtimetest.Processes(device.Dir)) == 0 })
		stage := stageOf(device.List())
		profiles, _ := filepath.Glob(device.Path("rehearsal*"))
		pictures, _ := filepath.Glob(device.Path("snapshots/*"))
		others, _ := filepath.Glob(filepath.Join(temporary, "*"))
		if left := slices.Concat(profiles, pictures, others); stage != "1 downloaded" || len(left) > 0 {
			t.Errorf("killed at %s, it is at the stage %q and left %q", step, stage, left)
		}
	}
	device.Fails(fault.RolledBack, "update", "apply", id)
}

func TestAnUpdateGoesOnWithNoRehearsal(t *testing.T) {
	t.Parallel()
	device, site := e2e.NewDevice(t), e2e.NewSite(t)
	id := device.App("install", site.Release("Till", "1", till(drawTill))).ID
	device.Write("config.toml", "[updates]\nrehearse = false\n")
	site.Release("Till", "2", cutShort)
	if app := device.App("update", id); app.Version != "2" || app.Rehearsal != nil {
		t.Errorf("with rehearsals off: %+v", app)
	}
	device.Write("config.toml", "")
	device.Env = append(device.Env, "ANTEROOM_BROWSER=no-such-browser")
	site.Release("Till", "3", cutShort)
	if said := device.OK("update", id); !strings.Contains(said, "to 3") || !strings.Contains(said, "no verdict") {
		t.Errorf("with no browser: %s", said)
	}
}

func TestThunderAndDeploymentsReportARefusal(t *testing.T) {
	t.Parallel()
	device := e2e.NewDevice(t)
	c := connectRDK(t, device.Serve())
	c.installs("till", "1", localPackage(t, "Till", "1", till(drawTill)), "", "NONE")
	c.call("org.rdk.AppPackageManager.1.install", `{"packageId":"till","version":"2","fileLocator":"`+localPackage(t, "Till", "2", cutShort)+`"}`)
	c.stateIs("till", "2", "INSTALL_FAILURE")
	c.stateIs("till", "1", "INSTALLED")

	device.OK("deploy", writeDeployment(t, "Menu@1"))
	manifest := writeDeployment(t, "News@1", "Menu@2")
	e2e.WriteFile(t, filepath.Join(filepath.Dir(manifest), "Menu.zip"), e2e.Package("Menu", "2", page(`<h1>Menu</h1><script>`+"navigator.app.reportBroken('no prices')</script>")))
	if result := device.Run("deploy", manifest); result.Status != 1 || !strings.Contains(result.Stdout+result.Stderr, "no prices") {
		t.Errorf("got %s", result)
	}
	wantDeployed(t, device, "", "Menu@1 Till@1")
}

func TestAuthorsRehearseWithNoService(t *testing.T) {
	t.Parallel()
	device := e2e.NewDevice(t)
	zipped := func(name string, files e2e.Files) string {
		return e2e.WriteFile(t, filepath.Join(device.Home, name), e2e.Zip(files))
	}
	old, sound := zipped("old.zip", till(`localStorage.cart = "[]";`+drawTill)), filepath.Join(device.Home, "dist")
	for name, content := range till(`if (!localStorage.cart) throw new Error("the old release has not run");` + drawTill) {
		e2e.WriteFile(t, filepath.Join(sound, name), content)
	}
	if finding := e2e.JSON[registry.Finding](device, "rehearse", "dist", "--against", old); finding.Verdict != registry.Passed {
		t.Errorf("got %+v", finding)
	}
	broken := zipped("new.zip", cutShort)
	result := device.Run("rehearse", broken, "--against", old, "--picture", "both.png")
	if result.Status != 1 || !strings.Contains(result.Stdout, "its script /app.js is damaged") {
		t.Errorf("got %s", result)
	}
	wantPictures(t, filepath.Join(device.Home, "both.png"))
	device.Fails(fault.RolledBack, "rehearse", broken)
	device.Fails(fault.NotFound, "rehearse", "missing.zip")
	device.Env = append(device.Env, "ANTEROOM_BROWSER=no-such-browser")
	device.Fails(fault.BrowserNotFound, "rehearse", old)
	if _, err := os.Stat(device.Dir); err == nil {
		t.Error("it made a data folder")
	}
}
