//go:build linux

package runtime_test

import (
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/coder/websocket"

	"anteroom/registry"
	"anteroom/runtime"
	"anteroom/runtime/runtimetest"
)

const (
	// backColour is that of the way back, and viewerColour that of the PDF viewer's toolbar.
	backColour   colour = 0x5144dc
	viewerColour colour = 0x3c3c3c

	greenPage = `<!doctype html><body style="background:#0f0">Sheet<script>opener?.postMessage("hello", "*")</script>`
	onePage   = "%PDF-1.1\n1 0 obj<</Type/Catalog/Pages 2 0 R>>endobj 2 0 obj<</Type/Pages/Kids[3 0 R]/Count 1>>endobj " +
		"3 0 obj<</Type/Page/Parent 2 0 R/MediaBox[0 0 300 144]>>endobj\ntrailer<</Root 1 0 R>>"
)

func pixelTurns(t *testing.T, x, y int, want colour) {
	t.Helper()
	eventually(t, fmt.Sprintf("the screen is %06x at %d,%d", want, x, y), func() bool {
		return colourOf(runtimetest.Screen(t, os.Getenv("DISPLAY")), x, y) == want
	})
}

// tapBack uses the way back, to a touchable page.
func tapBack(t *testing.T) {
	t.Helper()
	const x, y = 140, 738
	pixelTurns(t, x, y, backColour)
	// A page that has just appeared may miss the first click.
	eventually(t, "the way back is gone", func() bool {
		xdotool("mousemove", fmt.Sprint(x), fmt.Sprint(y), "click", "1", "sleep", "0.2")
		return colourOf(runtimetest.Screen(t, os.Getenv("DISPLAY")), x, y) == blue
	})
}

// withoutBridge keeps the test's remote on an app's own window.
const withoutBridge = `if (location.pathname != "/") globalThis.__anteroomSend = () => {}`

func TestPopups(t *testing.T) {
	b, supervisor := newKiosk(t, runtimetest.BareDisplay(t))
	b.script = withoutBridge
	site := http.NewServeMux()
	site.Handle("/", files{"/": touchable, "/sheet": greenPage, "/a.pdf": onePage, "/more": touchable + `<script>act = () => open("/more")</script>`})
	site.HandleFunc("/report", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/octet-stream")
		w.Header().Set("Content-Disposition", `attachment; filename="report.pdf"`)
		fmt.Fprint(w, onePage)
	})
	ready := make(chan struct{})
	site.HandleFunc("/slow", func(w http.ResponseWriter, r *http.Request) {
		select {
		case <-ready:
			fmt.Fprint(w, greenPage)
		case <-r.Context().Done():
		}
	})
	b.StartVisit()
	app := b.run(t, "till", site)

	t.Log("each kind opens, and has a way back")
	b.eval(t, app.ID, "var heard; onmessage = (event) => heard = event.data")
	for _, code := range []string{
		"open('/sheet', 'sheet', 'width=300,height=200')", "follow('/sheet', {target: '_blank'})",
		"open().document.write('<body style=background:#0f0>Receipt')",
		"open(URL.createObjectURL(new Blob(['<body style=background:#0f0>Blob'], {type: 'text/html'})))",
	} {
		b.click(t, app.ID, code)
		screenTurns(t, green)
		tapBack(t)
	}
	b.expect(t, app.ID, "heard", "hello")

	t.Log("the app stays on show while a server is slow")
	b.click(t, app.ID, "document.onvisibilitychange = () => document.hidden || console.log('in front again'); follow('/slow', {target: '_blank'})")
	eventually(t, "the app is back", func() bool {
		return slices.ContainsFunc(b.Logs(app.ID), func(line runtime.LogLine) bool { return line.Text == "in front again" })
	})
	close(ready)
	screenTurns(t, green)
	tapBack(t)

	t.Log("a PDF opens, even one that is sent to be saved")
	for _, code := range []string{"follow('/a.pdf', {download: ''})", "follow('/report')"} {
		b.click(t, app.ID, code)
		pixelTurns(t, 300, 5, viewerColour)
		tapBack(t)
	}

	t.Log("one hides and returns with its app, and counts as use")
	b.click(t, app.ID, "open('/sheet')")
	screenTurns(t, green)
	other := b.run(t, "other", files{"/": touchable})
	check(t, b.Hide(t.Context(), app.ID))
	screenTurns(t, blue)
	b.launch(t, app)
	screenTurns(t, green)
	before := supervisor.touches.Load()
	eventually(t, "a key is heard of", func() bool { xdotool("key", "x"); return supervisor.touches.Load() > before })

	t.Log("it closes with its app")
	check(t, b.Exit(t.Context(), app.ID))
	b.await(t, other.ID, "document.visibilityState", "visible")
	b.launch(t, app)
	screenTurns(t, blue)

	t.Log("a refusal is logged")
	outside := newHits(t, files{})
	b.click(t, app.ID, "open('"+outside.URL+"/away')")
	b.awaitLog(t, app.ID, "a pop-up was refused: it leads to "+outside.URL+"/away")
	b.click(t, app.ID, "open('/more')")
	eventually(t, "there are too many", func() bool {
		xdotool("click", "1", "sleep", "0.2")
		return b.logged(app.ID, "a pop-up was refused: the app has 4 open already")
	})
	if visibleWindows() > 2 || len(outside.seen()) > 0 {
		t.Errorf("%d windows, outside requests %v", visibleWindows(), outside.seen())
	}
}

func TestSingleSignOn(t *testing.T) {
	b, _ := newKiosk(t, runtimetest.BareDisplay(t))
	const appURL = "http://shop.localhost"
	outside := newHits(t, files{})
	second := newHits(t, files{
		"/saml":   touchable + `<form method=post action=/check></form>`,
		"/check":  touchable,
		"/factor": `<form method=post action="` + appURL + `/done"></form><script>document.forms[0].submit()</script>`,
	})
	first := newHits(t, files{"/gate": `<form method=post action="` + second.URL + `/saml"><input name=SAMLRequest value=x></form>
		<script>document.forms[0].submit()</script>`, "/authorize": `<script>location = "` + appURL + `/answer"</script>`})
	var signedIn atomic.Bool
	shop := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.URL.Path == "/done":
			signedIn.Store(true)
			http.Redirect(w, r, "/", http.StatusFound)
		case !signedIn.Load():
			http.Redirect(w, r, first.URL+"/gate", http.StatusFound)
		case r.URL.Path == "/out":
			http.Redirect(w, r, r.FormValue("to"), http.StatusFound)
		default:
			files{"/": touchable, "/answer": `<script>opener.postMessage("token", "*"); close()</script>`}.ServeHTTP(w, r)
		}
	})
	app := b.run(t, "shop", shop, func(app *registry.App) { app.Current.Manifest.ReportsReady = true })
	at := func(address string) { t.Helper(); b.await(t, app.ID, "location.href", address) }
	shut := func(code, address string) {
		t.Helper()
		b.click(t, app.ID, code)
		b.awaitLog(t, app.ID, "it leads to "+address+",")
	}

	t.Log("the start leads through two providers, whose page is healthy and no baseline")
	at(second.URL + "/saml")
	b.awaitHealth(t, app.ID, runtime.Healthy)
	var baseline struct{ Page uint32 }
	if _, err := b.store.Load(registry.BaselineKey(app.ID), &baseline); err != nil || baseline.Page != 0 {
		t.Errorf("baseline %+v, %v", baseline, err)
	}
	shut("follow('/privacy')", second.URL+"/privacy")
	shut("location = '"+outside.URL+"/product'", outside.URL+"/product")
	b.click(t, app.ID, "document.forms[0].submit()")
	at(second.URL + "/check")
	b.click(t, app.ID, "follow('/factor')")
	at(appURL + "/")

	t.Log("the app's links stay shut, to the provider too")
	shut("follow('/out?to="+outside.URL+"/login')", outside.URL+"/login")
	shut("follow('"+second.URL+"/check')", second.URL+"/check")

	t.Log("a session expires, and there is a way back")
	signedIn.Store(false)
	b.click(t, app.ID, "follow('/reports')")
	at(second.URL + "/saml")
	signedIn.Store(true)
	tapBack(t)
	at(appURL + "/")

	t.Log("a pop-up signs in")
	request := first.URL + "/authorize?client_id=1&redirect_uri=" + appURL + "/answer"
	b.click(t, app.ID, "onmessage = (event) => console.log('got', event.data); open('"+request+"', '', 'width=400')")
	b.awaitLog(t, app.ID, "got token")

	t.Log("an app with no network signs in nowhere")
	check(t, b.Exit(t.Context(), app.ID))
	b.launch(t, b.configure(t, app.ID, func(s *registry.Settings) { s.NoNetwork = true }))
	shut("follow('"+request+"')", first.URL+"/authorize")
	if seen := outside.seen(); len(seen) > 0 || slices.Contains(second.seen(), "/privacy") {
		t.Errorf("requests left: %v, %v", seen, second.seen())
	}
}

func TestABlankSignInStartsOver(t *testing.T) {
	t.Parallel()
	b := newBench(t, quick)
	var mended atomic.Bool
	provider := newHits(t, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, "<!doctype html>")
		if mended.Load() {
			fmt.Fprint(w, "Password")
		}
	}))
	app := b.run(t, "shop", http.RedirectHandler(provider.URL+"/gate", http.StatusFound))
	if status := b.awaitHealth(t, app.ID, runtime.Unhealthy); status.Blame != runtime.BlameServer {
		t.Errorf("status = %+v", status)
	}
	mended.Store(true)
	b.awaitHealth(t, app.ID, runtime.Healthy)
}

func TestPermissionsOnPlainHTTP(t *testing.T) {
	site := newHits(t, files{"/": "Till"})
	helper := newHits(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/socket" {
			return
		}
		if conn, err := websocket.Accept(w, r, &websocket.AcceptOptions{InsecureSkipVerify: true}); err == nil {
			_ = conn.Close(websocket.StatusNormalClosure, "") // the page only opens it
		}
	}))
	// The browser counts the site, which is on loopback under these names, as one on the internet.
	t.Setenv("ANTEROOM_BROWSER_FLAGS", "--host-resolver-rules=MAP *.test 127.0.0.1 --ip-address-space-overrides="+
		site.Listener.Addr().String()+"=public "+os.Getenv("ANTEROOM_BROWSER_FLAGS"))
	b := newBench(t, runtime.Options{Headless: true})
	run := func(id string) registry.App {
		return b.run(t, id, nil, hostedAt(strings.Replace(site.URL, "127.0.0.1", id+".test", 1)+"/"))
	}
	till, other := run("till"), run("other")
	const microphone = `navigator.mediaDevices.getUserMedia({audio: true}).then((stream) => stream.getTracks().map((track) => (track.stop(), track.kind)))`
	reachHelper := `Promise.all([
		fetch("` + helper.URL + `").then(() => "ok", () => "refused"),
		new Promise((resolve) => Object.assign(new WebSocket("` + helper.URL + `/socket"), {onopen: () => resolve("ok"), onerror: () => resolve("refused")})),
	])`

	b.expect(t, till.ID, reachHelper, "refused,refused")
	b.awaitLog(t, till.ID, "--local-network")

	t.Log("a new browser gives the permission, and the apps come back by themselves")
	b.configure(t, till.ID, func(s *registry.Settings) { s.Microphone = true })
	b.await(t, till.ID, microphone, "audio")
	b.expect(t, other.ID, microphone, "TypeError")
	b.expect(t, till.ID, reachHelper, "refused,refused")

	t.Log("the local network opens and shuts at once, in a visit too")
	check(t, b.Exit(t.Context(), till.ID))
	b.StartVisit()
	b.launch(t, till)
	for _, grant := range []registry.Settings{{LocalNetwork: true}, {Thunder: true}} {
		b.configure(t, till.ID, func(s *registry.Settings) { *s = grant })
		b.await(t, till.ID, reachHelper, "ok,ok")
		b.expect(t, other.ID, reachHelper, "refused,refused")
		b.configure(t, till.ID, func(s *registry.Settings) { *s = registry.Settings{} })
		b.await(t, till.ID, reachHelper, "refused,refused")
	}
}

func TestOnlyAnAppThatMayPrintDoes(t *testing.T) {
	// No printer can be reached, whatever this machine has.
	t.Setenv("CUPS_SERVER", t.TempDir()+"/absent.sock")
	b, _ := newKiosk(t, runtimetest.BareDisplay(t))
	const printing = touchable + `<script>onbeforeprint = () => console.log("printing")</script>`
	till := b.install(t, "till", files{"/": printing}, func(app *registry.App) { app.Settings.Print = true })
	other := b.run(t, "other", files{"/": printing})
	b.click(t, other.ID, "print()")
	b.awaitLog(t, other.ID, "--print")
	if b.logged(other.ID, "printing") {
		t.Error("it began to print")
	}

	t.Log("a print that passes by window.print is called off")
	asked := time.Now()
	b.click(t, other.ID, "document.execCommand('print')")
	eventually(t, "it is refused", func() bool {
		return slices.ContainsFunc(b.Logs(other.ID), func(l runtime.LogLine) bool { return l.Time.After(asked) && strings.Contains(l.Text, "--print") })
	})
	b.click(t, other.ID, "'still here'")

	b.launch(t, till)
	b.click(t, till.ID, "print()")
	b.awaitLog(t, till.ID, "printing")
	if b.logged(till.ID, "--print") {
		t.Error("it was refused")
	}
}
