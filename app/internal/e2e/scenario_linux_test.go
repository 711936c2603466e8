package e2e_test

import (
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"anteroom/app/internal/api"
	"anteroom/app/internal/e2e"
	"anteroom/build/testtools"
	"anteroom/runtime/runtimetest"
)

// A face is one way for a person to work an app. Its update calls resume once
// it has shown a download that is stalled halfway.
type face interface {
	install(url string)
	launch()
	hide()
	update(resume func())
}

// scenario takes reveal.js, as npm has it, through an app's whole life.
type scenario struct {
	t       *testing.T
	device  *e2e.Device
	site    *e2e.Site
	service *e2e.Service
	display string
}

const (
	// The colours of the app's icon, and of the background of its slides.
	slidesIcon       = 0xff00ff
	slidesBackground = 0x191919

	// slidesReporter joins the start page, to say what it shows. The sessions are counted in web storage.
	slidesReporter = `<script>
		const session = localStorage.sessions = Number(localStorage.sessions ?? 0) + 1;
		const tell = ({type}) => console.log(type, Reveal.VERSION, Reveal.getCurrentSlide().textContent, "session " + session);
		Reveal.on("ready", tell);
		Reveal.on("slidechanged", tell);
		document.addEventListener("resume", tell);
	</script>`
)

func newScenario(t *testing.T) *scenario {
	s := &scenario{t: t, device: e2e.NewDevice(t), site: e2e.NewSite(t), display: runtimetest.Display(t)}
	// The desktop's libraries would otherwise start a session bus that outlives the test.
	s.device.Env = append(s.device.Env, "DISPLAY="+s.display, "DBUS_SESSION_BUS_ADDRESS=disabled:", "NO_AT_BRIDGE=1")
	return s
}

func (s *scenario) release(version string) string {
	folder := os.DirFS(filepath.Join(testtools.Dir(s.t), "node_modules", "reveal.js-"+version))
	files := e2e.Files{
		"icon.svg":        fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 1 1"><path d="M0 0h1v1H0z" fill="#%06x"/></svg>`, slidesIcon),
		"manifest.webapp": `{"name":"Slides","version":"` + version + `","launch_path":"/index.html","icons":{"128":"/icon.svg"}}`,
	}
	err := fs.WalkDir(folder, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := fs.ReadFile(folder, path)
		files[path] = string(content)
		return err
	})
	if err != nil {
		s.t.Fatal(err)
	}
	files["index.html"] += slidesReporter
	return s.site.Release("Slides", version, files)
}

func (s *scenario) await(state, version string) {
	s.t.Helper()
	s.service.Await("Slides", "is "+state+" at "+version, func(app api.Application) bool {
		return string(app.State) == state && app.Version == version && !app.OnTrial
	})
}

// run plays the scenario. Its start starts the service, and returns the face to use.
func (s *scenario) run(start func() face) {
	person := start()
	person.install(s.release("5.2.0"))
	s.await("terminated", "5.2.0")

	person.launch()
	s.service.AwaitLog("Slides", "ready 5.2.0 Slide 1 session 1")
	s.click("1", s.see("the slides", patch{colour: slidesBackground, width: 300, height: 100}))
	s.xdotool("key", "Right")
	s.service.AwaitLog("Slides", "slidechanged 5.2.0 Slide 2 session 1")

	person.hide()
	s.await("paused", "5.2.0")
	person.launch()
	s.service.AwaitLog("Slides", "resume 5.2.0 Slide 2 session 1")
	s.await("running", "5.2.0")

	s.release("5.2.1")
	person.update(s.site.Stall("/Slides/5.2.1.zip"))
	s.service.AwaitLog("Slides", "ready 5.2.1")
	s.await("running", "5.2.1")

	if result := s.service.Stop(); result.Status != 0 {
		s.t.Fatalf("the service stopped with %v", result)
	}
	start().launch()
	wantText(s.t, s.service.AwaitLog("Slides", "ready 5.2.1"), "session 3")
}

func TestAnAppsWholeLifeFromTheCommandLine(t *testing.T) {
	t.Parallel()
	s := newScenario(t)
	s.run(func() face {
		s.service = s.device.StartService("serve", "--listen", "127.0.0.1:0")
		return commandLine{s}
	})
}

type commandLine struct{ *scenario }

func (c commandLine) install(url string) { c.device.OK("install", url) }
func (c commandLine) launch()            { c.device.OK("launch", "Slides") }
func (c commandLine) hide()              { c.device.OK("hide", "Slides") }

func (c commandLine) update(resume func()) {
	terminal := c.device.StartOnTerminal("update", "Slides")
	e2e.Eventually(c.t, "the terminal shows a bar", func() bool { return partWay.MatchString(terminal.Shown()) })
	resume()
	wantText(c.t, terminal.Wait().Stdout, "Updated Slides from 5.2.0 to 5.2.1")
}

// storePage does the steps that its site hands it, one at a time.
const storePage = `<!doctype html><title>Store</title><script type="module">
	const slides = async () => (await navigator.app.getInstalled()).find((app) => app.name === "Slides");
	const steps = {
		install: (url) => navigator.app.install(url),
		launch: async () => (await slides()).launch(),
		hide: async () => (await slides()).hide(),
		async update() {
			const app = await slides();
			await app.checkForUpdate();
			const download = app.downloadUpdate();
			download.onprogress = () => console.log("progress " + download.progress.toFixed(1));
			await download;
			await navigator.app.management.applyUpdate(app);
		},
	};
	for (;;) {
		const [step, argument] = (await (await fetch("step", {method: "POST"})).text()).split(" ");
		await steps[step](argument);
	}
</script>`

func TestAnAppsWholeLifeFromATrustedPage(t *testing.T) {
	t.Parallel()
	s, store := newScenario(t), e2e.NewSite(t)
	page := trustedPage{s, make(chan string, 1)}
	store.Handle("/Store/step", func(w http.ResponseWriter, r *http.Request) {
		select {
		case step := <-page.steps:
			fmt.Fprint(w, step)
		case <-r.Context().Done():
		}
	})
	s.device.OK("trust", store.URL, "--level", "manage")
	s.device.OK("install", store.Hosted("Store", "1", e2e.Files{"index.html": storePage}))
	s.run(func() face {
		s.service = s.device.StartService("serve", "--listen", "127.0.0.1:0")
		s.device.OK("launch", "Store", "--background")
		return page
	})
}

type trustedPage struct {
	*scenario
	steps chan string
}

func (p trustedPage) do(step ...string) { p.steps <- strings.Join(step, " ") }

func (p trustedPage) install(url string) { p.do("install", url) }
func (p trustedPage) launch()            { p.do("launch") }
func (p trustedPage) hide()              { p.do("hide") }

func (p trustedPage) update(resume func()) {
	p.do("update")
	p.service.AwaitLog("Store", "progress 0.5")
	resume()
}
