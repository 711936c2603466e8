package e2e_test

import (
	"bytes"
	"database/sql"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"anteroom/app/internal/api"
	"anteroom/app/internal/e2e"
	"anteroom/registry"
	"anteroom/registry/fault"
)

func TestOneServiceOwnsADataFolder(t *testing.T) {
	t.Parallel()
	device := e2e.NewDevice(t)
	service := device.StartService("--listen", "127.0.0.1:0", "--log-format", "json")
	e2e.Eventually(t, "a start with no display prints a link", func() bool { return strings.Contains(service.Stdout(), service.URL+"/#signin=") })
	if file, err := os.Stat(device.Path(api.EndpointFile)); err != nil || file.Mode().Perm() != 0o600 {
		t.Errorf("endpoint.json: %v, %v", file, err)
	}
	wantText(t, device.OK(), service.URL+"/#signin=")
	wantText(t, device.Fails(fault.DataInUse, "serve", "--listen", "127.0.0.1:0"), "--data")
	e2e.NewDevice(t).Fails(fault.InvalidArgument, "serve", "--listen", strings.TrimPrefix(service.URL, "http://"))

	result := service.Stop()
	if _, err := os.Stat(device.Path(api.EndpointFile)); err == nil || result.Status != 0 {
		t.Errorf("after a stop: endpoint.json %v, %v", err, result)
	}
	wantText(t, result.Stderr, `"msg":"listening"`)
	for line := range strings.Lines(result.Stderr) {
		if !json.Valid([]byte(line)) || strings.Contains(line, service.Token) || strings.Contains(line, "signin") {
			t.Errorf("logged %s", line)
		}
	}

	device.Serve().Kill()
	if got := device.OK("list", "--json"); got != "[]\n" {
		t.Errorf("beside a killed service's endpoint.json: %s", got)
	}
}

func TestTheDataFolderIsTheFlagThenTheVariableThenTheUsers(t *testing.T) {
	t.Parallel()
	device := e2e.NewDevice(t)
	wantDatabase := func(dir string, args ...string) {
		t.Helper()
		path := filepath.Join(device.Home, dir, registry.DatabaseFile)
		_, before := os.Stat(path)
		device.OK(args...)
		if _, after := os.Stat(path); before == nil || after != nil {
			t.Errorf("%s: before %v, after %v", dir, before, after)
		}
	}
	wantDatabase("odd name?#%", "list", "--data", "odd name?#%")
	wantDatabase("data", "list")
	device.Env = append(device.Env, "ANTEROOM_DATA=")
	wantDatabase(".local/share/anteroom", "list")
}

func TestANewerDataFolderIsRefusedUntouched(t *testing.T) {
	t.Parallel()
	device := e2e.NewDevice(t)
	device.OK("list")
	path := device.Path(registry.DatabaseFile)
	db, err := sql.Open("sqlite", path)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := db.Exec("PRAGMA user_version = 999"); err != nil || db.Close() != nil {
		t.Fatal(err)
	}
	before, _ := os.ReadFile(path)
	for _, args := range [][]string{{"list"}, {"serve", "--listen", "127.0.0.1:0"}} {
		wantText(t, device.Fails(fault.NewerData, args...), "Upgrade Anteroom")
	}
	device.Fails(fault.NewerData, "doctor")
	if after, err := os.ReadFile(path); err != nil || !bytes.Equal(before, after) {
		t.Errorf("the database changed: %v", err)
	}
}

func TestWithNoBrowserAllButLaunchWorks(t *testing.T) {
	t.Parallel()
	device, site := e2e.NewDevice(t), e2e.NewSite(t)
	device.Env = append(device.Env, "PATH="+t.TempDir(), "ANTEROOM_BROWSER=")
	device.Serve()
	device.OK("install", site.Release("Notes", "1.0.0", nil))
	wantText(t, device.Fails(fault.BrowserNotFound, "launch", "Notes"), "apt install chromium")
	site.Release("Notes", "1.1.0", nil)
	if app := device.App("update", "Notes"); app.Version != "1.1.0" || app.State != "terminated" {
		t.Errorf("updated to %+v", app)
	}
	device.Fails(fault.BrowserNotFound, "doctor")
	device.OK("uninstall", "Notes")
}
