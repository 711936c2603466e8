package publish

import (
	"fmt"
	"io"
	"path/filepath"
	"testing"

	"anteroom/registry/manifest"
)

// Each app is read back as a device reads it, and summed up in one line.
func TestAppsDescribeThemselves(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		app      files
		name     string
		want     string
		warnings int
	}{
		"a page alone": {
			app:  files{"index.html": `<title>Q&amp;A &lt;live></title><link rel=icon href=./vite.svg>`, "vite.svg": "<svg/>"},
			want: "Q&A <live> / [/vite.svg]",
		},
		"no name anywhere": {app: files{"index.html": "Hello"}, want: "lobby / []", warnings: 1},
		"a name given":     {app: files{"index.html": "<title>Vite App</title>"}, name: "Menu", want: "Menu / []"},
		"one odd page":     {app: files{"my game.html": "<title>Game</title>"}, want: "Game /my%20game.html []"},
		"a bundler's manifest.json": {
			app:  files{"index.html": "<title>Shop</title>", "manifest.json": `{"main.js":"main-1f.js"}`},
			want: "Shop / []",
		},
		"a manifest.json with a slip in it": {
			app:  files{"index.html": "<title>Shop</title>", "manifest.json": `{"name":"Store",}`},
			want: "Shop / []", warnings: 1,
		},
		"a template's name": {
			app:  files{"index.html": "", "manifest.json": `{"name":"Create React App Sample"}`},
			want: "Create React App Sample / []", warnings: 1,
		},
		"a linked manifest": {
			app: files{
				"index.html": `<title>Page</title><link rel=manifest href=/meta/app.json>`, "meta/192.png": "png", "go.html": "",
				"meta/app.json": "\uFEFF" + `{"name":"Map","name_localized":{"de":"Karte"},"start_url":"../go.html?pwa","scope":"/","display":"fullscreen",
					"icons":[{"src":"gone.png","sizes":"512x512"},{"src":"192.png","sizes":"192x192"}],
					"shortcuts":[{"name":"Home","url":"/#home"}],"anteroom":{"reports_ready":true}}`,
			},
			want: "Map /go.html?pwa [/meta/192.png] Karte Home=/#home fullscreen ready",
		},
		"built for a subfolder": {
			app:  files{"index.html": "", "manifest.webmanifest": `{"short_name":"Docs","start_url":"/docs/"}`},
			want: "Docs / []", warnings: 1,
		},
		"built for a base path": {
			app: files{
				"index.html": `<link rel=manifest href=/a/b/m.json><script src=/a/b/js/main.js></script>`, "js/main.js": "", "i.png": "png",
				"m.json": `{"name":"Docs","start_url":"/a/b/","icons":[{"src":"/a/b/i.png"}]}`,
			},
			want: "Docs /a/b/ [/a/b/i.png]",
		},
		"a slip in _headers": {app: files{"index.html": "<title>Shop</title>", "_headers": "X-A: b"}, want: "Shop / []", warnings: 1},
		"a manifest.webapp": {
			app: files{"main.html": "", "manifest.webapp": `{"name":"Old","version":"0","launch_path":"/main.html",
				"developer":{"name":"Acme"},"locales":{"de":{"name":"Alt"}}}`},
			name: "New", want: "New /main.html [] Alt",
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			result := s.publish(Options{Dir: write(t, filepath.Join(t.TempDir(), "lobby", "dist"), c.app), Site: s.dir, Version: "2.0", Name: c.name})
			mini, err := manifest.Parse([]byte(contents(t, s.dir)[result.Manifest]), "http://site/manifest.json", "")
			must(t, err)
			file, _ := s.open(result.Package).Lookup(webappFile)
			r, err := file.Open()
			must(t, err)
			data, err := io.ReadAll(r)
			must(t, err)
			inner, err := manifest.ParsePackaged(data, webappFile)
			must(t, err)
			must(t, manifest.CheckMatch(mini, inner))
			if mini.PackageURL != "http://site/"+result.Package || mini.PackageSize != result.Size || mini.Version != "2.0" || inner.Version != "2.0" {
				t.Errorf("the mini-manifest is %s, and the package's is %s", mini.Raw, inner.Raw)
			}
			if got := summary(inner); got != c.want || result.Name != inner.Name || len(result.Warnings) != c.warnings {
				t.Errorf("got %q, want %q; the result is %+v", got, c.want, result)
			}
		})
	}
}

func summary(m *manifest.Manifest) string {
	var icons []string
	for _, icon := range m.Icons {
		icons = append(icons, icon.URL)
	}
	text := fmt.Sprint(m.Name, " ", m.StartURL, " ", icons)
	if name := m.Names["de"]; name != "" {
		text += " " + name
	}
	for _, shortcut := range m.Shortcuts {
		text += " " + shortcut.Name + "=" + shortcut.URL
	}
	if m.Display == "fullscreen" {
		text += " fullscreen"
	}
	if m.ReportsReady {
		text += " ready"
	}
	return text
}
