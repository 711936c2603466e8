package e2e_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"anteroom/app/internal/e2e"
	"anteroom/registry/fault"
	"anteroom/updates/publish"
)

// studio is a publisher's machine, with a built app in dist and a key in release.key.
type studio struct {
	*e2e.Device
	t    *testing.T
	site *e2e.Site
}

func newStudio(t *testing.T) studio {
	s := studio{e2e.NewDevice(t), t, e2e.NewSite(t)}
	s.OK("keygen", "release.key")
	return s
}

// build writes a version of the app, and returns the command line that publishes it.
func (s studio) build(version string, flags ...string) []string {
	e2e.WriteFile(s.t, filepath.Join(s.Home, "dist", "index.html"), "<title>Menu</title><h1>"+version+"</h1>")
	return append([]string{"publish", "dist", "--out", s.site.Dir, "--version", version, "--key", "release.key"}, flags...)
}

func TestPublishedUpdateIsThreeRequests(t *testing.T) {
	t.Parallel()
	s, device := newStudio(t), e2e.NewDevice(t)
	s.OK(s.build("1.0")...)
	app := device.App("install", s.site.URL+"/manifest.json")

	s.OK("keygen", "next.key")
	result := e2e.JSON[publish.Result](s.Device, s.build("1.1", "--key", "next.key", "--rotate-from", "release.key")...)
	before := len(s.site.Requests())
	app = device.App("update", app.ID)
	if app.Name != "Menu" || app.Version != "1.1" {
		t.Errorf("the device has %s %s", app.Name, app.Version)
	}
	want := []string{"/manifest.json", "/manifest.json.minisig", "/" + result.Patches[0].Path}
	if got := s.site.Requests()[before:]; !slices.Equal(got, want) {
		t.Errorf("the update asked for %q, want %q", got, want)
	}
}

func TestPublishKilledBeforeItsLastStep(t *testing.T) {
	t.Parallel()
	s, device := newStudio(t), e2e.NewDevice(t)
	s.OK(s.build("1.0")...)
	s.Env = append(s.Env, "ANTEROOM_CRASH_AT=publish-manifest.json")
	if result := s.Run(s.build("1.1")...); result.Status == 0 {
		t.Fatalf("publish was not killed: %v", result)
	}
	if app := device.App("install", s.site.URL+"/manifest.json"); app.Version != "1.0" {
		t.Errorf("the half-written site gave version %s", app.Version)
	}
	s.Env = append(s.Env, "ANTEROOM_CRASH_AT=")
	s.OK(s.build("1.1")...)
	if app := device.App("update", "Menu"); app.Version != "1.1" {
		t.Errorf("the finished site gave version %s", app.Version)
	}
	if _, err := os.Stat(filepath.Join(s.site.Dir, ".publishing")); err == nil {
		t.Error("the killed run's files are still there")
	}
}

func TestPublishWarnsOfNotesInACodePage(t *testing.T) {
	t.Parallel()
	s := newStudio(t)
	notes := e2e.WriteFile(t, filepath.Join(s.Home, "notes.txt"), "Caf\xe9\r\n")
	if result := s.Run(s.build("1", "--notes-file", notes)...); result.Status != 0 || !strings.Contains(result.Stderr, "Windows-1252") {
		t.Errorf("got %v", result)
	}
	if written, _ := os.ReadFile(filepath.Join(s.site.Dir, "manifest.json")); !strings.Contains(string(written), `"release_notes":"Café"`) {
		t.Errorf("the manifest is %s", written)
	}
}

func TestPublishGuardsKeys(t *testing.T) {
	t.Parallel()
	s := newStudio(t)
	s.Fails(fault.InvalidArgument, "keygen", "release.key")
	s.Fails(fault.InvalidArgument, s.build("1", "--key", "release.key.pub")...)
	s.Fails(fault.Usage, s.build("1", "--key", "")...)
	s.Fails(fault.Usage, s.build("1", "--channel", "")...)
	s.Fails(fault.Usage, "publish", "dist", "--out", s.site.Dir)
	s.OK("keygen", "dist/keys/secret")
	if message := s.Fails(fault.InvalidArgument, s.build("1", "--key", "dist/keys/secret")...); !strings.Contains(message, "anyone could download it") {
		t.Errorf("a key inside the app gave: %s", message)
	}
	if left, _ := os.ReadDir(s.site.Dir); len(left) > 0 {
		t.Errorf("the refusals left %v in the site", left)
	}
}
