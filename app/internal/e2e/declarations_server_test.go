package e2e_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os/exec"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"anteroom/app/internal/api"
	"anteroom/app/internal/e2e"
	"anteroom/build/testtools"
	"anteroom/registry/fault"
	"anteroom/updates/declarative"
)

const kmfddmKey = "made-up-key"

// kmfddm is the real declarative-management server, whose one enrollment, lobby, has the set screens.
type kmfddm struct {
	t   *testing.T
	url string
}

func startKMFDDM(t *testing.T) *kmfddm {
	program := testtools.KMFDDM(t)
	// It cannot say which port it took, so one is found for it.
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	address := listener.Addr().String()
	listener.Close()
	process := e2e.Start(t, exec.Command(program, "-listen", address, "-api", kmfddmKey, "-storage", "inmem"))
	e2e.Eventually(t, "KMFDDM listens", func() bool {
		if process.Ended() {
			t.Fatalf("KMFDDM ended: %v", process.Wait())
		}
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
	k := &kmfddm{t: t, url: "http://" + address}
	k.do(http.MethodPut, "enrollment-sets/lobby?nonotify=1&set=screens", "")
	return k
}

func (k *kmfddm) try(method, path, body string) (int, string) {
	request, err := http.NewRequest(method, k.url+"/v1/"+path, strings.NewReader(body))
	if err != nil {
		k.t.Fatal(err)
	}
	request.SetBasicAuth("kmfddm", kmfddmKey)
	response, err := toolClient.Do(request)
	if err != nil {
		k.t.Fatal(err)
	}
	defer response.Body.Close()
	answer, _ := io.ReadAll(response.Body) // a part of it fails the test just as well
	return response.StatusCode, string(answer)
}

func (k *kmfddm) do(method, path, body string) string {
	k.t.Helper()
	status, answer := k.try(method, path, body)
	if status >= http.StatusBadRequest {
		k.t.Fatalf("%s %s: %d %s", method, path, status, answer)
	}
	return answer
}

func (k *kmfddm) assign(id, declaration string) {
	k.do(http.MethodPut, "declarations?nonotify=1", declaration)
	k.do(http.MethodPut, "set-declarations/screens?nonotify=1&declaration="+id, "")
}

func (k *kmfddm) withdraw(id string) {
	k.do(http.MethodDelete, "set-declarations/screens?nonotify=1&declaration="+id, "")
}

// awaitApp waits until the newest report that lists an app says something of it, and returns that report.
func (k *kmfddm) awaitApp(id, what string, holds func(declarative.AppStatus) bool) (report declarative.Received) {
	k.t.Helper()
	e2e.Eventually(k.t, "the server hears that "+id+" "+what, func() bool {
		for index := 0; ; index++ {
			report = declarative.Received{}
			status, text := k.try(http.MethodGet, fmt.Sprint("status-report/lobby?index=", index), "")
			if status != http.StatusOK || json.Unmarshal([]byte(text), &report) != nil {
				return false
			}
			if i := slices.IndexFunc(report.Apps(), func(app declarative.AppStatus) bool { return app.Declaration == id || app.Identifier == id }); i >= 0 {
				return holds(report.Apps()[i])
			}
		}
	})
	return report
}

func TestDeclarationsFollowKMFDDM(t *testing.T) {
	t.Parallel()
	server, device, site := startKMFDDM(t), e2e.NewDevice(t), e2e.NewSite(t)
	target, _ := url.Parse(server.url)
	proxy := httputil.NewSingleHostReverseProxy(target)
	proxy.Transport = toolClient.Transport
	var refusing atomic.Bool
	var refused atomic.Int32
	link := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPut && refusing.Load() {
			refused.Add(1)
			w.WriteHeader(http.StatusBadGateway)
			return
		}
		proxy.ServeHTTP(w, r)
	}))
	t.Cleanup(link.Close)
	enroll := func(id string) {
		device.Write("config.toml", fmt.Sprintf("[declarations]\nserver = %q\nenrollment_id = %q\nsync_every = \"1s\"\n", link.URL, id))
	}
	server.assign("menu", declareApp("menu", site.Release("Menu", "1.0", nil), "Required", ""))
	server.assign("till", declareApp("till", site.Release("Till", "1.0", nil), "Required", ""))
	server.assign("floor", declare("management.properties", "floor", `"floor": 1`))
	server.assign("status", declare("configuration.management.status-subscriptions", "status",
		`"StatusItems": [{"Name": "app.managed.list"}, {"Name": "device.model.family"}, {"Name": "passcode.is-present"}]`))
	server.assign("everywhere", declareActivation("everywhere", "", "menu", "status"))
	server.assign("downstairs", declareActivation("downstairs", "@property(floor) < 2", "till"))
	enroll("lobby")
	service := device.Serve()

	server.awaitApp("menu", "is managed", inState("managed"))
	server.awaitApp("till", "is managed", inState("managed"))
	till := device.App("info", "Till").PackageID
	if values := server.do(http.MethodGet, "status-values/lobby", ""); !strings.Contains(values, `"Anteroom"`) {
		t.Errorf("the server's values are %s", values)
	}
	var statuses map[string][]struct{ Current bool }
	text := server.do(http.MethodGet, "declaration-status/lobby", "")
	if json.Unmarshal([]byte(text), &statuses) != nil || len(statuses["lobby"]) != 6 || slices.Contains(statuses["lobby"], struct{ Current bool }{}) {
		t.Errorf("the server's view of the declarations is %s", text)
	}

	server.assign("floor", declare("management.properties", "floor", `"floor": 2`))
	if report := server.awaitApp(till, "is removed", func(app declarative.AppStatus) bool { return app.Removed }); report.FullReport || len(report.Apps()) != 1 {
		t.Errorf("the report is not incremental: %+v", report)
	}

	refusing.Store(true)
	site.Release("Menu", "1.1", nil)
	server.do(http.MethodPost, "declarations/menu/touch?nonotify=1", "")
	service.Await("Menu", "is updated", func(app api.Application) bool { return app.Version == "1.1" })
	e2e.Eventually(t, "a report is lost", func() bool { return refused.Load() > 0 })
	refusing.Store(false)
	server.awaitApp("menu", "is updated", func(app declarative.AppStatus) bool { return app.Version == "1.1" && app.UpdateState == "" })

	// To an enrollment that it does not know, the server lists no declarations.
	enroll("loby")
	awaitSource(t, service, "declarations", "is held back", func(source api.DesiredSource) bool { return source.HeldBack })
	enroll("lobby")
	awaitSource(t, service, "declarations", "is fixed", func(source api.DesiredSource) bool { return !source.HeldBack })
	link.Close()
	device.Fails(fault.Network, "declarations", "sync")
	if apps := device.List(); len(apps) != 1 || !apps[0].Required {
		t.Fatalf("installed: %+v", apps)
	}

	service.Stop()
	for _, id := range []string{"everywhere", "downstairs", "menu", "till", "floor", "status"} {
		server.withdraw(id)
	}
	device.Write("config.toml", fmt.Sprintf("[declarations]\nserver = %q\nenrollment_id = \"lobby\"\nallow_empty = true\n", server.url))
	device.OK("declarations", "sync")
	if len(device.List()) > 0 {
		t.Error("the setting does not let an empty answer through")
	}
}
