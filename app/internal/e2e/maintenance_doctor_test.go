package e2e_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"anteroom/app/internal/api"
	"anteroom/app/internal/e2e"
	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/runtime/runtimetest"
)

// wantCheck runs the doctor, and returns the named check, which must have this status.
func wantCheck(t *testing.T, device *e2e.Device, name string, status api.CheckStatus, flags ...string) api.Check {
	t.Helper()
	result := device.Run(append([]string{"doctor", "--json"}, flags...)...)
	var printed struct {
		api.Diagnosis
		Result api.Diagnosis
	}
	if err := json.Unmarshal([]byte(result.Stdout), &printed); err != nil || (result.Status == 1) != (status == api.CheckFailed) {
		t.Fatalf("doctor: %v", result)
	}
	for _, check := range append(printed.Checks, printed.Result.Checks...) {
		if check.Name == name && check.Status == status {
			return check
		}
	}
	t.Fatalf("no %s check is %s: %v", name, status, result)
	return api.Check{}
}

func damageThePackage(t *testing.T, device *e2e.Device) {
	t.Helper()
	packages, _ := filepath.Glob(device.Path("packages/*"))
	if len(packages) != 1 {
		t.Fatalf("packages: %v", packages)
	}
	content, _ := os.ReadFile(packages[0])
	content[len(content)/2] ^= 1
	_ = os.Remove(packages[0]) // it may be read-only
	e2e.WriteFile(t, packages[0], string(content))
}

func TestDoctorFindsAndRepairsADamagedPackage(t *testing.T) {
	eitherWay(t, func(t *testing.T, device *e2e.Device, site *e2e.Site) {
		app := device.App("install", site.Release("Notes", "1.0.0", nil))
		wantText(t, device.OK("doctor"), "browser", "display", "window manager", "disk", "clock", "database", "Notes 1.0.0 matches its hash")

		damageThePackage(t, device)
		check := wantCheck(t, device, "package", api.CheckFailed)
		if check.App != app.ID || check.Error != fault.HashMismatch || !strings.Contains(check.Fix, "--repair") {
			t.Errorf("found %+v", check)
		}
		device.Fails(fault.HashMismatch, "export", "all.zip")

		site.Put("/Notes/1.0.0.zip", e2e.Package("Notes", "1.0.0", e2e.Files{"other": "content"}))
		wantCheck(t, device, "package", api.CheckFailed, "--repair")
		site.Release("Notes", "1.0.0", nil)
		wantCheck(t, device, "package", api.CheckRepaired, "--repair")
		wantCheck(t, device, "package", api.CheckOK)
	})
}

func TestDoctorExaminesTheScreenAndTheSettings(t *testing.T) {
	t.Parallel()
	device := e2e.NewDevice(t)
	wantCheck(t, device, "display", api.CheckWarning)
	device.Env = append(device.Env, "DISPLAY="+filepath.Join(t.TempDir(), "gone:0"))
	wantCheck(t, device, "display", api.CheckFailed)
	device.Env = append(device.Env, "DISPLAY="+runtimetest.BareDisplay(t))
	wantText(t, wantCheck(t, device, "window manager", api.CheckWarning).Fix, "openbox")
	device.Env = append(device.Env, "DISPLAY="+runtimetest.Display(t))
	wantCheck(t, device, "window manager", api.CheckOK)

	device.Write("config.toml", "[home]\nclock = maybe\n")
	wantText(t, wantCheck(t, device, "settings", api.CheckFailed).Detail, "2")
}

func TestADamagedDatabaseIsSetAsideAndRestored(t *testing.T) {
	t.Parallel()
	device, site := e2e.NewDevice(t), e2e.NewSite(t)
	device.OK("install", site.Release("Notes", "1.0.0", nil))
	before, rubbish := device.OK("list", "--json"), strings.Repeat("rubbish ", 1000)

	device.Write(registry.DatabaseFile, rubbish)
	service := device.Serve()
	if after := device.OK("list", "--json"); after != before {
		t.Errorf("restored %s, want %s", after, before)
	}
	wantText(t, service.Stderr(), "restored from the backup")
	wantText(t, device.OK("history"), "restored from the backup")
	wantText(t, wantCheck(t, device, "database", api.CheckWarning).Detail, device.Path("damaged"))
	if kept, _ := filepath.Glob(device.Path("damaged/*/" + registry.DatabaseFile)); len(kept) != 1 {
		t.Errorf("set aside: %v", kept)
	}
	service.Stop()

	device.Write(registry.DatabaseFile, rubbish)
	device.Write("backups/registry.db.bak", rubbish)
	wantText(t, device.Fails(fault.Storage, "list"), "Nothing was changed")
	wantCheck(t, device, "database", api.CheckFailed)
}
