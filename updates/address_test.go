package updates_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/updates"
)

const signInForm = `<title>Welcome</title><link rel=manifest href=/provider.json><form><input type=password></form>`

// newHouse is a site of several pages with one manifest.
func newHouse(t *testing.T) *host {
	h := newHost(t)
	h.put("/icon.png", picture())
	h.put("/m.json", `{"name":"House","start_url":"/app/","scope":"/app/","theme_color":"red","icons":[{"src":"/icon.png"}]}`)
	for _, folder := range []string{"/", "/app/", "/kitchen/", "/garage/"} {
		h.put(folder+"index.html", "<title>A page</title><link rel=manifest href=/m.json>")
	}
	return h
}

func (h *host) redirect(from string, status int, to string) {
	h.handle(from, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Location", to)
		w.WriteHeader(status)
	})
}

func (h *host) answer(path string, status int, page string) {
	h.handle(path, func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(status)
		_, _ = w.Write([]byte(page))
	})
}

// wantStart also checks that neither an update nor another install moves the app or makes a twin.
func (d *device) wantStart(app registry.App, address, start string) {
	d.t.Helper()
	count := len(d.store.All())
	checked := d.do(app.ID, d.Check)
	if checked.Staged != nil {
		checked = d.do(app.ID, d.Apply)
	}
	for when, got := range map[string]registry.App{"at first": app, "after an update": checked, "installed again": d.install(address)} {
		if got.ID != app.ID || got.StartURL() != start {
			d.t.Errorf("%s, %s is %s at %s, want %s at %s", when, address, got.ID, got.StartURL(), app.ID, start)
		}
	}
	d.wantApps(count)
}

func TestEachViewOfASiteIsAnApp(t *testing.T) {
	t.Parallel()
	h, d := newHouse(t), newDevice(t)
	root := d.install(h.url)
	for _, same := range []string{"/#/", "/index.html", "/app/", "/m.json"} {
		d.wantStart(root, h.url+same, h.url+"/app/")
	}
	for _, c := range []struct{ view, name string }{
		{"/kitchen/", "House (kitchen)"}, {"/kitchen/?floor=upper", "House (upper)"}, {"/#/garage", "House (garage)"}, {"/garage/", "House (2)"},
	} {
		app := d.install(h.url + c.view)
		if m := app.Current.Manifest; app.Name() != c.name || app.Icon() == "" || m.ThemeColor != "#ff0000" || app.Scope() != h.url+"/" {
			t.Errorf("%s gave %q, with the icon %q, the colour %q and the scope %s", c.view, app.Name(), app.Icon(), m.ThemeColor, app.Scope())
		}
		d.wantNoUpdate(app.ID)
		d.wantStart(app, h.url+c.view, h.url+c.view)
	}
	d.wantApps(5)

	h.put("/m.json", `{"name":"Home","start_url":"/garage/"}`)
	if app := d.update(must(d.store.Find(h.url + "/kitchen/")).ID); app.Name() != "Home (kitchen)" || app.StartURL() != h.url+"/kitchen/" {
		t.Errorf("a new manifest gave %q at %s", app.Name(), app.StartURL())
	}
}

func TestAPageThatGainsAManifestStaysWhereItIs(t *testing.T) {
	t.Parallel()
	h, d := newHouse(t), newDevice(t)
	app := d.install(h.put("/index.html", "<title>Plain</title>"))
	h.put("/index.html", "<link rel=manifest href=/m.json>")
	d.wantStart(app, h.url+"/index.html", h.url+"/index.html")
}

func TestATokenStartsTheAppAndIsNoPartOfIt(t *testing.T) {
	t.Parallel()
	h := newHouse(t)
	h.put("/lab", "<title>Lab</title>")
	h.redirect("/traded", http.StatusMovedPermanently, "/lab")
	for _, view := range []string{"/lab?token=", "/?token=", "/kitchen/?kiosk&auth_token=", "/lab#/a?access_token=", "/traded?token="} {
		d := newDevice(t)
		first := d.install(h.url + view + "secret1")
		d.screen.become(first.ID, running)
		app := d.install(h.url + view + "secret2")
		if calls := d.screen.read(); app.ID != first.ID || app.Previous != nil || calls != "[exit launch ]" {
			t.Errorf("%s: renewing gave %s for %s, and the calls %s", view, app.ID, first.ID, calls)
		}
		d.wantStart(app, h.url+view+"secret2", h.url+view+"secret2")
		if shown := app.Identity + app.Address + app.ManifestURL + string(app.Current.Manifest.Raw); strings.Contains(shown, "secret") {
			t.Errorf("%s: the token is in %s", view, shown)
		}
	}
}

func TestASignInNeverBecomesTheApp(t *testing.T) {
	t.Parallel()
	provider, gone := newHost(t), httptest.NewServer(nil)
	gone.Close()
	provider.put("/provider.json", `{"name":"Provider"}`)
	form, plain := provider.put("/form.html", signInForm), provider.put("/plain.html", "<title>Provider</title>")
	provider.redirect("/loop", http.StatusFound, "/loop")
	provider.answer("/bad", http.StatusBadRequest, "no such client")
	redirect := func(status int, to string) func(*host) { return func(h *host) { h.redirect("/d/sales", status, to) } }
	for name, guard := range map[string]func(*host){
		"another site":       redirect(http.StatusFound, plain),
		"an OAuth exchange":  redirect(http.StatusSeeOther, provider.url+"/x?client_id=1"),
		"the same site":      redirect(http.StatusFound, "/form.html"),
		"a scripted form":    redirect(http.StatusFound, "/login?next=/d/sales"),
		"a title":            redirect(http.StatusFound, "/titled.html"),
		"for good":           redirect(http.StatusMovedPermanently, form),
		"for good, and gone": redirect(http.StatusPermanentRedirect, gone.URL+"/sso/"),
		"unreachable":        redirect(http.StatusFound, gone.URL),
		"an error":           redirect(http.StatusFound, provider.url+"/bad"),
		"a loop":             redirect(http.StatusFound, provider.url+"/loop"),
		"a refresh":          func(h *host) { h.put("/d/sales", `<meta http-equiv=refresh content="0;url=`+form+`">`) },
		"a refresh, gone":    func(h *host) { h.put("/d/sales", `<meta http-equiv=refresh content="0;url=`+gone.URL+`/login">`) },
		"401":                func(h *host) { h.answer("/d/sales", http.StatusUnauthorized, signInForm) },
		"403":                func(h *host) { h.answer("/d/sales", http.StatusForbidden, "<form><button>Go on</button></form>") },
		"in place":           func(h *host) { h.put("/d/sales", "<title>Please log in</title><input type=password>") },
		"in place, scripted": func(h *host) { h.put("/d/sales", "<title>Sign in to Acme</title>") },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			h, d, open := newHost(t), newDevice(t), newDevice(t)
			h.put("/provider.json", `{"name":"Provider"}`)
			h.put("/form.html", signInForm)
			h.put("/login", "<title>Provider</title>")
			h.put("/titled.html", "<title>Sign in</title>")
			address := h.put("/d/sales", "<title>Login figures</title>") + "#today"
			before := open.install(address)

			guard(h)
			app := d.install(address)
			if app.ID != before.ID || app.Name() != "Today" {
				t.Errorf("got %s, named %q; with no sign-in it is %s", app.ID, app.Name(), before.ID)
			}
			d.wantStart(app, address, address)
			open.wantStart(before, address, address)
			if name := open.app(before.ID).Name(); name != "Login figures" {
				t.Errorf("an app that was installed is now named %q", name)
			}
		})
	}
}

func TestAFailureIsNotTakenForASignIn(t *testing.T) {
	t.Parallel()
	h, other, d := newHost(t), newHost(t), newDevice(t)
	h.answer("/forbidden", http.StatusForbidden, "<title>403 Forbidden</title>")
	h.redirect("/lost", http.StatusFound, "/none")
	h.redirect("/moved", http.StatusMovedPermanently, other.url+"/none")
	h.redirect("/latest", http.StatusFound, other.url+"/app.zip")
	h.redirect("/poster", http.StatusFound, other.url+"/poster.png")
	h.answer("/m.json", http.StatusUnauthorized, signInForm)
	for _, path := range []string{"/forbidden", "/lost", "/moved", "/latest", "/poster", "/m.json"} {
		if err := d.try(h.url + path); !fault.Is(err, fault.NotFound) {
			t.Errorf("%s gave %v", path, err)
		}
	}
	d.install(h.put("/download", appFiles("1").zip()))
	h.answer("/download", http.StatusUnauthorized, signInForm)
	wantFault(t, d.try(h.url+"/download"), fault.NotFound)
	d.wantApps(1)
}

func TestOnlyAMoveForGoodIsFollowed(t *testing.T) {
	t.Parallel()
	h, next := newHost(t), newHost(t)
	h.put("/lab/index.html", "<title>Lab</title>")
	next.put("/lab/index.html", "<title>Lab</title>")
	h.redirect("/", http.StatusFound, "/lab/")
	h.redirect("/lab", http.StatusFound, "/lab/")
	h.redirect("/old", http.StatusMovedPermanently, "/lab/")
	h.redirect("/away", http.StatusPermanentRedirect, next.url+"/lab/")
	h.redirect("/guarded", http.StatusMovedPermanently, next.url+"/guarded")
	next.redirect("/guarded", http.StatusFound, "/login")
	for path, start := range map[string]string{
		"/": h.url + "/", "/lab#a": h.url + "/lab/#a", "/old#a": h.url + "/lab/#a", "/away#a": next.url + "/lab/#a", "/guarded#a": next.url + "/guarded#a",
	} {
		d := newDevice(t)
		d.wantStart(d.install(h.url+path), h.url+path, start)
	}
}

func TestASiteThatMovesLaterKeepsItsAppButNotItsPermissions(t *testing.T) {
	t.Parallel()
	h, next, d := newHost(t), newHost(t), newDevice(t)
	address := h.put("/wall.html", "<title>Wall</title>")
	id := d.install(address).ID
	d.set(id, registry.Settings{Camera: true})

	h.redirect("/wall.html", http.StatusMovedPermanently, h.put("/new.html", "<title>Wall</title>"))
	if app := d.update(id); app.StartURL() != h.url+"/new.html" || !app.Settings.Camera {
		t.Errorf("within its site it moved to %s, with %+v", app.StartURL(), app.Settings)
	}
	h.redirect("/wall.html", http.StatusMovedPermanently, next.put("/wall.html", "<title>Wall</title>"))
	d.fails(fault.ManifestMismatch, id, d.Check)
	if app := d.install(address); app.ID != id || app.Origin() != next.url || app.Settings.Camera || len(must(d.store.Wipes())) > 0 {
		t.Errorf("to another site, %s moved to %s, with %+v", app.ID, app.StartURL(), app.Settings)
	}
	d.wantStart(d.app(id), next.url+"/wall.html", next.url+"/wall.html")
}

// An install by manifest writes the record that earlier releases wrote for any page.
func TestAppsOfEarlierReleasesStayWhereTheyAre(t *testing.T) {
	t.Parallel()
	h, provider := newHouse(t), newHost(t)
	h.put("/lab", "<title>Lab</title>")
	h.redirect("/front", http.StatusFound, "/lab")
	h.redirect("/short", http.StatusFound, "/kitchen/")
	for path, start := range map[string]string{"/kitchen/?kiosk": "/app/", "/short": "/app/", "/": "/app/", "/front": "/lab", "/lab#/a": "/lab#/a"} {
		d := newDevice(t)
		app := d.request(updates.Request{URL: h.url + path, ByManifest: true})
		d.wantStart(app, h.url+path, h.url+start)
		for _, other := range []string{"/garage/", "/lab#/b"} {
			d.wantStart(d.install(h.url+other), h.url+other, h.url+other)
		}
		d.wantStart(app, h.url+path, h.url+start)
		d.wantApps(3)
	}

	d := newDevice(t)
	d.request(updates.Request{URL: h.url + "/lab#/a", ByManifest: true})
	d.wantStart(d.install(h.url+"/lab"), h.url+"/lab", h.url+"/lab")
	d.wantApps(2)

	h.redirect("/sales", http.StatusFound, provider.put("/authorize", "<title>Sign in</title>")+"?state=once")
	managed := newDevice(t)
	managed.wantStart(managed.request(updates.Request{URL: h.url + "/sales", ByManifest: true}), h.url+"/sales", h.url+"/sales")
	h.redirect("/latest", http.StatusFound, provider.url+"/gone")
	if _, err := managed.Install(t.Context(), updates.Request{URL: h.url + "/latest", ByManifest: true}); !fault.Is(err, fault.NotFound) {
		t.Errorf("a management source's download that is missing on another host: %v", err)
	}

	// Earlier releases stored the page that the address led to.
	broken, err := d.store.Change(d.install(provider.url+"/authorize?state=once").ID, func(app *registry.App, _ *registry.Entry) error {
		app.Address, app.ManifestURL, app.Updates.URL = "", h.url+"/sales", h.url+"/sales"
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	if app := d.install(h.url + "/sales"); app.ID != broken.ID || app.StartURL() != h.url+"/sales" || app.Name() != "Sales" {
		t.Errorf("an app that started at a sign-in is now %s, %q, at %s", app.ID, app.Name(), app.StartURL())
	}
}

func TestANameTakesNoSecretFromItsAddress(t *testing.T) {
	t.Parallel()
	d, page := newDevice(t), newHost(t).put("/panel", "<title>Panel</title>")
	d.install(page + "?key=first")
	if name := d.install(page + "?key=second&room=garage").Name(); name != "Panel (garage)" {
		t.Errorf("the second is named %q", name)
	}
}
