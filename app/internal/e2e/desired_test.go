package e2e_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"anteroom/app/internal/api"
	"anteroom/app/internal/e2e"
	"anteroom/registry/fault"
	"anteroom/updates/twin"
)

// twinEntry is one member of an apps object. Its key and package are its name.
func twinEntry(name, version, source, startUp string) string {
	return fmt.Sprintf(`%[1]q: {"pkgFamilyName": %[1]q, "version": %q, "appxSource": %q, "startUp": %q}`, name, version, source, startUp)
}

func twinApps(entries ...string) string { return "{" + strings.Join(entries, ",") + "}" }

func twinFile(t *testing.T, device *e2e.Device, entries ...string) string {
	t.Helper()
	return e2e.WriteFile(t, filepath.Join(device.Home, "twin.json"), twinApps(entries...))
}

func applyTwin(t *testing.T, device *e2e.Device, entries ...string) twin.Apps {
	t.Helper()
	return e2e.JSON[twin.Reported](device, "desired", "apply", twinFile(t, device, entries...)).Apps()
}

// servedZip returns the URL of a package.
func servedZip(site *e2e.Site, name, version string) string {
	return site.Put("/"+name+"-"+version+".zip", e2e.Package(name, version, nil))
}

// wantReported checks an entry's version, and the start of its error message.
func wantReported(t *testing.T, got twin.App, version, message string) {
	t.Helper()
	if got.Version != version || !strings.HasPrefix(got.ErrorMessage, message) || (message == "") != (got.ErrorCode == "") ||
		(version == twin.NotInstalled) != (got.InstallDate == "") {
		t.Errorf("want version %q and the error %q, got %+v", version, message, got)
	}
}

// awaitSource waits until desired.status describes a source in some way.
func awaitSource(t *testing.T, service *e2e.Service, name, what string, holds func(api.DesiredSource) bool) (found api.DesiredSource) {
	t.Helper()
	e2e.Eventually(t, name+" "+what, func() bool {
		for _, found = range e2e.Call[api.DesiredStatus](service, "desired.status", nil).Sources {
			if found.Name == name && holds(found) {
				return true
			}
		}
		return false
	})
	return found
}

func hasProblem(source api.DesiredSource) bool { return len(source.Problems) > 0 }

func TestTwinTakesAnAppThroughItsLifeWithNoService(t *testing.T) {
	t.Parallel()
	device, site := e2e.NewDevice(t), e2e.NewSite(t)
	e2e.WriteFile(t, filepath.Join(device.Home, "packages", "menu.zip"), e2e.Package("Menu", "1.0", nil))
	first := twinEntry("menu", "1.0.0.0", "packages/menu.zip", "none")

	if plan := device.OK("desired", "apply", "--dry-run", twinFile(t, device, first)); !strings.Contains(plan, "install version 1.0.0.0") {
		t.Errorf("the plan is %q", plan)
	}
	if len(device.List()) > 0 || len(e2e.JSON[twin.Reported](device, "desired", "report").Apps()) > 0 {
		t.Fatal("the dry run changed something")
	}
	wantReported(t, applyTwin(t, device, first)["menu"], "1.0.0.0", "")
	installed := device.App("info", "menu")
	if !installed.Required || installed.ManagedBy != "twin" {
		t.Errorf("the app is %+v", installed)
	}
	device.Fails(fault.Managed, "uninstall", "menu")
	device.Fails(fault.Managed, "unpin", "menu")
	if plan := device.OK("desired", "apply", "--dry-run", "twin.json"); plan != "Nothing would change.\n" {
		t.Errorf("the second plan is %q", plan)
	}

	wantReported(t, applyTwin(t, device, twinEntry("menu", "2.0", servedZip(site, "Menu", "2.0"), ""))["menu"], "2.0", "")
	wantReported(t, applyTwin(t, device, twinEntry("menu", "1.0", site.URL+"/gone.zip", ""))["menu"], "2.0", "0x80070002")
	wantReported(t, e2e.JSON[twin.Reported](device, "desired", "report").Apps()["menu"], "2.0", "0x80070002")
	wantReported(t, applyTwin(t, device, first)["menu"], "1.0.0.0", "")
	if app := device.App("info", "menu"); app.ID != installed.ID || app.InstallTime != installed.InstallTime || app.Settings.Pin != "1.0" {
		t.Errorf("after a downgrade the app is %+v", app)
	}

	if apps := applyTwin(t, device, `"menu": null`); len(apps) > 0 {
		t.Errorf("a null entry is reported: %+v", apps)
	}
	if app := device.App("info", "menu"); app.ManagedBy+app.Settings.Pin != "" {
		t.Errorf("a released app is %+v", app)
	}
	wantReported(t, applyTwin(t, device, twinEntry("menu", "not installed", "", ""))["menu"], twin.NotInstalled, "")
	if apps := device.List(); len(apps) > 0 {
		t.Errorf("still installed: %+v", apps)
	}
}

func TestTwinReachesEachErrorCodeAndLosesNothing(t *testing.T) {
	t.Parallel()
	device, site := e2e.NewDevice(t), e2e.NewSite(t)
	var good []string
	for _, name := range []string{"a", "b", "c", "d", "e", "f", "g", "h"} {
		good = append(good, twinEntry(name, "1.0", servedZip(site, name, "1.0"), ""))
	}
	applyTwin(t, device, good...)
	apps := applyTwin(t, device,
		twinEntry("a", "latest", "", ""),
		`"b": {"version": "1.0"}`,
		twinEntry("c", "2.0", "ftp://127.0.0.1/c.zip", ""),
		twinEntry("d", "1.0", "", ""), `"d2": {"pkgFamilyName": "d", "version": "not installed"}`,
		twinEntry("e", "2.0", servedZip(site, "e", "1.0"), ""),
		twinEntry("f", "2.0", servedZip(site, "f", "1.5"), ""),
		twinEntry("g", "1.0", "", "foreground"), twinEntry("g2", "1.0", servedZip(site, "g2", "1.0"), "foreground"),
		twinEntry("h", "not installed", "", "foreground"),
		twinEntry("sound", "1.0", servedZip(site, "sound", "1.0"), ""),
	)
	for i, key := range []string{"a", "b", "c", "d2", "e", "f", "g", "h"} {
		if app := apps[key]; app.ErrorCode != fmt.Sprint(-1610612736+i) || !strings.HasPrefix(app.ErrorMessage, fmt.Sprintf("0xA000000%d: cannot", i)) {
			t.Errorf("%s: %+v", key, app)
		}
	}
	wantReported(t, apps["sound"], "1.0", "")
	if installed := device.List(); len(installed) != len(good)+1 {
		t.Errorf("installed: %+v", installed)
	}
	for _, app := range applyTwin(t, device, good...) {
		wantReported(t, app, "1.0", "")
	}
}

func TestTwinRefusesWhatIsNoDocument(t *testing.T) {
	t.Parallel()
	device, site := e2e.NewDevice(t), e2e.NewSite(t)
	applyTwin(t, device, twinEntry("menu", "1.0", servedZip(site, "Menu", "1.0"), ""))
	for _, text := range []string{"", `{"menu": {"pkgFamilyName"`, "[]", `{"name": "Menu", "start_url": "/"}`, `{"desired": 3}`} {
		path := e2e.WriteFile(t, filepath.Join(device.Home, "bad.json"), text)
		if message := device.Fails(fault.InvalidArgument, "desired", "apply", path); !strings.Contains(message, "bad.json") {
			t.Errorf("%q: %s", text, message)
		}
	}
	if result := device.Run("desired", "apply", twinFile(t, device, twinEntry("menu", "1.0", "", "forground"))); !strings.Contains(result.Stderr, "forground") {
		t.Errorf("a misspelt role passes without a word: %v", result)
	}
	device.Fails(fault.NotFound, "desired", "apply", "missing.json")
	device.Fails(fault.NotFound, "desired", "report", "--source", "other")
	if !device.App("info", "menu").Required {
		t.Error("the app was released")
	}
}

func TestTwinStartsForegroundAndBackgroundApps(t *testing.T) {
	t.Parallel()
	device, site := e2e.NewDevice(t), e2e.NewSite(t)
	service := device.Serve()
	entry := func(name, role string) string { return twinEntry(name, "1.0", servedZip(site, name, "1.0"), role) }
	shown := func(app api.Application) bool { return app.State == "running" && !app.Background }
	unseen := func(app api.Application) bool { return app.State == "running" && app.Background }

	applyTwin(t, device, entry("menu", "foreground"), entry("sensor", "background"), entry("till", "none"))
	service.Await("menu", "is shown", shown)
	service.Await("sensor", "runs unseen", unseen)
	if state := device.App("info", "till").State; state != "terminated" {
		t.Errorf("an app with no role is %s", state)
	}

	// The app that had the foreground is not even named.
	applyTwin(t, device, entry("sensor", "background"), entry("till", "foreground"))
	service.Await("till", "is shown", shown)
	if role := device.App("info", "menu").Settings.StartUp; role != "none" {
		t.Errorf("the old foreground app has the role %q", role)
	}
	service.Stop()
	service = device.Serve()
	service.Await("till", "is shown again", shown)
	service.Await("sensor", "runs unseen again", unseen)
}

func TestTwinReportsAReleaseThatWasRolledBack(t *testing.T) {
	t.Parallel()
	device, site := e2e.NewDevice(t), e2e.NewSite(t)
	service := device.Serve()
	applyTwin(t, device, twinEntry("menu", "1.0", servedZip(site, "Menu", "1.0"), "foreground"))
	service.Await("menu", "is healthy", func(app api.Application) bool { return app.Health == "healthy" })
	broken := site.Put("/2.zip", e2e.Package("Menu", "2.0", e2e.Files{"index.html": `<h1>Menu</h1><script>navigator.app.reportBroken("no prices")</script>`}))
	applyTwin(t, device, twinEntry("menu", "2.0", broken, "foreground"))

	var got twin.App
	e2e.Eventually(t, "the rollback is reported", func() bool {
		got = e2e.Call[twin.Reported](service, "desired.report", nil).Apps()["menu"]
		return got.ErrorCode != ""
	})
	wantReported(t, got, "1.0", "0xA0000003")
	if !strings.Contains(got.ErrorMessage, "no prices") {
		t.Errorf("the message is %q", got.ErrorMessage)
	}
	service.Await("menu", "is back on screen", func(app api.Application) bool { return app.Version == "1.0" && app.State == "running" })
	wantReported(t, applyTwin(t, device, twinEntry("menu", "2.1", servedZip(site, "Menu", "2.1"), "foreground"))["menu"], "2.1", "")
}

func TestTwinFileIsWatchedAndSurvivesErrors(t *testing.T) {
	t.Parallel()
	device, site := e2e.NewDevice(t), e2e.NewSite(t)
	save := func(version string) string {
		apps := twinApps(twinEntry("menu", version, servedZip(site, "Menu", version), ""))
		device.Write("desired.json", `{"properties": {"desired": {"microsoft": {"management": {"apps": `+apps+`}}, "$version": 4}}}`)
		return "/Menu-" + version + ".zip"
	}
	at := func(version string) func(api.Application) bool {
		return func(app api.Application) bool {
			return app.Required && app.Settings.Pin == version && app.Version == version
		}
	}
	save("1.0")
	service := device.Serve()
	service.Await("menu", "is installed", at("1.0"))

	device.Write("desired.json", `{"properties": {"desired": {"micro`)
	problem := awaitSource(t, service, "twin", "has a problem", hasProblem).Problems[0]
	if !strings.Contains(problem.Message, "desired.json") || !at("1.0")(device.App("info", "menu")) {
		t.Errorf("after half a file: %v", problem)
	}

	site.Handle("/Menu-2.0.zip", func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusServiceUnavailable) })
	path := save("2.0")
	e2e.Eventually(t, "the failure is reported", func() bool {
		return e2e.Call[twin.Reported](service, "desired.report", nil).Apps()["menu"].ErrorCode != ""
	})
	service.Kill()
	site.Handle(path, nil)
	service = device.Serve()
	service.Await("menu", "is upgraded after the restart", at("2.0"))
	wantReported(t, e2e.Call[twin.Reported](service, "desired.report", nil).Apps()["menu"], "2.0", "")

	publish := func(version string) {
		page := e2e.WriteFile(t, filepath.Join(device.Home, "menu", "index.html"), "<h1>Menu "+version+"</h1>")
		device.OK("publish", filepath.Dir(page), "--out", filepath.Join(site.Dir, "menu"), "--name", "Menu", "--version", version)
	}
	publish("2.0")
	device.Write("desired.json", twinApps(twinEntry("menu", "3.0", site.URL+"/menu/manifest.json", "")))
	e2e.Eventually(t, "the version is missed", func() bool {
		return e2e.Call[twin.Reported](service, "desired.report", nil).Apps()["menu"].ErrorCode != ""
	})
	publish("3.0")
	service.Await("menu", "is upgraded once that is published", at("3.0"))

	if err := os.Remove(device.Path("desired.json")); err != nil {
		t.Fatal(err)
	}
	service.Await("menu", "is released", func(app api.Application) bool { return app.ManagedBy == "" })
}

func TestTwinFromAfarCannotNameALocalFile(t *testing.T) {
	t.Parallel()
	device := e2e.NewDevice(t)
	local := e2e.WriteFile(t, filepath.Join(device.Home, "menu.zip"), e2e.Package("Menu", "1.0", nil))
	params := api.DesiredApplyParams{Document: twinApps(twinEntry("menu", "1.0", local, ""))}
	wantReported(t, e2e.Call[twin.Reported](device.Serve(), "desired.apply", params).Apps()["menu"], twin.NotInstalled, "0xA0000002")
}

func decodeApps(t *testing.T, text string) (apps twin.Apps) {
	t.Helper()
	if text != `"refreshing"` {
		if err := json.Unmarshal([]byte(text), &apps); err != nil {
			t.Fatal(err)
		}
	}
	return apps
}
