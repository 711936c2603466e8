package twin_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/updates/desired"
	"anteroom/updates/desired/desiredtest"
	"anteroom/updates/twin"
)

const (
	site    = "https://apps.example/"
	storage = "BlobEndpoint=https://apps.example"
)

type bench struct {
	*testing.T
	device     *desiredtest.Device
	reconciler *desired.Reconciler
	source     *twin.Source
}

func newBench(t *testing.T) *bench {
	b := &bench{T: t, device: desiredtest.New()}
	for _, name := range []string{"a1", "a2", "b1"} {
		b.device.Serve(site+name, desiredtest.Package{ID: name[:1], Version: name[1:] + ".0"})
	}
	b.start()
	return b
}

func (b *bench) start() {
	b.reconciler = b.device.Start(b)
	var err error
	if b.source, err = twin.NewSource(b.reconciler, b.device, "test", storage); err != nil {
		b.Fatal(err)
	}
}

func (b *bench) put(name, version, updateURL string) {
	b.device.Put(registry.App{
		ID: registry.Slug(name), PackageID: name, InstallTime: time.Date(2017, 2, 25, 13, 0, 0, 0, time.FixedZone("", 4*3600)),
		Current: registry.Release{Version: version}, Updates: registry.Updates{URL: updateURL},
	})
}

func (b *bench) apply(text string) twin.Apps {
	b.Helper()
	doc, err := twin.Parse([]byte(text))
	if err == nil {
		_, err = b.source.Apply(doc)
	}
	if err == nil {
		err = b.source.Wait(b.Context())
	}
	if err != nil {
		b.Fatal(err)
	}
	apps, _ := b.source.Report()
	return apps
}

func app(name, version, source, startUp string) string {
	return fmt.Sprintf(`%q: {"pkgFamilyName": "pkg.%s", "version": %q, "appxSource": %q, "startUp": %q}`, name, name, version, source, startUp)
}

func TestEachErrorCodeIsReachedAndThenFixed(t *testing.T) {
	for name, c := range map[string]struct{ entries, decimal, hex string }{
		"a word for a version":       {app("a", "latest", site+"a2", ""), "-1610612736", "0xA0000000"},
		"a number for a version":     {`"a": {"pkgFamilyName": "pkg.a", "version": 2}`, "-1610612736", "0xA0000000"},
		"no name":                    {`"a": {"version": "2.0"}`, "-1610612735", "0xA0000001"},
		"no object":                  {`"a": "2.0", "?": {}`, "-1610612735", "0xA0000001"},
		"no source":                  {app("a", "2.0", "", ""), "-1610612734", "0xA0000002"},
		"a local file, from afar":    {app("a", "2.0", "/srv/a2.zip", ""), "-1610612734", "0xA0000002"},
		"a file URL, from afar":      {app("a", "2.0", "file:///srv/a2.zip", ""), "-1610612734", "0xA0000002"},
		"a way out of the container": {app("a", "2.0", `apps\..\..\a2`, ""), "-1610612734", "0xA0000002"},
		"one app in two entries":     {`"A": {"pkgFamilyName": "pkg.a", "version": "1.0"},` + app("a", "2.0", site+"a2", ""), "-1610612733", "0xA0000003"},
		"the old version again":      {app("a", "2.0", site+"a1", ""), "-1610612732", "0xA0000004"},
		"a third version":            {app("a", "3.0", site+"a2", ""), "-1610612731", "0xA0000005"},
		"two in the foreground":      {app("a", "2.0", site+"a2", "foreground") + "," + app("b", "1.0", site+"b1", "foreground"), "-1610612730", "0xA0000006"},
		"the foreground app removed": {app("a", "not installed", "", "foreground"), "-1610612729", "0xA0000007"},
		"a missing package":          {app("a", "2.0", site+"gone", ""), "-2147024894", "0x80070002"},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t)
			b.apply("{" + app("a", "1.0.0.0", site+"a1", "") + "}")
			got := b.apply("{" + c.entries + "}")["a"]
			if got.ErrorCode != c.decimal || !strings.HasPrefix(got.ErrorMessage, c.hex+": cannot ") || got.Version != "1.0" {
				t.Errorf("reported %+v", got)
			}
			if got := b.apply("{" + app("a", "2.0.0.0", site+"a2", "") + "}")["a"]; got.ErrorCode+got.ErrorMessage != "" || got.Version != "2.0.0.0" {
				t.Errorf("once fixed: %+v", got)
			}
		})
	}
}

func TestTheQueryAddsStoreAppsOrTheOthers(t *testing.T) {
	b := newBench(t)
	b.put("Bird.Feeder", "1.0", site+"bird")
	b.put("Dog Feeder", "2.0", "")
	bird := twin.App{PackageFamilyName: "Bird.Feeder", Version: "1.0", StartUp: "none", InstallDate: "2017-02-25T09:00:00+00:00"}
	dog := twin.App{PackageFamilyName: "Dog Feeder", Version: "2.0", StartUp: "none", InstallDate: bird.InstallDate}
	for text, want := range map[string]twin.Apps{
		`{}`: {},
		`{"?": {"store": true, "nonStore": false}}`:                                       {"Bird_Feeder": bird},
		`{"?": {"store": "false", "nonStore": "true"}}`:                                   {"Dog_Feeder": dog},
		`{"?": {"store": true}, "own": {"pkgFamilyName": "Bird.Feeder", "version": "?"}}`: {"own": bird},
		`{"x": {"pkgFamilyName": "Other", "version": "?"}, "Dog_Feeder": null}`:           {"x": {PackageFamilyName: "Other", Version: "not installed", StartUp: "none"}},
	} {
		if diff := cmp.Diff(want, b.apply(text), cmpopts.IgnoreUnexported(twin.App{})); diff != "" {
			t.Errorf("%s:\n%s", text, diff)
		}
	}
	if calls := b.device.Calls(); len(calls) > 0 {
		t.Errorf("questions led to %v", calls)
	}
}

func TestTheDocumentOutlivesARestart(t *testing.T) {
	b := newBench(t)
	b.apply("{" + app("a", "1.0", site+"a1", "background") + "}")
	b.reconciler.Close()
	b.device.Remove("a")
	b.start()
	if err := b.source.Wait(t.Context()); err != nil {
		t.Fatal(err)
	}
	if app := b.device.App(t, "a"); app.Settings.StartUp != registry.StartBackground {
		t.Errorf("after the restart: %+v", app)
	}
}

func TestEveryShapeOfDocumentIsRead(t *testing.T) {
	apps := `{"apps": {"pkgFamilyName": "pkg.a", "version": "?"}}`
	properties := `{"$version": 4, "microsoft": {"management": {"apps": ` + apps + `}}}`
	for _, text := range []string{
		apps, `{"apps": ` + apps + `}`, properties, "\ufeff" + `{"desired": ` + properties + "}\r\n",
		`{"desired": ` + properties + `, "reported": {}}`, `{"deviceId": "d", "tags": {}, "properties": {"desired": ` + properties + `}}`,
	} {
		if got := newBench(t).apply(text); len(got) != 1 || got["apps"].PackageFamilyName != "pkg.a" {
			t.Errorf("%s: %+v", text, got)
		}
	}
	for _, text := range []string{"", "null", "[]", properties[:40], `{"desired": 1}`, `{"reported": {}}`, `{"properties": {}}`, `{"apps": []}`} {
		if _, err := twin.Parse([]byte(text)); !fault.Is(err, fault.InvalidArgument) {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(`{"desired":{"microsoft":{"management":{"externalStorage":{"connectionString":"AccountName=a"},"apps":{` + app("a", "1.0", `apps\a`, "foreground") + `,"?":{"store":true}}}}}}`)
	f.Fuzz(func(t *testing.T, text string) {
		doc, err := twin.Parse([]byte(text))
		if err != nil {
			return
		}
		b := newBench(t)
		if plan := b.source.Preview(doc); len(plan) < len(doc.Apps)-1 || len(b.device.Calls()) > 0 {
			t.Errorf("%d entries gave the plan %+v", len(doc.Apps), plan)
		}
	})
}
