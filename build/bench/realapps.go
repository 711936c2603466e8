package main

import (
	"os"
	"path/filepath"
	"strings"
)

// A realApp is a prebuilt app on npm that comes up with no network and no backend.
type realApp struct {
	name, from, to string
	framework      string
	folder         string   // the app's folder in the package
	setup          []edit   // what both releases need to stand alone; clear the cache after a change
	heldOut        bool     // never used to tune the rehearsal
	brokenBy       []damage // written for the release "to"
}

// realRelease returns a folder that holds a release of the app. Do not change it.
func (b *bench) realRelease(app realApp, version string) string {
	unpacked := b.fetch(app.name, version)
	source := filepath.Join(unpacked, app.folder)
	dir := unpacked + "-app"
	if _, err := os.Stat(dir); err == nil {
		return dir
	}
	work := filepath.Join(b.scratch(), "app")
	walk(source, func(name string, _ int64) {
		// Source maps are most of some packages, and no page loads them.
		if !strings.HasSuffix(name, ".map") {
			writeFile(filepath.Join(work, name), must(os.ReadFile(filepath.Join(source, name))))
		}
	})
	for _, edit := range app.setup {
		edit(work)
	}
	check(os.Rename(work, dir))
	return dir
}

// realApps is in alphabetical order, and every third app is held out. The labels
// are model-labelled, from screenshots and clicks: both releases of each app work,
// and each damage leaves it visibly broken or its controls dead.
var realApps = []realApp{
	{
		name: "@scalar/api-reference", from: "1.70.0", to: "1.71.0",
		framework: "Vue", folder: "dist/browser",
		setup: []edit{create("index.html", scalarPage)},
		brokenBy: []damage{
			cutShort("standalone.esm.js", 80),
			lostChunk("chunks/vendor-*.js"),
			wrongBase(replace("standalone.esm.js", "./chunks/", "./chunks/chunks/")),
			throwAtStart(prepend("standalone.esm.js", "const devtools=__VUE_PROD_DEVTOOLS__;")),
			neverStarted(replace("index.html", "createApiReference('#app', ", "createApiReference(")),
		},
	},
	{
		name: "altair-static", from: "8.5.7", to: "8.5.9",
		framework: "Angular", folder: "build/dist",
		// The package's server adds this call to the page.
		setup: []edit{insertBefore("index.html", "</body>", altairStart)},
		brokenBy: []damage{
			cutShort("main.js", 50),
			lostChunk("polyfills.js"),
			lostStyle("styles.css"),
			lostImages("assets/img"),
			wrongBase(replace("index.html", `<base href="/"`, `<base href="/assets/"`)),
			throwAtStart(replace("main.js", "useValue:t}]).bootstrapModule(", "useValue:t.config}]).bootstrapModule(")),
			neverStarted(replace("index.html", altairStart, "")),
		},
	},
	{
		name: "gentelella", from: "4.1.1", to: "4.2.0",
		framework: "static HTML, ES modules, ECharts", folder: "dist", heldOut: true,
		brokenBy: []damage{
			cutShort("js/main-v4-CmWkxJuV.js", 90),
			lostChunk("js/vendor-echarts-*.js"),
			lostStyle("assets/main-v4-*.css"),
			wrongBase(
				replace("production/index.html", `"/js/`, `"/production/js/`),
				replace("production/index.html", `"/assets/`, `"/production/assets/`)),
			throwAtStart(insertBefore("js/main-v4-CmWkxJuV.js", `"admin"===document.body.dataset.shell&&`,
				`document.body.dataset.user=JSON.parse(localStorage.getItem("user")).name;`)),
			neverStarted(replace("production/index.html", `<script type="module" crossorigin src="/js/main-v4-CmWkxJuV.js"></script>`,
				`<link rel="modulepreload" crossorigin href="/js/main-v4-CmWkxJuV.js">`)),
		},
	},
	{
		name: "molstar", from: "5.10.1", to: "5.11.0",
		framework: "React, WebGL", folder: "build/viewer",
		brokenBy: []damage{
			cutShort("molstar.js", 95),
			lostChunk("molstar.js"),
			lostStyle("molstar.css"),
			throwAtStart(replace("index.html", "Viewer.create('app'", "Viewer.create('root'")),
			neverStarted(replace("index.html", "molstar.Viewer.create(", "var start = () => molstar.Viewer.create(")),
		},
	},
	{
		name: "playwright-core", from: "1.65.2", to: "1.66.0",
		framework: "React, service worker", folder: "lib/vite/traceViewer",
		brokenBy: []damage{
			cutShort("assets/workbench-B9SN2Xrl.js", 60),
			lostChunk("sw.bundle.js"),
			lostStyle("*.css"),
			throwAtStart(insertBefore("index.e2SyvPxs.js", "let n=e.get(`trace`),", "let mode=e.get(`mode`).toLowerCase();")),
			neverStarted(replace("index.e2SyvPxs.js", ".render(r)})();", ".render(r)});")),
		},
	},
	{
		name: "rapidoc", from: "9.3.7", to: "9.3.8",
		framework: "Lit", folder: "dist", heldOut: true,
		setup: []edit{create("index.html", rapiDocPage)},
		brokenBy: []damage{
			cutShort("rapidoc-min.js", 30),
			lostChunk("rapidoc-min.js"),
			throwAtStart(replace("index.html", `id="reference"`, `id="docs"`)),
			neverStarted(replace("index.html", ` onload="loadSpec()"`, "")),
		},
	},
	{
		name: "reveal.js", from: "5.2.1", to: "6.0.0",
		framework: "static HTML, plain DOM", folder: ".",
		brokenBy: []damage{
			cutShort("dist/reveal.js", 70),
			lostChunk("dist/plugin/markdown.js"),
			lostStyle("dist/reveal.css"),
			wrongBase(replace("index.html", `="dist/`, `="dist/dist/`)),
			throwAtStart(replace("index.html", "RevealNotes]", "RevealNotes, RevealZoom]")),
			neverStarted(replace("index.html", "Reveal.initialize(", "const start = () => Reveal.initialize(")),
		},
	},
	{
		name: "speedscope", from: "1.24.0", to: "1.25.0",
		framework: "Preact, WebGL", folder: "dist/release",
		brokenBy: []damage{
			cutShort("speedscope-Y2522XSH.js", 0),
			lostChunk("speedscope-Y2522XSH.js"),
			throwAtStart(prepend("speedscope-Y2522XSH.js", `var production=process.env.NODE_ENV==="production";`)),
			neverStarted(replace("speedscope-Y2522XSH.js", "mo(C(Os,null,C(Rf,null)),document.body,document.body.lastElementChild||void 0);", "")),
		},
	},
	{
		name: "startbootstrap-freelancer", from: "5.1.2", to: "5.1.3",
		framework: "static HTML, Bootstrap", folder: ".", heldOut: true,
		brokenBy: []damage{
			cutShort("vendor/bootstrap/js/bootstrap.bundle.min.js", 40),
			lostChunk("vendor/jquery/jquery.min.js"),
			lostStyle("css/freelancer.min.css"),
			lostImages("img"),
			wrongBase(replace("index.html", `src="img/`, `src="img/img/`)),
			throwAtStart(prepend("vendor/bootstrap/js/bootstrap.bundle.min.js", `var jQuery=require("jquery");`)),
			// As for a consent banner that was to release the scripts.
			neverStarted(replace("index.html", "<script src=", `<script type="text/plain" src=`)),
		},
	},
	{
		name: "startbootstrap-sb-admin-2", from: "4.1.3", to: "4.1.4",
		framework: "static HTML, jQuery, Chart.js", folder: ".",
		brokenBy: []damage{
			cutShort("vendor/jquery/jquery.min.js", 50),
			lostChunk("vendor/chart.js/Chart.min.js"),
			lostStyle("vendor/fontawesome-free/css/all.min.css"),
			lostImages("img"),
			wrongBase(replace("index.html", `="vendor/`, `="vendor/vendor/`)),
			throwAtStart(prepend("js/sb-admin-2.min.js", `Object.defineProperty(exports,"__esModule",{value:!0});`)),
			neverStarted(
				replace("js/sb-admin-2.min.js", "}(jQuery);", "};"),
				replace("js/demo/chart-area-demo.js", "= new Chart(", "= () => new Chart("),
				replace("js/demo/chart-pie-demo.js", "= new Chart(", "= () => new Chart(")),
		},
	},
	{
		name: "svgedit", from: "7.4.1", to: "7.4.2",
		framework: "web components", folder: "dist/editor",
		brokenBy: []damage{
			cutShort("Editor.js", 65),
			lostChunk("Editor.js"),
			lostStyle("svgedit.css"),
			lostImages("images"),
			wrongBase(replace("Editor.js", `imgPath: "./images"`, `imgPath: "./images/images"`)),
			throwAtStart(replace("Editor.js", "this.bottomPanel.init(), this.topPanel.init()", "this.bottomPanel.init(), this.toolbar.init()")),
			neverStarted(replace("index.html", "svgEditor.init()", "")),
		},
	},
	{
		name: "swagger-editor-dist", from: "4.14.5", to: "4.14.6",
		framework: "React, Ace", folder: ".", heldOut: true,
		brokenBy: []damage{
			cutShort("swagger-editor-bundle.js", 85),
			lostChunk("swagger-editor-standalone-preset.js"),
			lostStyle("swagger-editor.css"),
			throwAtStart(prepend("swagger-editor-bundle.js", "var root=global;")),
			neverStarted(replace("index.html", "window.onload =", "window.onLoad =")),
		},
	},
	{
		name: "tify", from: "0.32.0", to: "0.33.0",
		framework: "static HTML, petite-vue, Vue", folder: "dist",
		brokenBy: []damage{
			cutShort("tify.js", 75),
			lostChunk("tify.js"),
			lostStyle("tify.css"),
			throwAtStart(insertBefore("index.html", "this.dropdownOpen = false;\n\t\t\t\tthis.language", "this.theme = options.theme.name;\n")),
			neverStarted(replace("index.html", "window.addEventListener('load',", "document.addEventListener('load',")),
		},
	},
	{
		name: "vanilla-jsoneditor", from: "3.13.0", to: "3.13.1",
		framework: "Svelte", folder: ".",
		setup: []edit{create("index.html", jsonEditorPage)},
		brokenBy: []damage{
			cutShort("standalone.js", 99),
			lostChunk("standalone.js"),
			throwAtStart(replace("index.html", "content: { json:", "content: { data:")),
			neverStarted(replace("index.html", "addEventListener('DOMContentLoaded'", "addEventListener('DOMContentloaded'")),
		},
	},
	{
		name: "x-data-spreadsheet", from: "1.1.8", to: "1.1.9",
		framework: "canvas", folder: "dist", heldOut: true,
		brokenBy: []damage{
			cutShort("xspreadsheet.js", 20),
			lostChunk("xspreadsheet.js"),
			lostStyle("xspreadsheet.css"),
			lostImages("*.svg"),
			throwAtStart(replace("index.html", ".loadData([{\n", ".setData([{\n")),
			neverStarted(replace("index.html", ` onload="load()"`, "")),
		},
	},
}

const altairStart = `<script type="module">AltairGraphQL.init()</script>`

// sampleAPI is for the apps that show an API's documentation.
const sampleAPI = `const get = summary => ({ get: { summary, responses: { 200: { description: 'OK' } } } })
const spec = {
  openapi: '3.1.0',
  info: { title: 'Library', version: '1.0.0', description: 'Books and who borrows them.' },
  paths: { '/books': get('List the books'), '/loans': get('List the loans') },
}
`

// These three packages are libraries, and need a start page.
const (
	scalarPage = `<!doctype html>
<meta charset="utf-8">
<title>API reference</title>
<div id="app"></div>
<script type="module">
import { createApiReference } from './standalone.esm.js'
` + sampleAPI + `createApiReference('#app', { content: spec })
</script>
`
	rapiDocPage = `<!doctype html>
<meta charset="utf-8">
<title>API reference</title>
<script defer src="rapidoc-min.js"></script>
<script>
` + sampleAPI + `function loadSpec() { document.getElementById('reference').loadSpec(spec) }
</script>
<body onload="loadSpec()">
<rapi-doc id="reference"></rapi-doc>
`
	jsonEditorPage = `<!doctype html>
<meta charset="utf-8">
<title>JSON editor</title>
<body style="margin: 0">
<div id="editor" style="height: 100vh"></div>
<script type="module">
import { createJSONEditor } from './standalone.js'
addEventListener('DOMContentLoaded', () => createJSONEditor({
  target: document.getElementById('editor'),
  props: { content: { json: { room: 'Lobby', open: true, floors: [1, 2, 3] } } },
}))
</script>
`
)
