package e2e_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"anteroom/app/internal/api"
	"anteroom/app/internal/e2e"
	"anteroom/registry/fault"
	"anteroom/updates/iothub/hubtest"
	"anteroom/updates/selfupdate"
)

// updatable is a device with a program of its own to replace, and a site to get releases from.
type updatable struct {
	*e2e.Device
	site *e2e.Site
	old  string
}

func newUpdatable(t *testing.T, moreSettings string) updatable {
	t.Helper()
	d := updatable{Device: e2e.NewDevice(t), site: e2e.NewSite(t)}
	d.Binary = filepath.Join(d.Home, "anteroom")
	// Another process does the copying: a file that this one had open for writing could not be run.
	if out, err := exec.Command("cp", e2e.Binary(t), d.Binary).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	d.old = d.version()
	d.OK("keygen", "release.key")
	d.Write("config.toml", fmt.Sprintf("[self_update]\nurl = %q\nkey = %q\n%s", d.site.URL, filepath.Join(d.Home, "release.key.pub"), moreSettings))
	d.OK("install", e2e.NewSite(t).Release("Kept", "1.0", nil))
	return d
}

func (d updatable) version() string {
	return e2e.JSON[struct{ Version string }](d.Device, "version").Version
}

func (d updatable) publish(program, version, key string) {
	d.OK("self-update", "publish", program, "--out", d.site.Dir, "--version", version, "--key", key)
}

func buildRelease(t *testing.T, pkg, version string) string {
	t.Helper()
	program := filepath.Join(t.TempDir(), "anteroom")
	build := exec.Command("go", "build", "-tags", "faults", "-ldflags", "-s -w -X anteroom/app/internal/version.Number="+version, "-o", program, pkg)
	build.Dir = e2e.Root()
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return program
}

func TestSelfUpdate(t *testing.T) {
	t.Parallel()
	newer := buildRelease(t, ".", "99.0.0")

	t.Run("from the hub, with a restart", func(t *testing.T) {
		hub := hubtest.Start(t)
		d := newUpdatable(t, fmt.Sprintf("[azure]\niot_hub = %q\n[network]\nca_file = %q\n", hub.ConnectionString(), hub.CAFile))
		s := d.Serve()
		start := func(want selfupdate.Phase) {
			t.Helper()
			hub.Await("the device reports", func() bool { return len(hub.Patches()) > 0 })
			if answer := hub.Call("microsoft.management.startAppSelfUpdate", "null"); answer.Status != 200 || answer.Payload != `{"response":"success"}` {
				t.Fatalf("the method answered %+v", answer)
			}
			e2e.Eventually(t, "the hub hears "+string(want), func() bool {
				return strings.Contains(hub.Reported("microsoft.management.appUpdate"), `"`+string(want)+`"`)
			})
		}
		start(selfupdate.Failed)
		d.publish(d.Binary, "0.0.0", "release.key")
		start(selfupdate.NoUpdates)
		d.publish(newer, "99.0.0", "release.key")
		start(selfupdate.Installed)
		for _, phase := range []selfupdate.Phase{selfupdate.Checking, selfupdate.Installing} {
			if !strings.Contains(strings.Join(hub.Patches(), ""), string(phase)) {
				t.Errorf("the hub never heard %s", phase)
			}
		}
		if s.Ended() || d.version() != "99.0.0" || len(d.List()) != 1 {
			t.Errorf("ended %v, version %s, apps %v", s.Ended(), d.version(), d.List())
		}
	})

	t.Run("refusing what is not as signed, and surviving a power cut", func(t *testing.T) {
		d := newUpdatable(t, "")
		d.OK("keygen", "other.key")
		d.publish(newer, "99.0.0", "other.key")
		d.Fails(fault.BadSignature, "self-update")
		d.publish(newer, "99.0.1", "release.key")
		d.Fails(fault.VersionMismatch, "self-update")
		d.publish(newer, "99.0.0", "release.key")

		d.Env = append(d.Env, "ANTEROOM_CRASH_AT=self-update-tried")
		if result := d.Run("self-update"); result.Status == 0 || d.version() != d.old || len(d.List()) != 1 {
			t.Fatalf("after the cut: %v, version %s", result, d.version())
		}
		d.Env = append(d.Env, "ANTEROOM_CRASH_AT=")
		if status := e2e.JSON[selfupdate.Status](d.Device, "self-update"); status.Phase != selfupdate.Installed || d.version() != "99.0.0" {
			t.Errorf("status %+v, version %s", status, d.version())
		}
	})
}

func TestSelfUpdateKeepsTheOldProgramAndData(t *testing.T) {
	t.Parallel()
	d := newUpdatable(t, "")
	s := d.Serve()
	d.publish(buildRelease(t, "./app/internal/e2e/testdata/brokenrelease", ""), "98.0.0", "release.key")
	if message := d.Fails(fault.Launch, "self-update"); !strings.Contains(message, "exit status 3") {
		t.Errorf("the message does not say how it ended: %s", message)
	}
	e2e.Eventually(t, "the old program serves again", func() bool { return strings.Count(s.Stderr(), "msg=listening") == 2 })
	if apps := d.List(); s.Ended() || d.version() != d.old || !slices.ContainsFunc(apps, func(a api.Application) bool { return a.Name == "Kept" }) {
		t.Errorf("ended %v, version %s, apps %v", s.Ended(), d.version(), apps)
	}
	if debris, _ := filepath.Glob(filepath.Join(d.Home, ".anteroom*")); len(debris) > 0 {
		t.Errorf("left behind: %v", debris)
	}
}

func TestSelfUpdateDeclinesWhereDpkgOwnsTheProgram(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("dpkg-query"); err != nil {
		t.Skip("this machine has no dpkg")
	}
	d := newUpdatable(t, "")
	database := t.TempDir()
	e2e.WriteFile(t, filepath.Join(database, "status"), "Package: anteroom\nStatus: install ok installed\nVersion: 1\nArchitecture: all\nMaintainer: x\nDescription: x\n")
	e2e.WriteFile(t, filepath.Join(database, "info", "anteroom.list"), d.Binary+"\n")
	if err := os.Mkdir(filepath.Join(database, "updates"), 0o700); err != nil {
		t.Fatal(err)
	}
	d.Env = append(d.Env, "DPKG_ADMINDIR="+database)
	if message := d.Fails(fault.Unsupported, "self-update"); !strings.Contains(message, "dpkg") {
		t.Errorf("the message does not name dpkg: %s", message)
	}
}
