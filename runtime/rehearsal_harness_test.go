//go:build linux

package runtime_test

import (
	"archive/zip"
	"maps"
	"os"
	"testing"
	"time"

	"anteroom/registry"
	"anteroom/registry/manifest"
	"anteroom/runtime"
)

// quick shortens the wait for a page that never comes up. A rehearsal counts
// only the time in which a page could answer, so a busy machine changes no verdict.
var quick = runtime.Options{Headless: true, Timing: runtime.Timing{PageTimeout: 4 * time.Second}}

const (
	menuStyle = `body{font:20px sans-serif;background:#123;color:#fff}button{font-size:30px;margin:20px}`
	drawMenu  = `root.innerHTML = "<header>Cafe</header>" + ["Tea", "Coffee", "Cake", "Soup"].map(n => "<button>" + n + "</button>").join("");`
)

// spa is a single-page app as a bundler writes it: a shell, a style sheet and a module.
func spa(script string, more ...files) files {
	site := files{
		"/index.html": `<!doctype html><link rel=stylesheet href=app.css><div id=root><p>Loading…</p></div><script type=module src=app.js></script>`,
		"/app.css":    menuStyle, "/app.js": script,
	}
	for _, others := range more {
		maps.Copy(site, others)
	}
	// An empty file stands for one that the build has lost.
	maps.DeleteFunc(site, func(_, content string) bool { return content == "" })
	site["/"] = site["/index.html"]
	return site
}

// release stores a package of the files.
func (b *bench) release(t *testing.T, name string, site files) registry.Release {
	t.Helper()
	file, err := os.Create(b.store.PackagePath(name))
	check(t, err)
	defer file.Close()
	archive := zip.NewWriter(file)
	for path, content := range site {
		if path != "/" {
			entry, err := archive.Create(path[1:])
			check(t, err)
			_, err = entry.Write([]byte(content))
			check(t, err)
		}
	}
	check(t, archive.Close())
	return registry.Release{Package: name, Digest: name, Manifest: manifest.Manifest{Name: "Menu", StartURL: "/"}}
}

// installPackage is install for an app that a rehearsal can also serve.
func (b *bench) installPackage(t *testing.T, id string, site files, edits ...func(*registry.App)) registry.App {
	t.Helper()
	stored := func(app *registry.App) { app.Current = b.release(t, id+"-installed", site) }
	return b.install(t, id, site, append([]func(*registry.App){stored}, edits...)...)
}

func (b *bench) rehearse(t *testing.T, app registry.App, candidate registry.Release) runtime.RehearsalResult {
	t.Helper()
	result, err := b.Rehearse(t.Context(), runtime.Rehearsal{App: app, Candidate: candidate})
	check(t, err)
	return result
}
