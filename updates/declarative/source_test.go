package declarative_test

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/updates/desired"
	"anteroom/updates/desired/desiredtest"
)

func TestAnAppWaitsForAnotherAndGoesWithIt(t *testing.T) {
	b := newBench(t)
	rest := []string{required("b"), required("c"), activation("then", isManaged("a"), "b"), activation("last", isManaged("b"), "c")}
	b.declare(rest...)
	b.wantInstalled()
	b.wantStatus("then", "false valid Info.Predicate")
	b.wantStatus("b", "false unknown Error.ActivationFailed")

	b.declare(append(rest, required("a"), activation("first", "", "a"))...)
	b.wantInstalled("a", "b", "c")
	b.device.Calls()
	b.restart()
	b.sync()
	if len(b.device.Calls()) > 0 {
		t.Error("a restart changed something")
	}
	b.declare(rest...)
	b.wantInstalled()
}

func TestABadPredicateCostsOnlyItsActivationAndNoApp(t *testing.T) {
	for predicate, code := range map[string]string{"1 ==": "Error.UnableToParsePredicate", "$x == 1": "Error.UnableToEvaluatePredicate"} {
		b := newBench(t)
		b.declare(required("a"), activation("bad", "", "a"))
		b.declare(required("a"), required("b"), required("c"), activation("bad", predicate, "a", "c"), activation("good", "", "b"))
		b.wantStatus("bad", "false invalid "+code)
		b.wantInstalled("a", "b")
	}
}

func TestAPredicateThatUndoesItselfComesToRest(t *testing.T) {
	for name, activations := range map[string][]string{
		"on paper":   {activation("x", "@status(app.managed.list).@count == 1", "a", "b")},
		"in earnest": {activation("x", "NOT "+isManaged("a"), "a", "b")},
		"in a ring":  {activation("x", "NOT "+isManaged("b"), "a"), activation("y", isManaged("a"), "b")},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t)
			b.declare(append(activations, required("a"), required("b"), required("c"), activation("plain", "", "c"))...)
			if calls := b.device.Calls(); len(calls) > 30 {
				t.Errorf("it took %v", calls)
			}
			looping := 0
			for _, status := range b.source.Status().Declarations.Activations {
				looping += strings.Count(codes(status.Reasons), "UnableToEvaluatePredicate")
			}
			b.restart()
			b.sync()
			if looping == 0 || len(b.device.Calls()) > 0 {
				t.Errorf("%d activations are said to loop, or a restart set them off again", looping)
			}
			b.wantApp("c", "managed")
		})
	}
}

func TestAMistakeInADeclarationUninstallsNothing(t *testing.T) {
	good, active := required("a"), activation("all", "", "a")
	for name, c := range map[string]struct{ app, activation, id, status string }{
		"a misspelt value": {strings.Replace(good, "Required", "Requird", 1), active, "a", "true invalid Error.ConfigurationIsInvalid"},
		"a misspelt type":  {strings.Replace(good, "managed", "manged", 1), active, "a", "true invalid Error.UnknownDeclarationType"},
		"a misspelt key":   {strings.Replace(good, "ManifestURL", "Manifest", 1), active, "a", "true invalid Error.ConfigurationIsInvalid Error.UnknownPayloadKeys"},
		"two sources":      {required("a", `"BundleID": "a"`), active, "a", "true invalid Error.ConfigurationIsInvalid"},
		"a missing asset":  {required("a", `"AppConfig": {"DataAssetReference": "x"}`), active, "a", "true invalid Error.MissingAssets"},
		"no list":          {good, declaration("activation.simple", "all", ""), "all", "false invalid Error.InvalidPayload"},
		"a missing member": {good, activation("all", "", "a", "x"), "all", "true invalid Error.MissingConfigurations"},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t)
			b.declare(good, active)
			b.declare(c.app, c.activation)
			b.wantStatus(c.id, c.status)
			b.wantApp("a", "managed")
			b.declare(good, active)
			b.wantStatus("a", "true valid")
			b.declare(good)
			b.wantInstalled()
		})
	}
}

func TestAnAppKeepsItsDataWhenAnotherConfigurationTakesOver(t *testing.T) {
	const floor = `"AppConfig": {"DataAssetReference": "floor"}`
	renamed := func(text string) string { return strings.Replace(text, `"Identifier": "a"`, `"Identifier": "new"`, 1) }
	moved := func(text string) string { return strings.Replace(renamed(text), site+"a", site+"a2", 1) }
	for name, steps := range map[string][][]string{
		"one that waits for its asset":     {{renamed(required("a", floor))}},
		"one whose asset is missing":       {{renamed(required("a", strings.Replace(floor, "floor", "gone", 1)))}},
		"a faulty one":                     {{strings.Replace(renamed(required("a")), "Required", "Requird", 1)}},
		"one with a new URL and an asset":  {{moved(required("a", floor))}},
		"one that was a duplicate so far":  {{required("a"), moved(required("a"))}, {moved(required("a"))}},
		"an optional one, after a restart": {nil, {strings.Replace(renamed(required("a")), "Required", "Optional", 1)}},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t)
			b.device.Serve(site+"a2", desiredtest.Package{ID: "a", Version: "2.0"})
			b.web.HandleFunc("/floor", func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, `{"floor":3}`) })
			rest := []string{activation("all", "", "a", "new"), declaration("asset.data", "floor", `"Reference": {"DataURL": "`+site+`floor"}`)}
			b.declare(append(rest, required("a"))...)
			for _, step := range steps {
				if step == nil {
					// What is recorded is the manifest that a page led to, or a URL less its token.
					b.check(b.device.Edit("a", func(app *registry.App) error { app.ManifestURL += "/manifest.json"; return nil }))
					b.restart()
					continue
				}
				// Unlike a sync, a watched folder does not have failures tried again.
				b.write("all.json", "["+strings.Join(slices.Concat(rest, step), ",")+"]")
				b.check(b.source.ReadFolder(b.dir, false))
				b.check(b.source.Wait(t.Context()))
			}
			if calls := b.device.Calls(); slices.Contains(calls, "uninstall a") {
				t.Errorf("the calls were %v", calls)
			}
			b.wantApp("new", "managed")
			b.declare(rest...)
			b.wantInstalled()
		})
	}
}

func TestAnUnreadableFileKeepsWhatItLastSaid(t *testing.T) {
	b := newBench(t)
	b.declare(required("a"), activation("all", "", "a"))
	for _, text := range []string{"", `[{"Type": "com.`, `{"name": "a"}`, "null"} {
		b.write("all.json", text)
		b.restart()
		if problems := b.sync().Problems; len(problems) != 1 || !strings.Contains(problems[0].Error.Message, "all.json") {
			t.Errorf("%q: %+v", text, problems)
		}
		b.wantInstalled("a")
	}
	b.check(os.Rename(filepath.Join(b.dir, "all.json"), filepath.Join(b.dir, "moved.json")))
	b.write("other.json", declaration("management.properties", "p", ""))
	b.sync()
	b.wantInstalled("a")
}

func TestEachFailureHasItsReason(t *testing.T) {
	for name, code := range map[fault.Name]string{
		fault.Network: "Error.DownloadFailed", fault.InvalidPackage: "Error.NotAnApp",
		fault.BadSignature: "Error.InvalidCodeSignature", fault.InsufficientStorage: "Error.InstallFailed",
	} {
		b := newBench(t)
		b.device.Serve(site+"a", desiredtest.Package{Err: fault.New(name, "cannot install")})
		b.declare(required("a"), required("b"), activation("all", "", "a", "b"))
		b.wantApp("a", "failed "+code)
		b.wantApp("b", "managed")
	}
}

func TestAnAppOfAnotherSourceIsADuplicate(t *testing.T) {
	b := newBench(t)
	other, err := b.reconciler.Source("other")
	b.check(err)
	other.Set([]desired.Want{{Key: "a", Presence: desired.Required, From: desired.Location{URL: site + "a"}}})
	b.check(other.Wait(t.Context()))
	b.declare(required("a"), activation("all", "", "a"))
	b.wantApp("a", "failed Error.DuplicateConfiguredApp")
	b.declare(activation("all", "", "a"))
	b.wantInstalled("a")
}

func TestAFailedUpdateLeavesTheAppManaged(t *testing.T) {
	b := newBench(t)
	app := required("a", `"UpdateBehavior": {"AutomaticAppUpdates": " alwaysOn "}`)
	b.declare(app, activation("all", "", "a"))
	if policy := b.device.App(t, "a").Settings.Policy; policy != registry.PolicyAutomatic {
		t.Errorf("the policy is %q", policy)
	}
	b.device.Serve(site+"a", desiredtest.Package{Err: fault.New(fault.Network, "cannot fetch")})
	status := b.declare(strings.Replace(app, "{", `{"ServerToken": "2",`, 1), activation("all", "", "a"))
	b.wantApp("a", "managed Error.UpdateFailed")
	if status.Apps[0].UpdateState != "failed" || status.Apps[0].Reasons[0].Details.Timestamp.IsZero() {
		t.Errorf("the app is %+v", status.Apps[0])
	}
}

func TestAnAdoptedAppIsReleasedAndNotUninstalled(t *testing.T) {
	b := newBench(t)
	b.declare(declaration("configuration.app.managed", "own", `"AppComposedIdentifier": "a (TEAM)"`), activation("all", "", "own"))
	b.wantApp("own", "not-present")
	b.device.Put(registry.App{ID: "a"})
	b.sync()
	b.wantApp("own", "managed")
	b.declare(activation("all", "", "own"))
	if b.device.App(t, "a").Managed != nil {
		t.Error("the app is still managed")
	}
}

func TestAnAssetMustBeWhatItsReferenceSays(t *testing.T) {
	for _, c := range []struct{ reference, body, want string }{
		{`, "Size": 11, "ContentType": "application/json"`, `{"floor":3}`, "true valid"},
		{`, "Size": 12`, `{"floor":3}`, "true invalid Error.AssetCannotBeVerified"},
		{`, "Hash-SHA-256": "00"`, `{"floor":3}`, "true invalid Error.AssetCannotBeVerified"},
		{`, "ContentType": "application/plist"`, `{"floor":3}`, "true invalid Error.AssetCannotBeVerified"},
		{``, `[3]`, "true invalid Error.AssetCannotBeDeserialized"},
		{``, strings.Repeat(" ", 1<<20), "true invalid Error.AssetCannotBeDownloaded"},
	} {
		b := newBench(t)
		b.web.HandleFunc("/floor", func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", "application/json")
			_, _ = io.WriteString(w, c.body)
		})
		b.declare(required("a", `"AppConfig": {"DataAssetReference": "floor"}`), activation("all", "", "a"),
			declaration("asset.data", "floor", `"Reference": {"DataURL": "`+site+`floor"`+c.reference+`}`))
		b.wantStatus("floor", c.want)
		if c.want != "true valid" {
			b.wantApp("a", "failed Error.InstallFailed")
		} else if config := b.device.App(t, "a").Managed.Config; string(config) != c.body {
			t.Errorf("the configuration is %s", config)
		}
	}
}

func TestApplesExamples(t *testing.T) {
	const samples, shared = "../../../shared/samples/declarative/", "EB13EE2B-5D63-4EBA-810F-5B81D07F5017"
	load := func(name string, others ...string) *bench {
		text, err := os.ReadFile(samples + name + ".json")
		if err != nil {
			t.Skipf("the samples are absent: %v", err)
		}
		b := newBench(t)
		b.device.Serve("https://example.com/apps/TestApp.plist", desiredtest.Package{ID: "test", Version: "1"})
		b.declare(append(others, string(text))...)
		return b
	}
	active := activation("all", "", shared)

	b := load("app-manifest-url", active)
	b.wantStatus(shared, "true valid Info.UnsupportedSettings")
	if app := b.device.App(t, "test"); !app.Managed.Required || app.Settings.Policy != registry.PolicyAutomatic {
		t.Errorf("the app is %+v", app)
	}
	load("app-manifest-url").wantStatus(shared, "false unknown Info.UnsupportedSettings Info.NotReferencedByActivation")
	load("app-store", active).wantApp(shared, "failed Error.NotSupported")
	load("activation-plain").wantStatus("1A136E03-0979-4B79-BAE9-1A2A2A785D3F", "false invalid Error.MissingConfigurations")
	load("activation-predicate", required("892853C1-DDD1-4562-84B9-1591A76AD42B"), required("DCF869F1-09B7-4EC2-83B5-073F6FE94597")).
		wantStatus("04BECEFA-47B9-4F2E-8040-246509A52409", "false valid Info.Predicate")
	load("asset-data").wantStatus(shared, "false unknown Info.NotReferencedByConfiguration")

	b = load("properties", required("a"), activation("all", `@property(is-part-time) == false AND "teacher" IN @property(groups)`, "a"))
	b.wantStatus("187C9F47-297C-4811-80C4-2E19D3C11963", "false valid")
	b.wantInstalled("a")

	report := load("subscriptions", active).source.Status().Report()
	var lacking []string
	for _, failure := range report.Errors {
		lacking = append(lacking, failure.StatusItem)
	}
	if !slices.Contains(lacking, "passcode.is-compliant") || slices.Contains(lacking, "device.identifier.udid") || !strings.Contains(fmt.Sprint(report.StatusItems), "udid") {
		t.Errorf("the report is %+v", report)
	}
}
