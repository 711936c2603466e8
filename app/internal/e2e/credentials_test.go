package e2e_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"anteroom/app/internal/api"
	"anteroom/app/internal/e2e"
	"anteroom/registry/fault"
	"anteroom/runtime/runtimetest"
)

// behindLogin serves a site's files to the user "wall" alone.
func behindLogin(site *e2e.Site, password *atomic.Value) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if user, given, _ := r.BasicAuth(); user != "wall" || given != password.Load() {
			w.Header().Set("WWW-Authenticate", `Basic realm="wall"`)
			http.Error(w, `<form><input type="password"></form>`, http.StatusUnauthorized)
			return
		}
		http.FileServer(http.Dir(site.Dir)).ServeHTTP(w, r)
	})
}

func withLogin(url, password string) string {
	return strings.Replace(url, "//", "//wall:"+password+"@", 1)
}

func TestABoxWithALoginAndItsOwnCertificate(t *testing.T) {
	t.Parallel()
	device, site := e2e.NewDevice(t), e2e.NewSite(t)
	site.Put("wall/index.html", `<title>Wall</title><h1>Wall</h1><script>fetch("./").then((r) => console.log("data " + r.status, location.href))</script>`)
	var password atomic.Value
	password.Store("hush@hush#100%")
	box := runtimetest.NewBox(t, behindLogin(site, &password))
	plain := box.URL + "/wall/"
	address, openssl := withLogin(plain, "hush@hush#100%"), "sha256 Fingerprint="+box.Fingerprint()
	service := device.Serve()

	var refused struct{ Error fault.Error }
	said := device.Run("install", address, "--json").Stdout
	if err := json.Unmarshal([]byte(said), &refused); err != nil || refused.Error.Certificate == nil ||
		*refused.Error.Certificate != (fault.Certificate{Origin: box.URL, Fingerprint: box.Fingerprint()}) ||
		!strings.HasSuffix(refused.Error.Message, "--certificate "+box.Fingerprint()) {
		t.Fatalf("an unknown certificate gave %s", said)
	}
	device.Fails(fault.Usage, "install", address, "--certificate", "AB:CD")
	said += device.Fails(fault.NotFound, "install", withLogin(plain, "hush"), "--certificate", openssl)
	t.Log("a failed install has stored nothing")
	device.Fails(fault.Network, "install", address)
	if message := device.Fails(fault.NotFound, "install", plain, "--certificate", openssl); !strings.Contains(message, "USER:PASSWORD@") {
		t.Errorf("no login gave: %s", message)
	}

	said += device.OK("show", address, "--certificate", openssl)
	id := device.List()[0].ID
	said += service.AwaitLog(id, "data 200")
	said += device.OK("info", id, "--json") + device.OK("history", "--json") + device.OK("logs", id)
	if strings.Contains(said, "hush") {
		t.Errorf("the password is in: %s", said)
	}

	t.Log("both outlast a move to another machine")
	export := device.Path("export.zip")
	device.OK("export", export)
	other := e2e.NewDevice(t)
	other.OK("import", export)
	other.OK("update", "check", id)

	box.Renew(t)
	if message := device.Fails(fault.Network, "show", address); !strings.Contains(message, "is not the one that is trusted") {
		t.Errorf("another certificate gave: %s", message)
	}
	device.OK("uninstall", id)
	device.Fails(fault.NotFound, "install", plain, "--certificate", box.Fingerprint())
}

func TestALoginServesUpdatesAndIsReplaced(t *testing.T) {
	t.Parallel()
	device, site := e2e.NewDevice(t), e2e.NewSite(t)
	site.Release("Notes", "1", nil)
	site.Hosted("Portal", "1", nil)
	var password atomic.Value
	password.Store("old")
	server := httptest.NewServer(behindLogin(site, &password))
	defer server.Close()
	notes := server.URL + "/Notes/manifest.webapp"
	device.OK("install", withLogin(notes, "old"))
	device.OK("install", server.URL+"/Portal/manifest.json")

	password.Store("new")
	site.Release("Notes", "2", nil)
	if message := device.Fails(fault.NotFound, "update", "check", "Notes"); !strings.Contains(message, "refuses the login") {
		t.Errorf("a changed password gave: %s", message)
	}
	device.OK("install", withLogin(server.URL+"/Portal/manifest.json", "new"))
	device.OK("update", "Notes", "--force")
	if app := e2e.JSON[api.Application](device, "info", "Notes"); app.Version != "2" {
		t.Errorf("Notes is at %s", app.Version)
	}
}
