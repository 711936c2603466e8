package e2e_test

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/coder/websocket"
	"github.com/google/go-cmp/cmp"

	"anteroom/app/internal/api"
	"anteroom/app/internal/e2e"
	"anteroom/app/internal/thunder"
)

// rdkClient connects as ThunderJS does, and registers with the frame that it sends.
type rdkClient struct{ *peer }

func connectRDK(t *testing.T, s *e2e.Service) rdkClient {
	t.Helper()
	socket, _, err := websocket.Dial(t.Context(), s.URL+"/jsonrpc?token="+s.Token, //nolint:bodyclose // Dial closes it
		&websocket.DialOptions{Subprotocols: []string{"notification"}})
	if err != nil || socket.Subprotocol() != "notification" {
		t.Fatalf("the subprotocol was not echoed: %v", err)
	}
	t.Cleanup(func() { _ = socket.CloseNow() })
	c := rdkClient{newPeer(t, socket)}
	c.gives("register", `{"event":"onAppInstallationStatus","id":"client.org.rdk.AppPackageManager.events"}`, "null")
	return c
}

func (c rdkClient) gives(method, params, want string) {
	c.t.Helper()
	if got := c.call("org.rdk.AppPackageManager.1."+method, params); string(got.Result) != want {
		c.t.Fatalf("%s %s = %s %+v, want %s", method, params, got.Result, got.Error, want)
	}
}

func (c rdkClient) installs(id, version, locator, metadata, want string) {
	c.t.Helper()
	c.gives("install", fmt.Sprintf(`{"packageId":%q,"version":%q,"fileLocator":%q,"additionalMetadata":[%s]}`, id, version, locator, metadata), `"`+want+`"`)
}

func (c rdkClient) stateIs(id, version, want string) {
	c.t.Helper()
	c.gives("packageState", fmt.Sprintf(`{"packageId":%q,"version":%q}`, id, version), `"`+want+`"`)
}

// hears takes the next notifications, each written as "ID VERSION STATE [REASON]".
func (c rdkClient) hears(want ...string) {
	c.t.Helper()
	for _, status := range want {
		f := c.notification()
		inner := decoded[struct{ Jsonresponse string }](c.t, f.Params).Jsonresponse
		s := decoded[[]map[string]string](c.t, []byte(inner))[0]
		got := strings.TrimSpace(strings.Join([]string{s["packageId"], s["version"], s["state"], s["failReason"]}, " "))
		if got != status || f.Method != "client.org.rdk.AppPackageManager.events.onAppInstallationStatus" {
			c.t.Fatalf("heard %s %q, want %q", f.Method, got, status)
		}
	}
}

func localPackage(t *testing.T, name, version string, files e2e.Files) string {
	return e2e.WriteFile(t, filepath.Join(t.TempDir(), "package1001"), e2e.Package(name, version, files))
}

func TestThunderInstallsListsAndUninstalls(t *testing.T) {
	t.Parallel()
	d := e2e.NewDevice(t)
	c := connectRDK(t, d.Serve())
	file := localPackage(t, "News", "1.0", nil)
	c.installs("tv.news", "1.0", file, `{"name":"region","value":"north"},{"name":"wanLanAccess","value":"false"}`, "NONE")
	if len(c.heard) != 2 {
		t.Errorf("%d notifications came before the reply, want 2", len(c.heard))
	}
	c.hears("tv.news 1.0 INSTALLING", "tv.news 1.0 INSTALLED")

	content, _ := os.ReadFile(file)
	want := []thunder.Package{{
		PackageID: "tv.news", Version: "1.0", State: "INSTALLED", Digest: fmt.Sprintf("%x", sha256.Sum256(content)), SizeKB: int64(len(content)+1023) / 1024,
	}}
	if diff := cmp.Diff(want, decoded[[]thunder.Package](t, c.call("PackageInstaller.listPackages", "{}").Result)); diff != "" {
		t.Error(diff)
	}
	app := d.App("info", "tv.news")
	if got := decoded[map[string]string](t, app.Parameters); got["region"] != "north" || !app.Settings.NoNetwork {
		t.Errorf("parameters %v, settings %+v", got, app.Settings)
	}
	config := decoded[map[string]any](t, c.call("PackageInstaller.1.config", `{"packageId":"tv.news","version":""}`).Result)
	if len(config) != 22 || config["wanLanAccess"] != false || config["command"] != app.StartURL || config["envVariables"] != "[]" {
		t.Errorf("config = %v", config)
	}

	c.installs("tv.news", "1.0", file, "", "NONE")
	c.hears("tv.news 1.0 INSTALLING", "tv.news 1.0 INSTALLED")
	c.installs("tv.news", "2.0.1", localPackage(t, "News", "2.0.1", nil), "", "NONE")
	c.hears("tv.news 2.0.1 INSTALLING", "tv.news 2.0.1 INSTALLED")
	c.stateIs("tv.news", "1.0", "UNINSTALLED")
	if got := c.call("org.rdk.AppPackageManager.2.0.1.packageState", `{"packageId":"tv.news"}`); string(got.Result) != `"INSTALLED"` {
		t.Errorf("with the version in the designator: %+v", got)
	}

	c.gives("uninstall", `{"packageId":"tv.news"}`, `""`)
	c.hears("tv.news 2.0.1 UNINSTALLING", "tv.news 2.0.1 UNINSTALLED")
	c.stateIs("tv.news", "2.0.1", "UNINSTALLED")

	other := d.App("install", e2e.NewSite(t).Release("Other", "3.0", nil))
	c.hears(other.ID + " 3.0 INSTALLED")
	d.OK("uninstall", other.ID)
	c.hears(other.ID + " 3.0 UNINSTALLED")
}

func TestThunderTakesAVersionHoweverItIsSpelled(t *testing.T) {
	t.Parallel()
	d := e2e.NewDevice(t)
	c := connectRDK(t, d.Serve())
	file := localPackage(t, "A", "1.0.0", nil)
	for _, version := range []string{"1.0", "1.0.0.0"} {
		c.installs("a", version, file, "", "NONE")
		d.OK("set", "a", "--keep-data")
		listed := decoded[[]thunder.Package](t, c.call("PackageInstaller.listPackages", "{}").Result)
		if len(listed) != 1 || listed[0].Version != version || listed[0].State != "INSTALLED" || listed[0].Digest == "" {
			t.Errorf("after installing %s the list is %+v", version, listed)
		}
		c.stateIs("a", "1.0.0", "INSTALLED")
	}
	c.gives("uninstall", `{"packageId":"a"}`, `""`)
	c.stateIs("a", "1.0.0.0", "UNINSTALLED")
}

func TestThunderFailsForRealReasons(t *testing.T) {
	t.Parallel()
	d := e2e.NewDevice(t)
	s := d.Serve()
	c := connectRDK(t, s)
	fails := func(version, locator, metadata, reason string) {
		t.Helper()
		c.installs("a", version, locator, metadata, reason)
		c.hears("a "+version+" INSTALLING", "a "+version+" INSTALL_FAILURE "+reason)
		c.stateIs("a", version, "INSTALL_FAILURE")
	}
	file := localPackage(t, "A", "1.0", nil)
	fails("9.0", file, "", "PACKAGE_MISMATCH_FAILURE")
	fails("1.0", file, `{"name":"thunder","value":"perhaps"}`, "INVALID_METADATA_FAILURE")
	fails("1.0", e2e.WriteFile(t, filepath.Join(t.TempDir(), "cut.zip"), e2e.Package("A", "1.0", nil)[:200]), "", "INVALID_METADATA_FAILURE")

	e2e.Call[api.Settings](s, "settings.set", map[string]any{"values": map[string]any{"updates.require_signed": true}})
	fails("1.0", file, "", "SIGNATURE_VERIFICATION_FAILURE")
	e2e.Call[api.Settings](s, "settings.set", map[string]any{"values": map[string]any{"updates.require_signed": nil}})

	if err := os.RemoveAll(d.Path("packages")); err != nil {
		t.Fatal(err)
	}
	d.Write("packages", "a file where the folder should be")
	fails("1.0", file, "", "PERSISTENCE_FAILURE")
	if apps := e2e.Call[[]api.Application](s, "app.list", nil); len(apps) != 0 {
		t.Errorf("installed: %v", apps)
	}
}

func TestThunderCannotUninstallARequiredApp(t *testing.T) {
	t.Parallel()
	d := e2e.NewDevice(t)
	s := d.Serve()
	d.OK("desired", "apply", e2e.WriteFile(t, filepath.Join(t.TempDir(), "twin.json"),
		fmt.Sprintf(`{"a":{"pkgFamilyName":"a","version":"1.0","appxSource":%q}}`, localPackage(t, "A", "1.0", nil))))
	c := connectRDK(t, s)
	if got := c.call("PackageInstaller.1.uninstall", `{"packageId":"a"}`); got.Error.Code != -31001 {
		t.Errorf("uninstall = %+v", got)
	}
	c.hears("a 1.0 UNINSTALLING", "a 1.0 UNINSTALL_FAILURE GENERAL_FAILURE")
	c.stateIs("a", "1.0", "UNINSTALL_FAILURE")
	d.App("info", "a")
}

func TestThunderErrorNumbersAndCurlFrames(t *testing.T) {
	t.Parallel()
	s := e2e.NewDevice(t).Serve()
	c := connectRDK(t, s)
	for _, row := range []struct {
		method, params string
		code           int
	}{
		{"PackageInstaller.1.dance", `{}`, -32601},
		{"org.rdk.Nobody.1.install", `{}`, -31043},
		{"PackageInstaller.2.listPackages", `{}`, -31038},
		{"PackageInstaller.1.install", `{"packageId":7}`, -32602},
		{"PackageInstaller.1.install", `{"packageId":"a","version":"1","fileLocator":""}`, -31038},
		{"PackageInstaller.1.uninstall", `{"packageId":"a"}`, -31030},
		{"PackageInstaller.1.config", `{"packageId":"a","version":"1"}`, -31030},
		{"PackageInstaller.1.packageState", `{"packageId":"a","version":"1"}`, -31030},
		{"PackageInstaller.1.register", `{"event":"onAppInstallationStatus","id":"client.org.rdk.AppPackageManager.events"}`, -31048},
		{"PackageInstaller.1.unregister", `{"event":"onAppInstallationStatus","id":"stranger"}`, -31048},
	} {
		if got := c.call(row.method, row.params); got.Error.Code != row.code || got.Result != nil {
			t.Errorf("%s %s = %+v, want error %d", row.method, row.params, got, row.code)
		}
	}
	c.gives("exists", `{"method":"install"}`, "true")
	c.gives("unregister", `{"event":"onAppInstallationStatus","id":"client.org.rdk.AppPackageManager.events"}`, "null")
	c.installs("a", "1.0", localPackage(t, "A", "1.0", nil), "", "NONE")
	if len(c.heard) > 0 {
		t.Errorf("heard %v after unregistering", c.heard)
	}

	for path, method := range map[string]string{"/jsonrpc": "org.rdk.AppPackageManager.packageState", "/jsonrpc/PackageInstaller": "packageState"} {
		status, body := s.Do(http.MethodPost, path, s.Token, `{"jsonrpc": 2.0, "id": 3, "method": "`+method+`", "params": {"packageId":"a","version":"1.0"}}`)
		if status != http.StatusOK || strings.TrimSpace(body) != `{"jsonrpc":"2.0","id":3,"result":"INSTALLED"}` {
			t.Errorf("POST %s = %d %s", path, status, body)
		}
	}
}

func TestThunderWaitsForARunningApp(t *testing.T) {
	t.Parallel()
	d := e2e.NewDevice(t)
	s := d.Serve()
	c := connectRDK(t, s)
	c.installs("a", "1.0", localPackage(t, "A", "1.0", nil), "", "NONE")
	c.heard = nil
	d.OK("launch", "a")
	c.installs("a", "2.0", localPackage(t, "A", "2.0", nil), "", "NONE")
	c.hears("a 2.0 INSTALLING", "a 2.0 INSTALLATION_BLOCKED NONE")
	c.stateIs("a", "1.0", "INSTALLED")
	if app := d.App("info", "a"); app.Version != "1.0" || app.State != "running" {
		t.Fatalf("while blocked: %s, %s", app.Version, app.State)
	}
	d.OK("exit", "a")
	c.hears("a 2.0 INSTALLED")

	d.OK("launch", "a")
	c.installs("a", "3.0", localPackage(t, "A", "3.0", nil), "", "NONE")
	c.stateIs("a", "3.0", "INSTALLATION_BLOCKED")
	s.Kill()
	d.Serve().Await("a", "gets the version that was waiting", func(app api.Application) bool { return app.Version == "3.0" })
}

func TestThunderSettingIsEnforced(t *testing.T) {
	t.Parallel()
	d := e2e.NewDevice(t)
	s := d.Serve()
	page := e2e.Files{"index.html": `<p>asking</p><script>
		if (!window.thunder) console.log("no thunder");
		const socket = new WebSocket("ws://" + thunder.host + ":" + thunder.port + "/jsonrpc?token=" + thunder.token());
		socket.onmessage = (event) => console.log(event.data);
		socket.onopen = () => setInterval(() => socket.send('{"jsonrpc":"2.0","id":1,"method":"PackageInstaller.1.listPackages"}'), 200);
	</script>`}
	c := connectRDK(t, s)
	c.installs("on", "1.0", localPackage(t, "On", "1.0", page), `{"name":"thunder","value":"true"}`, "NONE")
	c.installs("off", "1.0", localPackage(t, "Off", "1.0", page), "", "NONE")
	d.OK("launch", "off")
	s.AwaitLog("off", "no thunder")
	d.OK("launch", "on")
	s.AwaitLog("on", `"packageId":"off"`)
	e2e.Call[api.Application](s, "app.configure", map[string]any{"app": "on", "thunder": false})
	s.AwaitLog("on", "-32604")
}
