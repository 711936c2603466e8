package e2e_test

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"anteroom/app/internal/api"
	"anteroom/app/internal/e2e"
	"anteroom/registry/fault"
	"anteroom/updates/declarative"
)

func declare(kind, id, payload string) string {
	return fmt.Sprintf(`{"Type": "com.apple.%s", "Identifier": %q, "Payload": {%s}}`, kind, id, payload)
}

func declareApp(id, url, install, more string) string {
	return declare("configuration.app.managed", id, fmt.Sprintf(`"ManifestURL": %q, "InstallBehavior": {"Install": %q}%s`, url, install, more))
}

func declareActivation(id, predicate string, configurations ...string) string {
	return declare("activation.simple", id, fmt.Sprintf(`"Predicate": %q, "StandardConfigurations": ["%s"]`, predicate, strings.Join(configurations, `","`)))
}

func declaredIn(report declarative.Received, id string) declarative.AppStatus {
	if i := slices.IndexFunc(report.Apps(), func(app declarative.AppStatus) bool { return app.Declaration == id }); i >= 0 {
		return report.Apps()[i]
	}
	return declarative.AppStatus{}
}

// awaitDeclared waits for the element of app.managed.list that a configuration makes.
func awaitDeclared(t *testing.T, service *e2e.Service, id, what string, holds func(declarative.AppStatus) bool) (app declarative.AppStatus) {
	t.Helper()
	defer func() {
		if t.Failed() {
			t.Logf("%s is %+v", id, app)
		}
	}()
	e2e.Eventually(t, id+" "+what, func() bool {
		app = declaredIn(e2e.Call[declarative.Received](service, "declarations.status", nil), id)
		return holds(app)
	})
	return app
}

func inState(state string) func(declarative.AppStatus) bool {
	return func(app declarative.AppStatus) bool { return app.State == state }
}

func TestDeclarationsSyncWithNoService(t *testing.T) {
	t.Parallel()
	device, site := e2e.NewDevice(t), e2e.NewSite(t)
	const afterMenu = `SUBQUERY(@status(app.managed.list), $app, $app.@key(declaration-identifier) == "menu" AND $app.@key(state) == "managed").@count != 0`
	for name, text := range map[string]string{
		"menu":   declareApp("menu", site.Release("Menu", "1.0", nil), "Required", ""),
		"till":   declareApp("till", site.Hosted("Till", "2.0", nil), "Required", ""),
		"gone":   declareApp("gone", site.URL+"/gone/manifest.json", "Required", ""),
		"first":  declareActivation("first", "", "menu", "gone"),
		"second": declareActivation("second", afterMenu, "till"),
		"faulty": declareActivation("faulty", "1 ==", "till"),
	} {
		device.Write("declarations/"+name+".json", text)
	}
	if plan := device.OK("declarations", "sync", "--dry-run"); !strings.Contains(plan, "install it from") || len(device.List()) > 0 {
		t.Fatalf("the plan is %q, or it was carried out", plan)
	}
	report := e2e.JSON[declarative.Received](device, "declarations", "sync")
	menu, till, gone := declaredIn(report, "menu"), declaredIn(report, "till"), declaredIn(report, "gone")
	if menu.State != "managed" || menu.Identifier != device.App("info", "Menu").PackageID || till.State != "managed" || till.Version != "2.0" ||
		gone.State != "failed" || gone.Reasons[0].Code != "Error.DownloadFailed" || !report.FullReport {
		t.Fatalf("the report is %+v", report)
	}
	device.Fails(fault.Managed, "uninstall", "Menu")
	if shown := device.OK("declarations", "status"); !strings.Contains(shown, "The predicate cannot be read") || !strings.Contains(shown, "Till") {
		t.Errorf("people see %s", shown)
	}

	site.Release("Menu", "1.1", nil)
	device.OK("update", "check", "Menu")
	menu = declaredIn(e2e.JSON[declarative.Received](device, "declarations", "status"), "menu")
	if menu.UpdateState != "available" {
		t.Errorf("with an update: %+v", menu)
	}

	// A folder that has gone may be a disk that was not mounted.
	if err := os.RemoveAll(device.Path("declarations")); err != nil {
		t.Fatal(err)
	}
	if shown := device.OK("declarations", "sync"); !strings.Contains(shown, "held back") || len(device.List()) != 2 {
		t.Fatalf("with no folder: %s", shown)
	}
	device.OK("declarations", "sync", "--allow-empty")
	if len(device.List()) > 0 {
		t.Error("the apps are still installed")
	}
}

func TestDeclarationsOfferAnOptionalAppAndUpdateIt(t *testing.T) {
	t.Parallel()
	device, site := e2e.NewDevice(t), e2e.NewSite(t)
	device.Write("config.toml", "[home]\ndemos = false\n")
	service := device.Serve()
	url := site.Release("Quiz", "1.0", nil)
	quiz := declareApp("quiz", url, "Optional", "")
	device.Write("declarations/all.json", declareActivation("all", "", "quiz"))
	device.Write("declarations/quiz.json", quiz)
	awaitOffer := func() {
		e2e.Eventually(t, "the app is offered", func() bool {
			return slices.Equal(e2e.Call[api.Home](service, "home.info", nil).Offers, []api.Offer{{ManifestURL: url, Name: "Quiz", Source: "declarations"}})
		})
	}
	awaitOffer()
	offered := awaitDeclared(t, service, "quiz", "is optional", inState("optional"))

	if app := device.App("install", url); app.ManagedBy != "declarations" || app.Required || app.PackageID != offered.Identifier {
		t.Errorf("offered as %+v, and installed as %+v", offered, app)
	}
	device.OK("uninstall", "Quiz")
	awaitDeclared(t, service, "quiz", "is optional again", inState("optional"))
	awaitOffer()
	device.OK("install", url)

	// A new token on the same payload asks for an update.
	site.Release("Quiz", "1.1", nil)
	device.Write("declarations/quiz.json", strings.Replace(quiz, "{", `{"ServerToken": "2",`, 1))
	awaitDeclared(t, service, "quiz", "is updated", func(app declarative.AppStatus) bool { return app.Version == "1.1" && app.UpdateState == "" })

	device.Write("declarations/quiz.json", quiz[:40])
	awaitSource(t, service, "declarations", "has a problem", hasProblem)
	if len(device.List()) != 1 {
		t.Fatal("half a file uninstalled the app")
	}
	if err := os.Remove(device.Path("declarations/quiz.json")); err != nil {
		t.Fatal(err)
	}
	e2e.Eventually(t, "the app is uninstalled", func() bool { return len(e2e.Call[[]api.Application](service, "app.list", nil)) == 0 })
}

const judgesItsConfiguration = `<h1>Sign</h1><script>
async function read() {
  const config = await navigator.app.getConfiguration();
  console.log("floor " + config.floor);
  await (config.floor > 0 ? navigator.app.acceptConfiguration() : navigator.app.rejectConfiguration("no such floor"));
}
navigator.app.onconfigurationchange = read;
read();
</script>`

func TestDeclarationsConfigureAnAppAndHearItsVerdict(t *testing.T) {
	t.Parallel()
	device, site := e2e.NewDevice(t), e2e.NewSite(t)
	service := device.Serve()
	asset := func(path, content string) {
		device.Write("declarations/asset.json", declare("asset.data", "floor", fmt.Sprintf(`"Reference": {"DataURL": %q}`, site.Put(path, content))))
	}
	judged := func(verdict string) {
		awaitDeclared(t, service, "sign", "has a configuration that is "+verdict, func(app declarative.AppStatus) bool {
			return app.ConfigState != nil && string(app.ConfigState.App.State) == verdict
		})
	}
	asset("/3.plist", `<?xml version="1.0"?><plist version="1.0"><dict><key>floor</key><integer>3</integer></dict></plist>`)
	url := site.Release("Sign", "1.0", e2e.Files{"index.html": judgesItsConfiguration})
	device.Write("declarations/sign.json", "["+declareActivation("all", "", "sign")+","+
		declareApp("sign", url, "Required", `, "AppConfig": {"DataAssetReference": "floor"}`)+"]")
	judged("unknown")
	device.OK("launch", "Sign")
	service.AwaitLog("Sign", "floor 3")
	judged("valid")
	asset("/-1.json", `{"floor": -1}`)
	service.AwaitLog("Sign", "floor -1")
	judged("invalid")
}
