//go:build linux

package e2e_test

import (
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"anteroom/app/internal/api"
	"anteroom/app/internal/e2e"
	"anteroom/registry/fault"
)

const tellsItsAddress = `<title>Panel</title><h1>Panel</h1><script>console.log("at", location.href, "visit", localStorage.n = Number(localStorage.n ?? 0) + 1)</script>`

func TestANameAndAnIconOutliveUpdatesAndAnExport(t *testing.T) {
	t.Parallel()
	device, site := e2e.NewDevice(t), e2e.NewSite(t)
	id := device.App("install", site.Release("Notes", "1.0.0", nil)).ID
	device.OK("install", site.Release("Maps", "1.0.0", nil))
	picture := e2e.WriteFile(t, filepath.Join(device.Home, "tile.png"), smallPNG())
	set := device.App("set", id, "--name", "  Front\tdesk ", "--icon", "tile.png", "--reload-every", "2 hours", "--url", "index.html#a")

	device.Fails(fault.InvalidArgument, "set", id, "--name", "maps")
	device.Fails(fault.InvalidArgument, "set", id, "--name", "Other", "--reload-every", "1s")
	device.Fails(fault.InvalidArgument, "set", id, "--name", "Other", "--url", site.URL)
	device.Fails(fault.InvalidArgument, "set", id, "--name", "Other", "--icon", site.Put("/text.png", "no picture"))
	device.Fails(fault.NotFound, "set", id, "--name", "Other", "--icon", picture+".absent")

	site.Release("Notes", "2.0.0", nil)
	device.OK("update", "Notes")
	device.OK("install", site.Release("Notes", "3.0.0", nil), "--force")
	device.OK("export", "all.zip")
	other := e2e.NewDevice(t)
	other.OK("import", filepath.Join(device.Home, "all.zip"))
	app := other.App("info", "front desk")
	if app.Name != "Front desk" || app.Icon != set.Icon || app.StartURL != app.Origin+"/index.html#a" || app.Settings.ReloadEvery.String() != "2h" {
		t.Errorf("after the import: %+v", app)
	}
	if image := e2e.Call[*api.Image](other.Serve(), "app.icon", api.AppParams{App: id}); image == nil || string(image.Data) != smallPNG() {
		t.Errorf("the icon is %v", image)
	}
	app = other.App("set", id, "--name", "", "--icon", "", "--reload-every", "off", "--url", "")
	if app.Name != "Notes" || app.Icon != "" || app.StartURL != app.Origin+"/index.html" || app.Settings.ReloadEvery != 0 {
		t.Errorf("after undoing: %+v", app)
	}
}

func TestAnotherStartPageTakesNoRightsAndLosesNoData(t *testing.T) {
	t.Parallel()
	device, site, next := e2e.NewDevice(t), e2e.NewSite(t), e2e.NewSite(t)
	site.Put("/b.html", tellsItsAddress)
	next.Handle("/", func(w http.ResponseWriter, r *http.Request) {
		if _, password, _ := r.BasicAuth(); password != "hunter2" {
			w.Header().Set("WWW-Authenticate", `Basic realm="wall"`)
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		_, _ = w.Write([]byte("<!doctype html>" + tellsItsAddress))
	})
	service := device.Serve()
	id := device.App("install", site.Put("/a.html", tellsItsAddress)).ID
	device.OK("set", id, "--camera", "--thunder")
	device.OK("launch", id)
	service.AwaitLog(id, "/a.html visit 1")

	app := device.App("set", id, "--url", "/b.html?token=sesame")
	service.AwaitLog(id, "visit 2")
	if !app.Settings.Camera || app.Settings.URL != site.URL+"/b.html?token=REDACTED" {
		t.Errorf("within its site: %+v", app.Settings)
	}
	device.OK("set", id, "--url", app.Settings.URL+"#edited")
	service.AwaitLog(id, "/b.html?token=sesame#edited visit 3")

	device.Fails(fault.InvalidArgument, "set", id, "--url", "http://other.localhost/")
	app = device.App("set", id, "--url", strings.Replace(next.URL, "//", "//wall:hunter2@", 1), "--microphone")
	service.AwaitLog(id, next.URL+"/ visit 1")
	if s := app.Settings; app.ID != id || app.Origin != next.URL || s.Camera || s.Thunder || !s.Microphone {
		t.Errorf("on another site: %+v", app)
	}
	if told := device.OK("history", "--json") + device.OK("info", id, "--json"); strings.Contains(told, "sesame") || strings.Contains(told, "hunter2") {
		t.Errorf("a secret is in %s", told)
	}

	device.OK("set", id, "--url", "")
	service.AwaitLog(id, "/a.html visit 4")
}
