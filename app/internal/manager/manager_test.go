package manager_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"anteroom/app/internal/api"
	"anteroom/app/internal/auth"
	"anteroom/app/internal/manager"
	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/runtime"
	"anteroom/updates"
	"anteroom/updates/fetch"
)

const (
	storeOrigin = "https://store.example"
	deskOrigin  = "https://desk.example"
)

// world is a manager with two trusted origins, and a site with a hosted app at every /NAME/.
type world struct {
	*manager.Manager
	t       *testing.T
	admin   *manager.Agent
	secrets *auth.Secrets
	site    string
}

func newWorld(t *testing.T, kiosk bool) *world {
	t.Helper()
	store, err := registry.Open(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	w := &world{t: t}
	if w.secrets, err = auth.Open(store); err != nil {
		t.Fatal(err)
	}
	w.Manager, err = manager.New(manager.Options{
		Store: store, PIN: w.secrets, Runtime: runtime.Options{Headless: true, Kiosk: kiosk},
		Updates: updates.Options{Fetch: fetch.New(fetch.Options{}), Config: func() updates.Config { return updates.Config{} }},
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { w.want("", errors.Join(w.Close(), store.Close())) })
	site := httptest.NewServer(http.HandlerFunc(func(out http.ResponseWriter, r *http.Request) {
		fmt.Fprintf(out, `{"name": %q, "start_url": "."}`, strings.Split(r.URL.Path, "/")[1])
	}))
	t.Cleanup(site.Close)
	w.site, w.admin = site.URL, w.As(manager.Admin())
	w.want("", errOf(w.admin.Trust(storeOrigin, api.LevelInstall)))
	w.want("", errOf(w.admin.Trust(deskOrigin, api.LevelManage)))
	return w
}

func errOf[T any](_ T, err error) error { return err }

func (w *world) want(name fault.Name, err error) {
	w.t.Helper()
	if fault.NameOf(err) != name {
		w.t.Fatalf("got %q (%v), want %q", fault.NameOf(err), err, name)
	}
}

func (w *world) url(name string) string { return w.site + "/" + name + "/manifest.json" }

func (w *world) install(a *manager.Agent, name string) (api.Application, error) {
	return a.Install(w.t.Context(), updates.Request{URL: w.url(name), Strict: true})
}

func (w *world) knows(a *manager.Agent, name string) bool {
	installed, err := a.CheckInstalled(api.CheckInstalledParams{ManifestURL: w.url(name)})
	w.want("", err)
	return installed
}

func names(apps []api.Application) string {
	var all []string
	for _, app := range apps {
		all = append(all, app.Name)
	}
	return strings.Join(all, " ")
}

func TestEachCallerReachesOnlyItsOwn(t *testing.T) {
	w := newWorld(t, false)
	store, desk := w.As(manager.Page(storeOrigin)), w.As(manager.Page(deskOrigin))
	own, _ := w.install(w.admin, "admins")
	bought, _ := w.install(store, "bought")
	self, strayed := w.As(manager.Window(own.ID, own.Origin)), w.As(manager.Window(own.ID, "https://login.example"))

	for agent, want := range map[*manager.Agent]string{desk: "admins bought", store: "bought", self: "admins", strayed: ""} {
		if got := names(agent.List()); got != want {
			t.Errorf("%s sees %q, want %q", agent.Level(), got, want)
		}
	}
	if bought.InstallOrigin != storeOrigin || names(store.Installed()) != "bought" || names(desk.Installed()) != "" {
		t.Errorf("the install origin is %q", bought.InstallOrigin)
	}
	if self.Self().ID != own.ID || strayed.Self() != nil || w.knows(self, "bought") || !w.knows(store, "admins") {
		t.Error("an app must know itself, and nothing of others")
	}
	ctx := t.Context()
	w.want("", errOf(self.CheckUpdate(ctx, own.ID)))
	w.want(fault.NotAllowed, errOf(self.CheckUpdate(ctx, bought.ID)))
	w.want(fault.NotAllowed, errOf(self.Uninstall(ctx, own.ID)))
	w.want(fault.NotAllowed, errOf(self.Launch(ctx, api.LaunchParams{App: own.ID})))
	w.want(fault.NotAllowed, errOf(strayed.Exit(ctx, own.ID)))
	w.want(fault.NotAllowed, errOf(store.Uninstall(ctx, own.ID)))
	w.want(fault.NotAllowed, errOf(w.install(store, "admins")))
	w.want(fault.NotAllowed, errOf(desk.Install(ctx, updates.Request{URL: t.TempDir(), Local: true})))
	w.want("", errOf(store.Uninstall(ctx, bought.ID)))
	w.want(fault.NotInstalled, errOf(self.Uninstall(ctx, bought.ID)))

	w.want("", w.admin.Untrust(api.TrustParams{Origin: deskOrigin}))
	w.want(fault.NotAllowed, errOf(desk.Uninstall(ctx, own.ID)))
}

func TestThePINGuardsTheScreen(t *testing.T) {
	w := newWorld(t, true)
	home := w.As(manager.Window(runtime.HomeID, runtime.HomeOrigin))
	w.want(fault.PINRequired, errOf(w.install(home, "a")))
	w.want(fault.PINRequired, errOf(home.Unlock(api.UnlockParams{PIN: ""})))

	w.want("", w.secrets.SetPIN("2468"))
	replacement := w.As(manager.Window("launcher", deskOrigin))
	w.want(fault.PINRequired, errOf(w.install(replacement, "a")))
	w.want("", errOf(w.install(w.As(manager.Page(deskOrigin)), "remote")))
	w.want(fault.PINRequired, errOf(home.Uninstall(t.Context(), "remote")))
	w.want(fault.Unauthorized, errOf(home.Unlock(api.UnlockParams{PIN: "1357"})))

	w.want("", errOf(home.Unlock(api.UnlockParams{PIN: "2468"})))
	w.want("", errOf(home.Grants()))
	w.want(fault.PINRequired, errOf(w.As(manager.HomeScreen()).Grants()))
	w.want("", errOf(replacement.Unlock(api.UnlockParams{PIN: "2468"})))
	w.want("", errOf(w.install(replacement, "a")))
	w.want(fault.NotAllowed, errOf(replacement.Grants()))
	if session := home.Lock(); !session.Locked || session.Level != api.LevelManage {
		t.Errorf("after Lock: %+v", session)
	}
}

func TestARequiredAppBelongsToItsSource(t *testing.T) {
	w := newWorld(t, false)
	twin, other := w.As(manager.Source("twin")), w.As(manager.Source("other"))
	app, _ := w.install(twin, "a")
	w.want("", twin.Manage(app.ID, &registry.Managed{Required: true}))
	w.want(fault.Managed, other.Manage(app.ID, &registry.Managed{}))
	w.want(fault.Managed, errOf(w.admin.Uninstall(t.Context(), app.ID)))
	w.want(fault.Managed, errOf(w.admin.Unpin(t.Context(), app.ID)))
	w.want("", errOf(twin.Uninstall(t.Context(), app.ID)))
}

func TestEventsFollowTheSnapshotInOrderAndOnlyToThoseWhoMaySee(t *testing.T) {
	w := newWorld(t, false)
	store := w.As(manager.Page(storeOrigin))
	w.want("", errOf(w.install(store, "before")))
	var last int64
	var heard []string
	stop := store.Listen(func(snapshot api.Snapshot) { last, heard = snapshot.Seq, []string{names(snapshot.Apps)} }, func(event *api.Event) bool {
		if event.Seq <= last {
			t.Errorf("event %d came after %d", event.Seq, last)
		}
		last = event.Seq
		if event.App != nil {
			heard = append(heard, string(event.Type)+" "+event.App.Name)
		} else if event.Source != w.url("after") {
			t.Errorf("heard %+v", event)
		}
		return true
	})
	w.want("", errOf(w.install(w.admin, "private")))
	w.want("", errOf(w.install(store, "after")))
	w.want("", errOf(w.admin.Uninstall(t.Context(), "before")))
	stop()
	w.want("", errOf(w.admin.Uninstall(t.Context(), "after")))
	if want := []string{"before", "install after", "uninstall before"}; !slices.Equal(heard, want) {
		t.Errorf("heard %q, want %q", heard, want)
	}
}

func TestSecretsInAURLAreNotShown(t *testing.T) {
	w := newWorld(t, false)
	app, err := w.admin.Install(t.Context(), updates.Request{URL: strings.Replace(w.url("a"), "://", "://me:hush@", 1) + "?v=2&sig=hush"})
	if err != nil || strings.Contains(fmt.Sprintf("%+v", app), "hush") {
		t.Errorf("%+v, %v", app, err)
	}
}

func TestOnlyABareRequestTakesUpAnOffer(t *testing.T) {
	w := newWorld(t, true)
	taken, home, url := 0, w.As(manager.HomeScreen()), w.url("a")
	w.SetOffers("shop", []api.Offer{{ManifestURL: url}}, func(context.Context, api.Offer) (api.Application, error) {
		taken++
		return api.Application{}, nil
	})
	w.want("", errOf(home.Install(t.Context(), updates.Request{URL: url})))
	w.want(fault.PINRequired, errOf(home.Install(t.Context(), updates.Request{URL: url, Channel: "beta"})))
	w.want(fault.InvalidArgument, errOf(w.admin.Install(t.Context(), updates.Request{URL: url, Key: "no key"})))
	app, err := w.admin.Install(t.Context(), updates.Request{URL: url, Parameters: []byte(`{"room":"lobby"}`)})
	if err != nil || taken != 1 || string(app.Parameters) != `{"room":"lobby"}` {
		t.Errorf("the offer was taken %d times, and the parameters are %s: %v", taken, app.Parameters, err)
	}
}

func TestAnInstallCannotEditTheRecord(t *testing.T) {
	w := newWorld(t, false)
	request := updates.Request{URL: w.url("a"), Edit: func(app *registry.App) { app.Settings.Thunder = true }}
	for _, caller := range []manager.Caller{manager.Page(deskOrigin), manager.Thunder(false), manager.Source("twin")} {
		w.want(fault.NotAllowed, errOf(w.As(caller).Install(t.Context(), request)))
		w.want(fault.NotAllowed, errOf(w.As(caller).Prepare(t.Context(), request)))
	}
}

func TestAnUndoPassesTheChecksAndOutlastsAStop(t *testing.T) {
	w := newWorld(t, false)
	twin, undo := w.As(manager.Source("twin")), w.As(manager.Source("deployment")).WithoutStop()
	free, _ := w.install(w.admin, "free")
	required, _ := w.install(twin, "required")
	w.want("", twin.Manage(required.ID, &registry.Managed{Required: true}))
	w.Stop()
	w.want(fault.Managed, errOf(undo.Uninstall(t.Context(), required.ID)))
	w.want("", errOf(undo.Uninstall(t.Context(), free.ID)))
}
