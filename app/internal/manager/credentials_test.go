package manager_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"anteroom/app/internal/manager"
	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/updates"
)

func TestCredentialsAreTheAdmins(t *testing.T) {
	w := newWorld(t, false)
	// Each app's description says who asked for it.
	box := httptest.NewServer(http.HandlerFunc(func(out http.ResponseWriter, r *http.Request) {
		user, _, ok := r.BasicAuth()
		if !ok {
			out.Header().Set("WWW-Authenticate", "Basic")
			out.WriteHeader(http.StatusUnauthorized)
			return
		}
		fmt.Fprintf(out, `{"name": %q, "description": %q, "start_url": "."}`, strings.Split(r.URL.Path, "/")[1], user)
	}))
	defer box.Close()
	install := func(a *manager.Agent, login, name string) (asked string, err error) {
		app, err := a.Install(t.Context(), updates.Request{URL: strings.Replace(box.URL, "//", "//"+login, 1) + "/" + name + "/manifest.json"})
		return app.Description, err
	}
	expect := func(a *manager.Agent, login, name, user string) {
		t.Helper()
		if asked, err := install(a, login, name); asked != user {
			t.Fatalf("%s was installed as %q (%v), want %q", name, asked, err, user)
		}
	}
	store, desk := w.As(manager.Page(storeOrigin)), w.As(manager.Page(deskOrigin))

	expect(store, "page:x@", "bought", "page")
	w.want(fault.NotFound, errOf(install(w.admin, "", "first")))
	expect(w.admin, "admin:x@", "first", "admin")
	expect(w.admin, "", "second", "admin")
	for _, lesser := range []*manager.Agent{store, desk, w.As(manager.Thunder(false))} {
		w.want(fault.NotFound, errOf(install(lesser, "", "third")))
		w.want(fault.NotAllowed, errOf(install(lesser, "page:x@", "first")))
		w.want(fault.NotAllowed, errOf(lesser.Install(t.Context(), updates.Request{URL: w.url("a"), Certificate: registry.Fingerprint(nil)})))
	}
	expect(store, "other:x@", "bought", "other")
	expect(w.admin, "", "first", "admin")
}
