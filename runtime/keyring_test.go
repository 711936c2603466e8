//go:build linux

package runtime_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/coder/websocket"

	"anteroom/registry"
	"anteroom/runtime"
	"anteroom/runtime/runtimetest"
)

// panel tries each way that a page has to its server.
const panel = `<h1>Panel</h1><script>
	const text = (path) => fetch(path, {credentials: "include"}).then((r) => r.ok ? r.text() : r.status);
	const first = (target, event = "message") => new Promise((resolve) => {
		target.addEventListener(event, ({data}) => resolve(data));
		target.addEventListener("error", () => resolve("error"));
	});
	const socket = (base = origin) => first(new WebSocket(base.replace("http", "ws") + "/private/socket"));
	const worker = () => first(new Worker("/worker.js"));
</script>`

// guarded is a site whose /private/ asks for one password, from any user, and says who gave it.
// So does /quiet/, with no challenge.
type guarded struct {
	password atomic.Value
	// wrong counts the requests with another password.
	wrong atomic.Int32
}

func newGuarded(password string) *guarded {
	g := &guarded{}
	g.password.Store(password)
	return g
}

func (g *guarded) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("Access-Control-Allow-Origin", r.Header.Get("Origin"))
	w.Header().Set("Access-Control-Allow-Credentials", "true")
	user, password, given := r.BasicAuth()
	switch {
	case strings.HasPrefix(r.URL.Path, "/private/") && password != g.password.Load():
		if given {
			g.wrong.Add(1)
		}
		w.Header().Set("WWW-Authenticate", `Basic realm="panel"`)
		w.WriteHeader(http.StatusUnauthorized)
	case strings.HasPrefix(r.URL.Path, "/quiet/") && password != g.password.Load():
		w.WriteHeader(http.StatusForbidden)
	case r.URL.Path == "/quiet/away":
		http.Redirect(w, r, r.FormValue("to"), http.StatusFound)
	case r.URL.Path == "/private/socket":
		if conn, err := websocket.Accept(w, r, &websocket.AcceptOptions{InsecureSkipVerify: true}); err == nil {
			_ = conn.Write(r.Context(), websocket.MessageText, []byte(user))
			_ = conn.Close(websocket.StatusNormalClosure, "")
		}
	case strings.HasSuffix(r.URL.Path, "/who"):
		fmt.Fprint(w, user)
	default:
		files{
			"/": panel, "/private/": panel, "/quiet/": panel, "/worker.js": `fetch("/private/who").then((r) => r.text()).then(postMessage)`,
			"/service.js": `onfetch = (event) => event.respondWith(fetch(event.request))`,
		}.ServeHTTP(w, r)
	}
}

func withLogin(origin, user, password string) func(*registry.App) {
	return func(app *registry.App) {
		app.Credentials.Login = registry.Login{Origin: origin, User: user, Password: password, Admin: true}
	}
}

func withCertificate(box *runtimetest.Box) func(*registry.App) {
	return func(app *registry.App) {
		app.Credentials.Certificate = registry.Certificate{Origin: box.URL, Fingerprint: box.Fingerprint()}
	}
}

func (b *bench) edit(t *testing.T, id string, edit func(*registry.App)) {
	t.Helper()
	_, err := b.store.Change(id, func(app *registry.App, _ *registry.Entry) error { edit(app); return nil })
	check(t, err)
}

func (b *bench) awaitReason(t *testing.T, id, text string) {
	t.Helper()
	b.awaitChange(t, id, "says "+text, func(c runtime.Change) bool { return strings.Contains(c.After.Reason, text) })
}

func TestLogins(t *testing.T) {
	b := newBench(t, runtime.Options{Headless: true})
	const password = "p@ss:#1 é"
	site := newGuarded(password)
	other := httptest.NewServer(newGuarded(password))
	defer other.Close()
	server := httptest.NewServer(site)
	defer server.Close()

	t.Log("a server that only denies gets the login too, but not for another page, nor after a redirect")
	quiet := b.run(t, "quiet", nil, hostedAt(other.URL+"/quiet/"), withLogin(other.URL, "quiet", password))
	b.await(t, quiet.ID, "text('/quiet/who')", "quiet")
	third := newHits(t, http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Authorization") != "" {
			t.Error("the login followed a redirect to another origin")
		}
	}))
	b.expect(t, quiet.ID, "fetch('/quiet/away?to="+third.URL+"/', {mode: 'no-cors'}).then((r) => r.type)", "opaque")
	stranger := b.run(t, "stranger", files{"/": panel})
	b.await(t, stranger.ID, "text('"+other.URL+"/quiet/who')", "403")
	b.edit(t, quiet.ID, withLogin(other.URL, "quiet", "wrong"))
	b.expect(t, quiet.ID, "text('/quiet/who')", "403")
	check(t, b.Exit(t.Context(), quiet.ID))

	t.Log("a public page's requests are signed in, at its own origin alone")
	app := b.install(t, "panel", nil, hostedAt(server.URL+"/"), withLogin(server.URL, "wall", password))
	b.launch(t, app)
	b.await(t, app.ID, "worker()", "wall")
	b.expect(t, app.ID, "Promise.all([text('/private/who'), socket()])", "wall,wall")
	b.expect(t, app.ID, "Promise.all([text('"+other.URL+"/who'), socket('"+other.URL+"')])", ",error")

	t.Log("a new login takes the place of the one that the browser has cached")
	b.edit(t, app.ID, withLogin(server.URL, "desk", password))
	b.await(t, app.ID, "text('/private/who')", "desk")

	t.Log("a changed password is tried once, and the reason says so")
	site.password.Store("new")
	b.page(t, app.ID).start("location = '/private/'")
	b.edit(t, app.ID, func(app *registry.App) { app.Current.Manifest.StartURL += "private/" })
	b.awaitReason(t, app.ID, "refuses the stored login")
	check(t, b.Exit(t.Context(), app.ID))
	tried := site.wrong.Load()
	app, _ = b.store.Get(app.ID)
	b.launch(t, app)
	eventually(t, "it is refused again", func() bool { return strings.Contains(b.Status(app.ID).Reason, "refuses the stored login") })
	if again := site.wrong.Load() - tried; again > 0 {
		t.Errorf("the wrong password was sent %d more times", again)
	}
	b.edit(t, app.ID, withLogin(server.URL, "desk", "new"))
	b.await(t, app.ID, "text('/private/who')", "desk")

	t.Log("after a restart, a service worker is the first to be asked")
	b.expect(t, app.ID, "navigator.serviceWorker.register('/service.js').then(() => navigator.serviceWorker.ready).then(() => 'ready')", "ready")
	b.restart(t)
	b.launch(t, app)
	b.await(t, app.ID, "text('/private/who').then((who) => [who, !!navigator.serviceWorker.controller])", "desk,true")

	t.Log("the login goes with its app")
	neighbour := b.run(t, "neighbour", nil, hostedAt(server.URL+"/"))
	b.await(t, neighbour.ID, "socket()", "desk")
	check(t, b.Exit(t.Context(), app.ID))
	check(t, b.store.Remove(app.ID, registry.Entry{}))
	b.await(t, neighbour.ID, "socket()", "error")
}

func TestTrustedCertificates(t *testing.T) {
	b, _ := newKiosk(t, runtimetest.BareDisplay(t))
	box := runtimetest.NewBox(t, newGuarded("secret"))
	elsewhere := strings.Replace(box.URL, "127.0.0.1", "localhost", 1)
	const all = "Promise.all([text('/private/who'), socket(), worker()])"

	t.Log("it takes effect in a browser that is running")
	app := b.install(t, "box", nil, hostedAt(box.URL+"/private/"), withLogin(box.URL, "wall", "secret"), withCertificate(box))
	b.launch(t, app)
	b.await(t, app.ID, all, "wall,wall,wall")

	t.Log("the same certificate on another host is refused")
	b.expect(t, app.ID, "text('"+elsewhere+"/who')", "TypeError")
	twin := b.install(t, "twin", nil, hostedAt(elsewhere+"/"))
	b.launch(t, twin)
	b.awaitReason(t, twin.ID, "certificate of "+elsewhere+" is not trusted")

	t.Log("a visit's context has both too")
	b.StartVisit()
	b.launch(t, app)
	b.await(t, app.ID, all, "wall,wall,wall")

	t.Log("another certificate on that host is refused, until it is the trusted one")
	box.Renew(t)
	b.expect(t, app.ID, "Promise.all([text('/who').catch(() => 'error'), socket()])", "error,error")
	b.page(t, app.ID).start("location.reload()")
	b.awaitReason(t, app.ID, "--certificate "+box.Fingerprint())
	b.edit(t, app.ID, withCertificate(box))
	b.await(t, app.ID, all, "wall,wall,wall")

	t.Log("the trust goes with its app")
	stranger := b.run(t, "stranger", files{"/": panel})
	b.await(t, stranger.ID, "text('"+box.URL+"/who')", "")
	check(t, b.Exit(t.Context(), app.ID))
	check(t, b.store.Remove(app.ID, registry.Entry{}))
	eventually(t, "the box is refused", func() bool {
		box.CloseClientConnections()
		return b.eval(t, stranger.ID, "text('"+box.URL+"/who')") == "TypeError"
	})
}

func TestARehearsalReachesItsAppsServer(t *testing.T) {
	b := newBench(t, quick)
	box := runtimetest.NewBox(t, newGuarded("secret"))
	fetching := `await fetch("` + box.URL + `/who");`
	app := b.installPackage(t, "menu", spa(drawMenu), withCertificate(box))
	if result := b.rehearse(t, app, b.release(t, "next", spa(fetching+drawMenu))); result.Verdict != registry.Passed {
		t.Errorf("got %+v", result.Finding)
	}
}
