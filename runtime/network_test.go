//go:build linux

package runtime_test

import (
	"encoding/pem"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"anteroom/registry"
	"anteroom/runtime"
	"anteroom/runtime/runtimetest"
)

func TestProxyAndExtraCA(t *testing.T) {
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Proxy-Authorization") != "Basic dXNlcjpzZWNyZXQ=" {
			w.Header().Set("Proxy-Authenticate", "Basic")
			w.WriteHeader(http.StatusProxyAuthRequired)
			return
		}
		if r.Host == "guarded.test" {
			newGuarded("word").ServeHTTP(w, r)
			return
		}
		fmt.Fprint(w, "<!doctype html>Proxied ", r.Host)
	}))
	defer proxy.Close()
	secure := httptest.NewUnstartedServer(files{"/": "Secure"})
	secure.Config.ErrorLog = log.New(io.Discard, "", 0)
	secure.StartTLS()
	defer secure.Close()
	for name, value := range map[string]string{
		"http_proxy": strings.Replace(proxy.URL, "//", "//user:secret@", 1), "HTTP_PROXY": "", "https_proxy": "", "HTTPS_PROXY": "",
		"ANTEROOM_BROWSER_FLAGS": strings.Replace(runtimetest.Flags(), "--no-proxy-server", "", 1),
	} {
		t.Setenv(name, value)
	}
	var caFile string
	b := newBench(t, runtime.Options{Headless: true, CAFile: func() string { return caFile }})

	guarded := b.run(t, "guarded", nil, hostedAt("http://guarded.test/private/"), withLogin("http://guarded.test", "wall", "word"))
	b.await(t, guarded.ID, "text('/private/who')", "wall")
	far := b.run(t, "far", nil, hostedAt("http://far.test/"))
	b.await(t, far.ID, "document.body?.innerText", "Proxied far.test")
	near := b.run(t, "near", files{"/": "Packaged"})
	b.await(t, near.ID, "document.body?.innerText", "Packaged")
	for _, command := range runtimetest.Processes(b.store.Dir()) {
		if strings.Contains(command, "secret") {
			t.Errorf("the proxy's password is on a command line: %s", command)
		}
	}

	private := b.run(t, "private", nil, hostedAt(secure.URL+"/"))
	if status := b.awaitHealth(t, private.ID, runtime.Unhealthy); !strings.Contains(status.Reason, "certificate") {
		t.Errorf("with an unknown certificate: %+v", status)
	}
	caFile = filepath.Join(t.TempDir(), "ca.pem")
	check(t, os.WriteFile(caFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: secure.Certificate().Raw}), 0o600))
	for _, app := range []registry.App{guarded, far, near, private} {
		check(t, b.Exit(t.Context(), app.ID))
	}
	b.launch(t, private)
	b.await(t, private.ID, "document.body?.innerText", "Secure")
}

// reach tries every way that a page has to a server, and resolves when all have ended.
const reach = `function reach(base) {
	const settled = (target, ...events) => new Promise((resolve) => events.forEach((name) => target.addEventListener(name, resolve)));
	return Promise.allSettled([
		fetch(base + "/fetch"),
		settled(new WebSocket(base.replace("http", "ws") + "/socket"), "error", "open"),
	]);
}`

const reaching = `<h1>App</h1><script src="/reach.js"></script><script>
	const ask = (to, from, base) => new Promise((resolve) => { from.onmessage = resolve; to.postMessage(base) });
	const load = (tag, src) => new Promise((resolve) =>
		document.body.append(Object.assign(document.createElement(tag), {src, onload: resolve, onerror: resolve})));
	async function everywhere(base) {
		const worker = new Worker("/worker.js"), shared = new SharedWorker("/shared.js").port;
		await navigator.serviceWorker.register("/service.js");
		const service = (await navigator.serviceWorker.ready).active;
		await Promise.all([
			reach(base + "/page"), load("img", base + "/image"), load("iframe", base + "/frame"),
			ask(worker, worker, base + "/worker"), ask(shared, shared, base + "/shared"), ask(service, navigator.serviceWorker, base + "/service"),
		]);
		return (await fetch("/reach.js")).status;
	}
</script>`

func TestAppSettings(t *testing.T) {
	t.Parallel()
	b := newBench(t, runtime.Options{Headless: true})

	t.Run("no network", func(t *testing.T) {
		const answer = `importScripts("/reach.js"); const answer = async (e, to) => { try { await reach(e.data) } finally { to.postMessage(0) } };`
		site := files{
			"/": reaching, "/reach.js": reach,
			"/worker.js":  answer + `onmessage = (e) => answer(e, self)`,
			"/shared.js":  answer + `onconnect = ({ports: [port]}) => port.onmessage = (e) => answer(e, port)`,
			"/service.js": answer + `onmessage = (e) => e.waitUntil(answer(e, e.source))`,
		}
		tries := func(id string) []string {
			outside := newHits(t, files{})
			b.expect(t, id, "everywhere('"+outside.URL+"')", "200")
			return slices.DeleteFunc(outside.seen(), func(path string) bool { return path == "/favicon.ico" })
		}
		b.run(t, "free", site)
		if seen := tries("free"); len(seen) != 10 {
			t.Errorf("an app with a network reached only %v", seen)
		}
		b.run(t, "confined", site, func(app *registry.App) { app.Settings.NoNetwork = true })
		if seen := tries("confined"); len(seen) > 0 {
			t.Errorf("a confined app reached %v", seen)
		}
		b.configure(t, "free", func(s *registry.Settings) { s.NoNetwork = true })
		if seen := tries("free"); len(seen) > 0 {
			t.Errorf("an app that was confined while it ran reached %v", seen)
		}
		b.configure(t, "confined", func(s *registry.Settings) { s.NoNetwork = false })
		if seen := tries("confined"); !slices.Contains(seen, "/page/fetch") || !slices.Contains(seen, "/service/fetch") {
			t.Errorf("an app that was given its network back reached only %v", seen)
		}
	})

	t.Run("camera, microphone and location", func(t *testing.T) {
		const (
			states = `Promise.all(["camera", "microphone", "geolocation"].map(async (name) => (await navigator.permissions.query({name})).state))`
			camera = `navigator.mediaDevices.getUserMedia({video: true}).then((stream) => stream.getTracks().map((track) => (track.stop(), track.kind)))`
		)
		app, other := b.run(t, "booth", files{"/": "Booth"}), b.run(t, "other", files{"/": "Other"})
		b.expect(t, app.ID, states, "denied,denied,denied")
		b.expect(t, app.ID, camera, "NotAllowedError")
		b.configure(t, app.ID, func(s *registry.Settings) { s.Camera, s.Location = true, true })
		b.await(t, app.ID, states, "granted,denied,granted")
		b.expect(t, app.ID, camera, "video")
		b.expect(t, other.ID, states, "denied,denied,denied")
	})
}
