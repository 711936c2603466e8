package declarative_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"anteroom/updates/declarative"
	"anteroom/updates/desired"
	"anteroom/updates/desired/desiredtest"
	"anteroom/updates/fetch"
)

const site = "https://apps.example/"

// bench is a source with a folder, on a device in memory whose apps a, b and c are at site.
type bench struct {
	*testing.T
	dir        string
	device     *desiredtest.Device
	reconciler *desired.Reconciler
	source     *declarative.Source
	// web answers the hosts that declarations name, without a network.
	web *http.ServeMux
}

func newBench(t *testing.T) *bench {
	b := &bench{T: t, dir: t.TempDir(), device: desiredtest.New(), web: http.NewServeMux()}
	for _, name := range []string{"a", "b", "c"} {
		b.device.Serve(site+name, desiredtest.Package{ID: name, Version: "1.0"})
	}
	b.start()
	return b
}

func (b *bench) start() {
	b.reconciler = b.device.Start(b)
	local := map[string]http.Handler{"apps.example": b.web, "example.com": b.web}
	var err error
	b.source, err = declarative.NewSource(declarative.Options{Reconciler: b.reconciler, Documents: b.device, Fetch: fetch.New(fetch.Options{Local: local})})
	b.check(err)
	b.Cleanup(b.source.Close)
}

func (b *bench) restart() {
	b.source.Close()
	b.reconciler.Close()
	b.start()
}

func (b *bench) check(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

func (b *bench) write(name, text string) {
	b.check(os.WriteFile(filepath.Join(b.dir, name), []byte(text), 0o600))
}

// declare makes these the declarations of the file all.json, and syncs.
func (b *bench) declare(declarations ...string) declarative.Status {
	b.Helper()
	b.write("all.json", "["+strings.Join(declarations, ",")+"]")
	return b.sync()
}

func (b *bench) sync() declarative.Status {
	b.Helper()
	b.check(b.source.Sync(b.Context(), declarative.SyncOptions{Dir: b.dir}))
	return b.source.Status()
}

func (b *bench) wantInstalled(want ...string) {
	b.Helper()
	var ids []string
	for _, app := range b.device.Apps() {
		ids = append(ids, app.ID)
	}
	slices.Sort(ids)
	if !slices.Equal(ids, want) {
		b.Errorf("installed are %v, want %v", ids, want)
	}
}

// wantStatus checks a declaration's status, given as "ACTIVE VALID CODE...".
func (b *bench) wantStatus(id, want string) {
	b.Helper()
	got := ""
	for _, d := range received(b.T, b.source.Status().Report()).Declarations() {
		if d.Identifier == id {
			got = fmt.Sprint(d.Active, " ", d.Valid) + codes(d.Reasons)
		}
	}
	if got != want {
		b.Errorf("%s is %q, want %q", id, got, want)
	}
}

// wantApp checks an element of app.managed.list, given as "STATE CODE...".
func (b *bench) wantApp(declaration, want string) {
	b.Helper()
	got := ""
	for _, app := range b.source.Status().Apps {
		if app.Declaration == declaration {
			got = app.State + codes(app.Reasons)
		}
	}
	if got != want {
		b.Errorf("the app of %s is %q, want %q", declaration, got, want)
	}
}

func codes(reasons []declarative.Reason) (text string) {
	for _, reason := range reasons {
		text += " " + reason.Code
	}
	return text
}

func received(t *testing.T, report declarative.Report) (r declarative.Received) {
	t.Helper()
	text, err := json.Marshal(report)
	if err := cmp.Or(err, json.Unmarshal(text, &r)); err != nil {
		t.Fatal(err)
	}
	return r
}

func declaration(kind, id, payload string) string {
	return fmt.Sprintf(`{"Type": "com.apple.%s", "Identifier": %q, "Payload": {%s}}`, kind, id, payload)
}

// required declares the app of that name, with any further members of its payload.
func required(name string, more ...string) string {
	members := append([]string{`"ManifestURL": "` + site + name + `"`, `"InstallBehavior": {"Install": "Required"}`}, more...)
	return declaration("configuration.app.managed", name, strings.Join(members, ","))
}

func activation(id, predicate string, configurations ...string) string {
	return declaration("activation.simple", id, fmt.Sprintf(`"Predicate": %q, "StandardConfigurations": ["%s"]`, predicate, strings.Join(configurations, `","`)))
}

func isManaged(id string) string {
	return `SUBQUERY(@status(app.managed.list), $app, ($app.@key(identifier) == "` + id + `") AND ($app.@key(state) == "managed")).@count != 0`
}
