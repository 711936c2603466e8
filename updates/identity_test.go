package updates_test

import (
	"path/filepath"
	"testing"

	"anteroom/registry/fault"
	"anteroom/updates"
)

func TestHostedAppsAreKnownByTheirID(t *testing.T) {
	t.Parallel()
	type manifest struct{ path, text string }
	for name, c := range map[string]struct {
		first, second manifest
		apps          int
	}{
		"the same id at another address": {manifest{"/a.json", `{"id":"x","start_url":"/1"}`}, manifest{"/b.json", `{"id":"x","start_url":"/2"}`}, 1},
		"another id at the same address": {manifest{"/a.json", `{"name":"A","id":"x"}`}, manifest{"/a.json", `{"name":"A","id":"y"}`}, 2},
		"no id, and a new start page":    {manifest{"/a.json", `{"name":"A","start_url":"/1"}`}, manifest{"/a.json", `{"name":"A","start_url":"/2"}`}, 1},
		"no id, and nothing in common":   {manifest{"/a.json", `{"name":"A","start_url":"/1"}`}, manifest{"/a.json", `{"name":"B","start_url":"/2"}`}, 2},
		"a manifest, then its page":      {manifest{"/a.json", `{"name":"A"}`}, manifest{"/index.html", `<link rel=manifest href=a.json>`}, 1},
	} {
		t.Run(name, func(t *testing.T) {
			h, d := newHost(t), newDevice(t)
			d.install(h.put(c.first.path, c.first.text))
			d.install(h.put(c.second.path, c.second.text))
			d.wantApps(c.apps)
		})
	}
}

func TestHandMadeZipsAreKnownByTheirNames(t *testing.T) {
	t.Parallel()
	titled := func(title string) files { return files{"index.html": "<title>" + title + "</title>"} }
	named := func(name string) files { return titled("").with("manifest.json", `{"name":"`+name+`"}`) }
	for name, c := range map[string]struct {
		first, second string
		a, b          files
		apps          int
	}{
		"a later version":               {"reveal.js-5.2.0.zip", "reveal.js-5.2.1.zip", titled("a"), titled("b"), 1},
		"a second download":             {"menu.zip", "menu (2).zip", titled("a"), titled("b"), 1},
		"the same manifest, renamed":    {"one.zip", "two.zip", named("Menu"), named("Menu"), 1},
		"two apps from one template":    {"menu.zip", "till.zip", titled("Vite App"), titled("Vite App"), 2},
		"two unedited manifests":        {"menu.zip", "till.zip", named("Create React App Sample"), named("Create React App Sample"), 2},
		"an unedited manifest, again":   {"menu-1.zip", "menu-2.zip", named("Create React App Sample"), named("Create React App Sample"), 1},
		"two apps, each called dist":    {"a/dist.zip", "b/dist.zip", titled("Menu"), titled("Till"), 2},
		"two named apps at one path":    {"dist.zip", "dist.zip", named("Menu"), named("Till"), 2},
		"a new title, at the same path": {"dist.zip", "dist.zip", titled("Menu"), titled("Lunch menu"), 1},
	} {
		t.Run(name, func(t *testing.T) {
			dir, d := t.TempDir(), newDevice(t)
			d.install(write(filepath.Join(dir, c.first), c.a.zip()))
			d.install(write(filepath.Join(dir, c.second), c.b.zip()))
			d.wantApps(c.apps)
		})
	}
}

func TestAPackageIDNamesOneApp(t *testing.T) {
	t.Parallel()
	h, d := newHost(t), newDevice(t)
	url := h.release("1")
	plain := d.install(url)
	if adopted := d.request(updates.Request{URL: url, PackageID: "com.example.a"}); adopted.ID != plain.ID {
		t.Errorf("naming an installed app made %s beside %s", adopted.ID, plain.ID)
	}
	d.request(updates.Request{URL: url, PackageID: "com.example.b"})
	d.request(updates.Request{URL: h.put("/unrelated.zip", appFiles("2").zip()), PackageID: "com.example.a", Version: "2"})
	d.wantVersion(plain.ID, "2")
	d.wantApps(2)

	_, err := d.Install(t.Context(), updates.Request{URL: h.put("/hosted.json", `{"name":"x"}`), PackageID: "com.example.a"})
	wantFault(t, err, fault.ManifestMismatch)
}
