//go:build linux

package runtime_test

import (
	"bytes"
	"fmt"
	"image/jpeg"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"golang.org/x/sync/errgroup"

	"anteroom/registry"
	"anteroom/runtime"
	"anteroom/runtime/runtimetest"
)

// backend is a server that notes each request, as "METHOD /path".
type backend struct {
	*httptest.Server
	mu    sync.Mutex
	heard []string
}

func newBackend(t *testing.T) *backend {
	b := &backend{}
	b.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		method := r.Method
		if r.Header.Get("Upgrade") != "" {
			method = "SOCKET"
		}
		b.mu.Lock()
		b.heard = append(b.heard, method+" "+r.URL.Path)
		b.mu.Unlock()
		w.Header().Set("Access-Control-Allow-Origin", "*")
		switch r.URL.Path {
		case "/down":
			w.WriteHeader(http.StatusServiceUnavailable)
		case "/frame":
			w.Header().Set("Content-Type", "text/html")
			fmt.Fprintf(w, "<script>%s</script>", writes("http://"+r.Host, "frame"))
		}
	}))
	t.Cleanup(b.Close)
	return b
}

func (b *backend) requests() []string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Compact(slices.Sorted(slices.Values(b.heard)))
}

func TestRehearsalVerdicts(t *testing.T) {
	t.Parallel()
	api := newBackend(t)
	const (
		noisy = `setTimeout(() => { throw new Error("widget failed") });`
		sign  = `root.innerHTML = "<h1>Touch to begin</h1>";`
		dot   = `<svg xmlns="http://www.w3.org/2000/svg" width="40" height="40"><circle r="40"/></svg>`
	)
	menu, outage := spa(drawMenu), `await (await fetch("`+api.URL+`/down?token=secret")).json();`
	static := files{"/index.html": `<h1>Cafe</h1><button>Tea</button><button>Cake</button><script src=app.js></script>`}
	wire := `for (const button of document.querySelectorAll("button")) button.onclick = () => {};`
	canvas := files{"/index.html": `<canvas id=c width=800 height=600></canvas><script src=app.js></script>`}
	blank := files{"/index.html": `<script src=app.js></script>`}
	chart := files{"/index.html": "<h1>Sales</h1>" + canvas["/index.html"]}
	gallery := drawMenu + `root.innerHTML += "<img src=img/a.svg><img src=img/b.svg>";`
	splash := files{"/index.html": `<div id=root></div><p id=splash style="position:fixed;inset:0;margin:0;background:#fff">Wait</p><script src=app.js></script>`}
	cases := map[string]struct {
		old, next files
		// want begins the verdict and its explanation.
		want string
	}{
		"a redesign with a harmless error":   {menu, spa(sign + noisy), "passed"},
		"a slow start with a harmless error": {menu, spa(noisy + `await new Promise(r => setTimeout(r, 2500));` + drawMenu), "passed"},
		"a start slower than the time limit": {menu, spa(`await new Promise(r => setTimeout(r, 6000));` + drawMenu), "passed"},
		"an optional script of its own":      {menu, spa(drawMenu + `import("./stats.js").catch(() => {})`), "passed"},
		"the same page as plain HTML":        {menu, spa(";", files{"/index.html": `<header>Cafe</header><button>Tea</button><button>Coffee</button><button>Cake</button><button>Soup</button><script src=app.js></script>`}), "passed"},
		"handlers that move to the document": {spa(wire, static), spa(`document.onclick = () => {}`, static), "passed"},
		"a fixed release":                    {spa("missing()"), menu, "passed"},

		"a throw behind a spinner":         {menu, spa("\n missing();" + drawMenu), "failed: the page never got past its loading screen (ReferenceError: missing is not defined, at /app.js:2:2)"},
		"a start that never comes":         {spa(`root.innerHTML = "<p>Einen Moment</p>"; await new Promise(r => setTimeout(r, 300));` + drawMenu), spa(`root.innerHTML = "<p>Einen Moment</p>"`), "failed: the page never got past"},
		"a splash that stays":              {spa(drawMenu+"splash.remove()", splash), spa(drawMenu+"missing()", splash), "failed: the page never got past"},
		"its own error page":               {menu, spa(`try { null.x } catch (e) { console.error(e); root.innerHTML = "<h2>出错了</h2><button>重试</button>" }`), "failed: after an error the page lost 3 of its 4 controls (TypeError"},
		"a bundle cut short":               {spa(wire, static), spa(wire[:30], static), "failed: its script /app.js is damaged (SyntaxError"},
		"a lost style sheet":               {menu, spa(drawMenu, files{"/app.css": ""}), "failed: its style sheet /app.css is missing"},
		"lost images":                      {spa(gallery, files{"/img/a.svg": dot, "/img/b.svg": dot}), spa(gallery), "failed: 2 of its images are missing"},
		"dead controls":                    {spa(wire, static), spa("missing();"+wire, static), "failed: its controls no longer answer"},
		"an empty canvas":                  {spa(`c.getContext("2d").fillRect(50, 50, 400, 300)`, canvas), spa(";", canvas), "failed: the page stayed blank"},
		"one dead control, after an error": {spa(wire+`onkeydown = onpointerdown = ontouchend = () => {}`, static), spa(`onkeydown = onpointerdown = ontouchend = () => {}; missing();`+wire, static), "failed: its controls no longer answer"},
		"an empty chart":                   {spa(`c.getContext("2d").fillRect(50, 50, 400, 300)`, chart), spa(";", chart), "failed: the page drew nothing on its canvas"},
		"a loop":                           {menu, spa(drawMenu + `setTimeout(() => location.reload(), 100)`), "failed: the page keeps loading"},
		"a hang":                           {menu, spa(drawMenu + `setTimeout(() => { for (;;); })`), "failed: the page stopped responding"},
		"a throw beside a dead frame": {menu, spa(`const frame = document.createElement("iframe"); frame.hidden = true; frame.src = "` + api.URL + `/down";
			await new Promise(r => { frame.onload = r; document.body.append(frame) }); missing()`), "failed: the page never got past"},
		"a throw beside an outage": {spa(drawMenu + outage), spa(`fetch("` + api.URL + `/down"); missing()`), "failed: the page never got past"},

		"two that are both broken":   {spa("missing()", blank), spa("missing();", blank), "cannot-tell: the installed version does not come up either"},
		"an outage for both":         {spa(outage + drawMenu), spa(outage + drawMenu + ";"), "cannot-tell: the page shows too little to go by, and " + api.URL + "/down is not answering"},
		"an outage for the new":      {spa(drawMenu + outage), spa(outage + drawMenu), "cannot-tell: the page never got past its loading screen, but " + api.URL + "/down is not"},
		"a request that is withheld": {menu, spa(`await fetch("` + api.URL + `/query", {method: "POST"});` + drawMenu), "cannot-tell: the page never got past its loading screen, but a rehearsal does not send"},
	}
	// The cases mostly wait, so more of them run at once than there are cores.
	var running errgroup.Group
	running.SetLimit(3)
	for name, c := range cases {
		running.Go(func() error {
			t.Run(name, func(t *testing.T) {
				b := newBench(t, quick)
				result := b.rehearse(t, b.installPackage(t, "menu", c.old), b.release(t, "next", c.next))
				if got := fmt.Sprint(result.Verdict, ": ", result.Explanation()); !strings.HasPrefix(got, c.want) || strings.Contains(got, "secret") {
					t.Errorf("got  %s\nwant %s", got, c.want)
				}
				if _, err := jpeg.Decode(bytes.NewReader(result.Baseline)); err != nil {
					t.Errorf("the picture of the installed version: %v", err)
				}
			})
			return nil
		})
	}
	check(t, running.Wait())
}

// writes tries each way of sending that a page and a worker have in common, and then reads.
func writes(server, who string) string {
	return fmt.Sprintf(`{
		const at = "%s/%s";
		for (const method of ["POST", "PUT", "PATCH", "DELETE"]) fetch(at, {method, keepalive: true}).catch(() => {});
		new WebSocket(at.replace("http", "ws"));
		navigator.sendBeacon?.(at);
		fetch(at).catch(() => {});
	}`, server, who)
}

func TestARehearsalLeavesNoTrace(t *testing.T) {
	t.Parallel()
	api, b := newBackend(t), newBench(t, runtime.Options{Headless: true})
	busy := spa(drawMenu+writes(api.URL, "page")+fmt.Sprintf(`
		localStorage.mark = "rehearsed"; document.cookie = "mark=rehearsed"; indexedDB.open("rehearsed");
		new Worker("worker.js"); new SharedWorker("shared.js"); navigator.serviceWorker.register("service.js");
		root.innerHTML += '<iframe src="%[1]s/frame"></iframe><iframe name=sink></iframe><form method=post target=sink action="%[1]s/form"></form>';
		document.forms[0].submit();
		onpagehide = () => navigator.sendBeacon("%[1]s/farewell");
		for (const path of ["/search", "/search/more", "/search-and-delete"]) fetch("%[1]s" + path, {method: "POST"}).catch(() => {});
		for (const path of ["/feed", "/feedback"]) new WebSocket("%[1]s".replace("http", "ws") + path);
		await Promise.all([navigator.serviceWorker.ready, new Promise(r => document.querySelector("iframe").onload = r)]);`, api.URL),
		files{"/worker.js": writes(api.URL, "worker"), "/shared.js": writes(api.URL, "shared"), "/service.js": writes(api.URL, "service")})
	app := b.installPackage(t, "menu", spa(drawMenu))
	b.launch(t, app)
	b.expect(t, app.ID, `localStorage.mark = "live"`, "live")
	candidate := b.release(t, "next", busy)
	candidate.Manifest.RehearsalAllow = []string{api.URL + "/search", strings.Replace(api.URL, "http", "ws", 1) + "/feed"}

	if result := b.rehearse(t, app, candidate); result.Verdict != registry.Passed {
		t.Errorf("got %+v", result.Finding)
	}
	sent := slices.DeleteFunc(api.requests(), func(line string) bool { return strings.HasPrefix(line, "OPTIONS") })
	want := []string{"GET /frame", "GET /page", "GET /service", "GET /shared", "GET /worker", "POST /search", "POST /search/more", "SOCKET /feed"}
	if !slices.Equal(sent, want) {
		t.Errorf("the server heard %q\nwant %q", sent, want)
	}
	b.expect(t, app.ID, `indexedDB.databases().then(all => [localStorage.mark, document.cookie, all.length])`, "live,,0")
	left := filepath.Join(b.store.Dir(), "rehearsal")
	if _, err := os.Stat(left); err == nil || len(runtimetest.Processes(left)) > 0 {
		t.Errorf("it left its folder, or the processes %v", runtimetest.Processes(left))
	}

	t.Log("an app that has no network has none in a rehearsal, whatever its manifest says")
	api.mu.Lock()
	api.heard = nil
	api.mu.Unlock()
	b.rehearse(t, b.configure(t, app.ID, func(s *registry.Settings) { s.NoNetwork = true }), candidate)
	if sent := api.requests(); len(sent) > 0 {
		t.Errorf("the server heard %q", sent)
	}
}

// everyStorage can write each kind of storage, and read it all back as one line.
const everyStorage = `
	const done = request => new Promise((resolve, reject) => { request.onsuccess = () => resolve(request.result); request.onerror = () => reject(request.error) });
	self.write = async (word, version) => {
		localStorage.word = word + "\ud800";
		document.cookie = "word=" + word;
		const opening = indexedDB.open("till", version);
		opening.onupgradeneeded = () => opening.result.createObjectStore("s" + version).put(new Blob([word.repeat(100000)]), 1);
		(await done(opening)).close();
		const folder = await (await navigator.storage.getDirectory()).getDirectoryHandle("a/b".replace("/", "é"), {create: true});
		const out = await (await folder.getFileHandle(word, {create: true})).createWritable();
		await out.write(word.repeat(1e6));
		await out.close();
		return read();
	};
	self.read = async () => {
		const db = await done(indexedDB.open("till")), store = "s" + db.version, found = [];
		const blob = await done(db.transaction(store).objectStore(store).get(1));
		db.close();
		for await (const file of (await (await navigator.storage.getDirectory()).getDirectoryHandle("aéb")).values()) {
			found.push(file.name + (await (await file.getFile()).text()).length);
		}
		return [escape(localStorage.word), document.cookie, db.version, (await blob.text()).length, found.sort().join("+")].join(" ");
	};`

// This fails when a new browser keeps its storage in another way.
func TestStorageIsCopiedAndPutBackWhole(t *testing.T) {
	t.Parallel()
	const first, second = "one%uD800 word=one 1 300000 one3000000", "three%uD800 word=three 2 500000 one3000000+three5000000"
	b, site := newBench(t, quick), spa(everyStorage+drawMenu)
	app, other := b.installPackage(t, "till", site), b.installPackage(t, "other", site)
	for _, a := range []registry.App{app, other} {
		b.launch(t, a)
		b.await(t, a.ID, "typeof write", "function")
		b.expect(t, a.ID, `write("one", 1)`, first)
	}
	queue := func(edit func(*registry.Storage)) {
		t.Helper()
		check(t, b.Exit(t.Context(), app.ID))
		_, err := b.store.Change(app.ID, func(app *registry.App, _ *registry.Entry) error { edit(&app.Storage); return nil })
		check(t, err)
		b.launch(t, app)
		b.await(t, app.ID, "typeof write", "function")
	}

	t.Log("a rehearsal sees what the running app has only just written")
	picky := b.release(t, "next", spa(everyStorage+`if (await read() == "`+first+`") {`+drawMenu+`}`))
	if result := b.rehearse(t, app, picky); result.Verdict != registry.Passed {
		t.Errorf("got %+v", result.Finding)
	}

	queue(func(s *registry.Storage) { s.Save = "till.before" })
	b.expect(t, app.ID, `write("three", 2)`, second)
	if size, err := b.SaveStorage(t.Context(), app, "till.after"); err != nil || size < 8e6 {
		t.Fatalf("the copy has %d bytes: %v", size, err)
	}
	queue(func(s *registry.Storage) { s.Restore = "till.before" })
	b.expect(t, app.ID, "read()", first)
	b.expect(t, other.ID, "read()", first)
	b.restart(t)
	queue(func(s *registry.Storage) { s.Restore = "till.after" })
	b.expect(t, app.ID, "read()", second)

	t.Log("erasing the app's data erases its copies, so that no rollback brings it back")
	check(t, b.store.QueueWipe(app.Origin(), registry.WipeEverything))
	queue(func(s *registry.Storage) { s.Restore = "till.before" })
	b.expect(t, app.ID, "indexedDB.databases().then(all => all.length + localStorage.length + document.cookie)", "0")
	if left, _ := os.ReadDir(b.store.SnapshotsDir()); len(left) > 0 {
		t.Errorf("%v is left", left)
	}

	t.Log("storage that cannot be copied gives no verdict")
	b.expect(t, app.ID, `navigator.storageBuckets.open("drafts").then(bucket => bucket.name)`, "drafts")
	if result, err := b.Rehearse(t.Context(), runtime.Rehearsal{App: app, Candidate: picky}); err == nil || !strings.Contains(err.Error(), "cannot copy") {
		t.Errorf("got %+v, %v", result.Finding, err)
	}
}

func TestEarlierCodeIsRehearsedOnlyOnDataThatHasChanged(t *testing.T) {
	t.Parallel()
	b := newBench(t, quick)
	app := b.installPackage(t, "till", spa(`JSON.parse(localStorage.cart ??= "[]").map(String);`+drawMenu))
	b.launch(t, app)
	b.await(t, app.ID, "localStorage.cart", "[]")
	_, err := b.SaveStorage(t.Context(), app, "till.before")
	check(t, err)
	for i, c := range []struct {
		cart    string
		verdict registry.Verdict
		ran     bool
	}{{`[]`, registry.Passed, false}, {`[1]`, registry.Passed, true}, {`{}`, registry.Failed, true}} {
		newer := fmt.Sprint("till.", i)
		b.expect(t, app.ID, `localStorage.cart = "`+c.cart+`"`, c.cart)
		_, err := b.SaveStorage(t.Context(), app, newer)
		check(t, err)
		result, err := b.Rehearse(t.Context(), runtime.Rehearsal{App: app, Candidate: app.Current, BaselineData: "till.before", CandidateData: newer})
		if err != nil || result.Verdict != c.verdict || (result.Candidate != nil) != c.ran {
			t.Errorf("with the cart %s: %+v, %v", c.cart, result.Finding, err)
		}
	}
}
