//go:build linux

package runtime_test

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"anteroom/registry"
	"anteroom/registry/manifest"
	"anteroom/runtime"
	"anteroom/runtime/runtimetest"
)

var eventually = runtimetest.Eventually

func TestMain(m *testing.M) {
	os.Setenv("ANTEROOM_BROWSER_FLAGS", runtimetest.Flags()+" --use-fake-device-for-media-stream "+os.Getenv("ANTEROOM_BROWSER_FLAGS"))
	os.Exit(m.Run())
}

// bench is a runtime, the server behind its packaged apps, and a bridge
// through which tests run code in its pages.
type bench struct {
	*runtime.Runtime
	options runtime.Options
	store   *registry.Store

	mu      sync.Mutex
	sites   map[string]http.Handler
	changes []runtime.Change
	times   []time.Time // of the changes
	pages   map[string]*remote
	origins []string // of every connection so far
	script  string
}

func newBench(t *testing.T, options runtime.Options) *bench {
	t.Helper()
	store, err := registry.Open(t.TempDir())
	check(t, err)
	b := &bench{store: store, sites: map[string]http.Handler{}, pages: map[string]*remote{}}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		b.mu.Lock()
		site := cmp.Or(b.sites[strings.TrimSuffix(r.Host, ".localhost")], http.NotFoundHandler())
		b.mu.Unlock()
		site.ServeHTTP(w, r)
	}))
	options.Store, options.OriginAddr, options.Bridge = store, server.Listener.Addr().String(), b
	options.OnChange = func(change runtime.Change) {
		b.mu.Lock()
		defer b.mu.Unlock()
		b.changes, b.times = append(b.changes, change), append(b.times, time.Now())
	}
	b.options, b.Runtime = options, runtime.New(options)
	t.Cleanup(func() {
		check(t, b.Close())
		server.Close()
		store.Close()
	})
	return b
}

// restart stands for a new run of the service.
func (b *bench) restart(t *testing.T) {
	t.Helper()
	check(t, b.Close())
	b.Runtime = runtime.New(b.options)
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (b *bench) serve(id string, site http.Handler) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.sites[id] = site
}

// install adds a packaged app.
func (b *bench) install(t *testing.T, id string, site http.Handler, edits ...func(*registry.App)) registry.App {
	t.Helper()
	b.serve(id, site)
	app := registry.App{ID: id, Identity: id, Current: registry.Release{
		Package: "1", Digest: "1", Manifest: manifest.Manifest{Name: id, StartURL: "/"},
	}}
	for _, edit := range edits {
		edit(&app)
	}
	app, err := b.store.Add(app, registry.Entry{})
	check(t, err)
	return app
}

// hostedAt makes an app a hosted one, scoped to the folder of its start URL.
func hostedAt(start string) func(*registry.App) {
	return func(app *registry.App) {
		app.Current.Package, app.Current.Manifest.StartURL = "", start
		app.Current.Manifest.Scope = start[:strings.LastIndexByte(start, '/')+1]
	}
}

func (b *bench) launch(t *testing.T, app registry.App) {
	t.Helper()
	check(t, b.Launch(t.Context(), app, runtime.LaunchOptions{}))
}

// run installs and launches an app, which is exited when the test ends.
func (b *bench) run(t *testing.T, id string, site http.Handler, edits ...func(*registry.App)) registry.App {
	t.Helper()
	app := b.install(t, id, site, edits...)
	b.launch(t, app)
	b.exitAfter(t, id)
	return app
}

func (b *bench) exitAfter(t *testing.T, id string) {
	t.Cleanup(func() { check(t, b.Exit(context.Background(), id)) })
}

func (b *bench) configure(t *testing.T, id string, edit func(*registry.Settings)) registry.App {
	t.Helper()
	app, err := b.store.Change(id, func(app *registry.App, _ *registry.Entry) error { edit(&app.Settings); return nil })
	check(t, err)
	b.Refresh()
	return app
}

func (b *bench) changesOf(id string) []runtime.Change {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(b.changes), func(c runtime.Change) bool { return c.AppID != id })
}

func (b *bench) timeOf(change runtime.Change) time.Time {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.times[slices.Index(b.changes, change)]
}

// awaitChange returns the app's first change that matches.
func (b *bench) awaitChange(t *testing.T, id, what string, match func(runtime.Change) bool) (found runtime.Change) {
	t.Helper()
	defer func() {
		if found.AppID == "" {
			t.Logf("changes %+v\nlogs %+v", b.changesOf(id), b.Logs(id))
		}
	}()
	eventually(t, id+" "+what, func() bool {
		changes := b.changesOf(id)
		i := slices.IndexFunc(changes, match)
		if i >= 0 {
			found = changes[i]
		}
		return i >= 0
	})
	return found
}

func (b *bench) awaitHealth(t *testing.T, id string, health runtime.Health) runtime.Status {
	t.Helper()
	return b.awaitChange(t, id, "is "+string(health), func(c runtime.Change) bool { return c.After.Health == health }).After
}

func (b *bench) awaitEnd(t *testing.T, id string) runtime.Change {
	t.Helper()
	return b.awaitChange(t, id, "ends", func(c runtime.Change) bool { return c.After.State == runtime.Terminated })
}

func (b *bench) awaitLog(t *testing.T, id, text string) {
	t.Helper()
	eventually(t, id+" logs "+text, func() bool { return b.logged(id, text) })
}

func (b *bench) logged(id, text string) bool {
	return slices.ContainsFunc(b.Logs(id), func(line runtime.LogLine) bool { return strings.Contains(line.Text, text) })
}

// Script connects every frame, as a page could, and evaluates what it is sent.
func (b *bench) Script(string) string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.script + `;{
		const send = globalThis.__anteroomSend;
		globalThis.__anteroomReceive = async (text) => {
			const [id, code] = JSON.parse(text);
			let value;
			try { value = await (0, eval)(code) } catch (error) { value = error.name }
			send(JSON.stringify([String(id), String(value)]));
		};
		if (location.protocol.startsWith("http")) send("[]");
	}`
}

// remote is one document's connection.
type remote struct {
	send    func([]byte)
	answers chan [2]string
	closed  chan struct{}
}

func (b *bench) Connect(id, origin string, send func([]byte)) runtime.Conn {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.pages[id] = &remote{send: send, answers: make(chan [2]string, 1000), closed: make(chan struct{})}
	b.origins = append(b.origins, origin)
	return b.pages[id]
}

func (r *remote) Receive(text []byte) {
	var answer [2]string
	if json.Unmarshal(text, &answer) == nil {
		r.answers <- answer
	}
}

func (r *remote) Close() { close(r.closed) }

// page waits for an app's top document to connect.
func (b *bench) page(t *testing.T, id string) (page *remote) {
	t.Helper()
	eventually(t, id+" connects", func() bool {
		b.mu.Lock()
		defer b.mu.Unlock()
		page = b.pages[id]
		if page == nil {
			return false
		}
		select {
		case <-page.closed:
			return false
		default:
			return true
		}
	})
	return page
}

// start sends code to an app's page without waiting for its value.
func (r *remote) start(code string) (ticket string) {
	ticket = strconv.FormatInt(time.Now().UnixNano(), 10)
	text, _ := json.Marshal([]string{ticket, code})
	go r.send(text)
	return ticket
}

// eval returns the value of code in an app's page, or the name of what it threw.
func (b *bench) eval(t *testing.T, id, code string) string {
	t.Helper()
	page := b.page(t, id)
	ticket := page.start(code)
	for timeout := time.After(runtimetest.WaitTimeout); ; {
		select {
		case answer := <-page.answers:
			if answer[0] == ticket {
				return answer[1]
			}
		case <-page.closed:
			return b.eval(t, id, code)
		case <-timeout:
			t.Fatalf("%s did not answer %s", id, code)
		}
	}
}

func (b *bench) expect(t *testing.T, id, code, want string) {
	t.Helper()
	if got := b.eval(t, id, code); got != want {
		t.Errorf("%s: %s = %q, want %q", id, code, got, want)
	}
}

func (b *bench) await(t *testing.T, id, code, want string) {
	t.Helper()
	var got string
	defer func() {
		if got != want {
			t.Logf("it is %q; logs %+v", got, b.Logs(id))
		}
	}()
	eventually(t, fmt.Sprintf("%s in %s is %q", code, id, want), func() bool { got = b.eval(t, id, code); return got == want })
}
