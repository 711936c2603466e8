package e2e_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"anteroom/app/internal/api"
	"anteroom/app/internal/e2e"
	"anteroom/registry"
	"anteroom/registry/fault"
)

func onApp(service *e2e.Service, method, app string) api.Application {
	return e2e.Call[api.Application](service, method, api.AppParams{App: app})
}

// offlineFirst is an app whose service worker never looks at the network again
// once it has a page. It counts its launches in both kinds of storage.
func offlineFirst(version string) e2e.Files {
	return e2e.Files{
		"index.html": `<!doctype html><h1>Notes</h1><script type="module" src="main.js"></script>`,
		"worker.js": `
			oninstall = event => event.waitUntil(caches.open("app").then(cache => cache.addAll(["index.html", "main.js"])));
			onfetch = event => event.respondWith(caches.match(event.request).then(hit => hit ?? fetch(event.request)));`,
		"main.js": fmt.Sprintf(`
			const done = request => new Promise(resolve => request.onsuccess = () => resolve(request.result));
			const opening = indexedDB.open("notes");
			opening.onupgradeneeded = () => opening.result.createObjectStore("launches", {autoIncrement: true});
			const writing = (await done(opening)).transaction("launches", "readwrite");
			const [rows] = await Promise.all([
				done(writing.objectStore("launches").add("launch")),
				new Promise(resolve => writing.oncomplete = resolve),
			]);
			localStorage.launches = Number(localStorage.launches ?? 0) + 1;
			const source = navigator.serviceWorker.controller ? "cache" : "package";
			await navigator.serviceWorker.register("worker.js");
			await navigator.serviceWorker.ready;
			console.log("launch " + localStorage.launches + ": row " + rows + ", version %s from the " + source);`, version),
	}
}

func TestStorageSurvivesAnUpdateAndStaleCodeDoesNot(t *testing.T) {
	t.Parallel()
	device, site := e2e.NewDevice(t), e2e.NewSite(t)
	service := device.Serve()
	id := device.App("install", site.Release("Notes", "1", offlineFirst("1"))).ID
	launches := 0
	wantLaunch := func(version, source string) {
		t.Helper()
		launches++
		want := fmt.Sprintf("launch %d: row %[1]d, version %s from the %s", launches, version, source)
		if got := service.AwaitLog(id, fmt.Sprintf("launch %d:", launches)); got != want {
			t.Fatalf("the page says %q, want %q", got, want)
		}
	}
	relaunch := func() {
		onApp(service, "app.exit", id)
		onApp(service, "app.launch", id)
	}
	relaunch()
	wantLaunch("1", "package")
	relaunch()
	wantLaunch("1", "cache")

	site.Release("Notes", "2", offlineFirst("2"))
	device.OK("update", id)
	wantLaunch("2", "package")
	relaunch()
	wantLaunch("2", "cache")

	// With the service stopped, no browser is there to be told.
	service.Stop()
	device.OK("rollback", id)
	service = device.Serve()
	relaunch()
	wantLaunch("1", "package")
}

// historyOf returns an app's history, oldest first, without the changes of settings.
func historyOf(device *e2e.Device, app string) (lines []string) {
	for _, entry := range slices.Backward(e2e.JSON[[]registry.Entry](device, "history", app)) {
		if entry.Kind != registry.Configured {
			lines = append(lines, fmt.Sprintf("%s %s by %s", entry.Kind, entry.Version, entry.By))
		}
	}
	return lines
}

func TestChannelsPinsAndRollbackLeaveAHistory(t *testing.T) {
	t.Parallel()
	s, device := newStudio(t), e2e.NewDevice(t)
	want := func(version string, command ...string) {
		t.Helper()
		if app := device.App(command...); app.Version != version {
			t.Fatalf("%q gave version %s, want %s", command, app.Version, version)
		}
	}
	s.OK(s.build("1")...)
	want("1", "install", s.site.URL+"/manifest.json")
	device.Fails(fault.InvalidState, "rollback", "Menu")
	s.OK(s.build("2", "--channel", "beta")...)
	want("1", "update", "Menu")
	device.OK("set", "Menu", "--channel", "beta")
	want("2", "update", "Menu")

	want("1", "rollback", "Menu")
	want("1", "update", "Menu")
	s.OK(s.build("3", "--channel", "beta")...)
	device.Fails(fault.VersionMismatch, "pin", "Menu", "9")
	want("2", "pin", "Menu", "2")
	want("2", "update", "Menu")
	device.OK("unpin", "Menu")
	want("3", "update", "Menu")

	history := []string{
		"installed 1 by admin", "update-found 2 by admin", "downloaded 2 by admin", "rehearsed 2 by admin", "updated 2 by admin",
		"rolled-back 1 by admin", "rehearsed 2 by admin", "updated 2 by admin", "unpinned 2 by admin",
		"update-found 3 by admin", "downloaded 3 by admin", "rehearsed 3 by admin", "updated 3 by admin",
	}
	if got := historyOf(device, "Menu"); !slices.Equal(got, history) {
		t.Errorf("the history is\n%s", strings.Join(got, "\n"))
	}
}

func TestPolicyUpdatesAnAppWhenItMay(t *testing.T) {
	t.Parallel()
	device, site := e2e.NewDevice(t), e2e.NewSite(t)
	const settings = "[updates]\ncheck_every = '1s'\npolicy = 'automatic'\n"
	device.Write("config.toml", settings)
	service := device.Serve()
	ids := map[string]string{}
	for _, name := range []string{"Idle", "Busy", "Manual", "Download"} {
		ids[name] = device.App("install", site.Release(name, "1", nil)).ID
	}
	device.OK("set", "Manual", "--policy", "manual")
	device.OK("set", "Download", "--policy", "download")
	device.OK("launch", "Busy")
	for name := range ids {
		site.Release(name, "2", nil)
	}
	await := func(name, stage string) {
		t.Helper()
		service.Await(ids[name], "is at "+stage, func(app api.Application) bool { return stageOf([]api.Application{app}) == stage })
	}
	await("Idle", "2")
	await("Busy", "1 downloaded")

	device.Write("config.toml", settings+"window = '00:00-24:00'\n")
	service.AwaitLog(ids["Busy"], "Busy 2")
	await("Manual", "1 available")
	await("Download", "1 downloaded")
	if got := historyOf(device, "Idle"); !slices.Contains(got, "updated 2 by policy") {
		t.Errorf("the history is %q", got)
	}
}
