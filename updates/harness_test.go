package updates_test

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"anteroom/registry"
	"anteroom/registry/archive"
	"anteroom/registry/fault"
	"anteroom/runtime"
	"anteroom/updates"
	"anteroom/updates/fetch"
)

// device is an engine on a real data folder. Its runtime is a stand-in; the
// tests in app/internal/e2e put a browser there.
type device struct {
	*updates.Engine
	t       *testing.T
	dir     string
	store   *registry.Store
	screen  *screen
	local   map[string]http.Handler
	mu      sync.Mutex
	config  updates.Config
	watcher func(updates.Activity)
	// rehearser is nil unless a test is about rehearsals.
	rehearser updates.Rehearser
}

func newDevice(t *testing.T) *device {
	d := &device{t: t, dir: t.TempDir(), local: map[string]http.Handler{}}
	d.start()
	t.Cleanup(d.stop)
	return d
}

func (d *device) start() {
	d.store = must(registry.Open(d.dir))
	d.screen = &screen{device: d, statuses: map[string]runtime.Status{}}
	d.Engine = must(updates.New(updates.Options{
		Store: d.store, Runtime: d.screen, Rehearser: d.rehearser, Fetch: fetch.New(fetch.Options{Local: d.local}),
		Config: func() updates.Config {
			d.mu.Lock()
			defer d.mu.Unlock()
			return d.config
		},
		OnActivity: func(id string) {
			d.mu.Lock()
			watcher := d.watcher
			d.mu.Unlock()
			if watcher != nil {
				watcher(d.Activity(id))
			}
		},
	}))
}

func (d *device) stop() {
	d.Close()
	if err := d.store.Close(); err != nil {
		d.t.Error(err)
	}
}

func (d *device) restart() {
	d.stop()
	d.start()
}

func (d *device) configure(config updates.Config) {
	d.mu.Lock()
	d.config = config
	d.mu.Unlock()
	d.ConfigChanged()
}

func (d *device) watch(watcher func(updates.Activity)) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.watcher = watcher
}

func (d *device) set(id string, settings registry.Settings) {
	must(d.store.Change(id, func(app *registry.App, _ *registry.Entry) error {
		app.Settings = settings
		return nil
	}))
}

func (d *device) app(id string) registry.App { return must(d.store.Get(id)) }

func (d *device) try(url string) error {
	_, err := d.Install(d.t.Context(), updates.Request{URL: url, Local: true})
	return err
}

func (d *device) install(url string) registry.App {
	d.t.Helper()
	return d.request(updates.Request{URL: url})
}

func (d *device) request(request updates.Request) registry.App {
	d.t.Helper()
	request.Local, request.By = true, "admin"
	app, err := d.Install(d.t.Context(), request)
	if err != nil {
		d.t.Fatalf("install %s: %v", request.URL, err)
	}
	return app
}

type operation = func(ctx context.Context, id, by string) (registry.App, error)

// do runs operations that must succeed.
func (d *device) do(id string, operations ...operation) (app registry.App) {
	d.t.Helper()
	for i, run := range operations {
		var err error
		if app, err = run(d.t.Context(), id, "admin"); err != nil {
			d.t.Fatalf("operation %d: %v", i+1, err)
		}
	}
	return app
}

func (d *device) fails(want fault.Name, id string, run operation) {
	d.t.Helper()
	_, err := run(d.t.Context(), id, "admin")
	wantFault(d.t, err, want)
}

func (d *device) update(id string) registry.App {
	d.t.Helper()
	return d.do(id, d.Check, d.Download, d.Apply)
}

func (d *device) pinTo(version string) operation {
	return func(ctx context.Context, id, by string) (registry.App, error) { return d.Pin(ctx, id, version, by) }
}

// wantVersion checks both the record and the page that a launch would show.
func (d *device) wantVersion(id, version string) {
	d.t.Helper()
	app := d.app(id)
	pkg := must(archive.Open(d.store.PackagePath(app.Current.Package)))
	defer pkg.Close()
	if shown := string(must(pkg.ReadURL("/version.txt", 100))); app.Current.Version != version || shown != version {
		d.t.Fatalf("the record says %q and the package %q, want %q", app.Current.Version, shown, version)
	}
}

func (d *device) wantNoUpdate(id string) {
	d.t.Helper()
	if app := d.do(id, d.Check); app.Updates.Offer != nil || app.Staged != nil {
		d.t.Fatalf("an update is offered: %+v, %+v", app.Updates.Offer, app.Staged)
	}
}

func (d *device) wantApps(count int) {
	d.t.Helper()
	if got := len(d.store.All()); got != count {
		d.t.Fatalf("%d apps are installed, want %d", got, count)
	}
}

// wantTidy checks that the disk holds the records' packages and nothing else.
func (d *device) wantTidy() {
	d.t.Helper()
	var want, snapshots []string
	for _, app := range d.store.All() {
		snapshots = append(snapshots, app.Snapshots()...)
		for _, release := range app.Releases() {
			if release.Package != "" {
				want = append(want, d.store.PackagePath(release.Package))
			}
		}
	}
	for _, dir := range must(filepath.Glob(d.store.SnapshotPath("*"))) {
		if !slices.Contains(snapshots, filepath.Base(dir)) {
			d.t.Fatalf("nothing refers to %s", dir)
		}
	}
	slices.Sort(want)
	got := slices.Concat(must(filepath.Glob(d.store.PackagePath("*"))), must(filepath.Glob(filepath.Join(d.dir, "downloads", "*"))))
	if !slices.Equal(got, slices.Compact(want)) {
		d.t.Fatalf("the disk holds %q, want %q", got, want)
	}
}

func (d *device) history(id string) []registry.Entry {
	entries := must(d.store.History(id, 0, 100))
	slices.Reverse(entries)
	return entries
}

func (d *device) await(id, what string, holds func(registry.App) bool) registry.App {
	d.t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(d.app(id)); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			d.t.Fatalf("timed out waiting until %s", what)
		}
	}
	return d.app(id)
}

// screen stands in for the runtime, and records the calls that it gets.
type screen struct {
	device   *device
	mu       sync.Mutex
	statuses map[string]runtime.Status
	calls    []string
}

var (
	terminated = runtime.Status{State: runtime.Terminated, Health: runtime.HealthUnknown}
	running    = runtime.Status{State: runtime.Running, Health: runtime.HealthUnknown}
	healthy    = runtime.Status{State: runtime.Running, Health: runtime.Healthy}
	blank      = runtime.Status{State: runtime.Running, Health: runtime.Unhealthy, Blame: runtime.BlamePage, Reason: "the page stayed blank"}
)

func (s *screen) Status(id string) runtime.Status {
	s.mu.Lock()
	defer s.mu.Unlock()
	if status, ok := s.statuses[id]; ok {
		return status
	}
	return terminated
}

func (s *screen) become(id string, status runtime.Status) {
	before := s.Status(id)
	status.Since = time.Now()
	s.mu.Lock()
	s.statuses[id] = status
	s.mu.Unlock()
	s.device.RuntimeChanged(runtime.Change{AppID: id, Before: before, After: status})
}

func (s *screen) write(line string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.calls = append(s.calls, line)
}

// read returns the calls since the last read.
func (s *screen) read() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	lines := s.calls
	s.calls = nil
	return fmt.Sprint(lines)
}

func (s *screen) Launch(_ context.Context, app registry.App, options runtime.LaunchOptions) error {
	line, status := "launch "+app.Current.Version, running
	status.Background = options.Background
	if options.Background {
		line += " unseen"
	}
	s.write(line)
	s.become(app.ID, status)
	return nil
}

func (s *screen) Exit(_ context.Context, id string) error {
	if s.Status(id).State != runtime.Terminated {
		s.write("exit")
		s.become(id, terminated)
	}
	return nil
}

func (s *screen) Sweep(context.Context) error {
	s.write("sweep")
	return nil
}

// must is for set-up that has no reason to fail.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func write(path, content string) string {
	must(0, os.MkdirAll(filepath.Dir(path), 0o700))
	must(0, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func wantFault(t *testing.T, err error, want fault.Name) {
	t.Helper()
	if !fault.Is(err, want) {
		t.Fatalf("got %q (%v), want %s", fault.NameOf(err), err, want)
	}
}
