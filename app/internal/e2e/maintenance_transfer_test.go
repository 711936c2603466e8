package e2e_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"anteroom/app/internal/api"
	"anteroom/app/internal/e2e"
	"anteroom/app/internal/settings"
	"anteroom/registry"
	"anteroom/registry/fault"
)

// exportOfTwoApps returns a device, and the file that it was exported to. The apps' site is gone.
func exportOfTwoApps(t *testing.T) (*e2e.Device, string) {
	old, site := e2e.NewDevice(t), e2e.NewSite(t)
	old.OK("install", site.Release("Notes", "1.0.0", nil), "--param", "room=lobby")
	site.Put("/icon.png", smallPNG())
	old.OK("install", site.Put("/manifest.json", `{"name":"Maps","icons":[{"src":"icon.png"}]}`))
	old.OK("order", "Maps")
	old.OK("set", "Notes", "--camera")
	old.OK("trust", site.URL, "--level", "manage")
	logo := e2e.WriteFile(t, filepath.Join(old.Home, "logo.png"), smallPNG())
	old.Write("config.toml", "[home]\n# Ask at the desk.\ntitle = \"Lobby\"\nlogo = \""+logo+"\"\n")
	wantText(t, old.OK("export", "lobby.zip"), "2 apps, 1 trusted origin and the settings")
	site.Close()
	if err := os.Remove(logo); err != nil {
		t.Fatal(err)
	}
	return old, filepath.Join(old.Home, "lobby.zip")
}

func TestExportAndImportCarryAMachineOverWithNoNetwork(t *testing.T) {
	t.Parallel()
	old, file := exportOfTwoApps(t)
	if written, err := os.Stat(file); err != nil || written.Mode().Perm() != 0o600 {
		t.Errorf("the export: %v, %v", written, err)
	}
	device := e2e.NewDevice(t)
	device.Write("config.toml", "[home]\ntitle = \"Before\"\n")
	service := device.Serve()
	device.OK("import", file)

	essence := cmp.Transformer("essence", func(app api.Application) []any {
		return []any{app.ID, app.Version, app.Digest, app.Icon, app.ManifestURL, string(app.Parameters), app.Settings}
	})
	if diff := cmp.Diff(old.List(), device.List(), essence); diff != "" {
		t.Error(diff)
	}
	if home := e2e.Call[api.Home](service, "home.info", nil); home.Title != "Lobby" || home.Logo == "" {
		t.Errorf("the home screen: %+v", home)
	}
	config, _ := os.ReadFile(device.Path("config.toml"))
	wantText(t, string(config), "# Ask at the desk.")
	was, is := e2e.JSON[[]api.Grant](old, "trust"), e2e.JSON[[]api.Grant](device, "trust")
	if len(is) != 1 || is[0].Origin != was[0].Origin || is[0].Token == was[0].Token {
		t.Errorf("the grants were %v, and are %v", was, is)
	}
	device.OK("launch", "Notes")
	service.AwaitLog("Notes", "Notes 1.0.0")

	again := e2e.JSON[api.Transfer](device, "import", file)
	if !slices.Equal(again.Kept, again.Apps) || len(device.List()) != 2 {
		t.Errorf("importing again: %+v", again)
	}
	kept, _ := filepath.Glob(device.Path("config.toml.before-*"))
	if len(kept) == 0 {
		t.Fatal("the settings before were not kept")
	}
	config, _ = os.ReadFile(kept[0])
	wantText(t, string(config), "Before")
}

func TestTheKeysThatTheSettingsNameGoAlong(t *testing.T) {
	t.Parallel()
	old, device := e2e.NewDevice(t), e2e.NewDevice(t)
	for _, name := range []string{"fleet.pub", "release.pub", "root.pem"} {
		old.Write(name, "from "+name)
	}
	old.Write("config.toml", `fleet.admin_key = "fleet.pub"
self_update.key = "release.pub"
deploy.root_keys = ["microsoft", "root.pem"]`)
	device.OK("import", e2e.JSON[api.Transfer](old, "export", "lobby.zip").File)

	text, _ := os.ReadFile(device.Path("config.toml"))
	config, err := settings.Parse(text)
	if err != nil || len(config.Deploy.RootKeys) != 2 || config.Deploy.RootKeys[0] != "microsoft" {
		t.Fatalf("%v, in %s", err, text)
	}
	for name, path := range map[string]string{"fleet.pub": config.Fleet.AdminKey, "release.pub": config.SelfUpdate.Key, "root.pem": config.Deploy.RootKeys[1]} {
		if content, err := os.ReadFile(device.Path(path)); string(content) != "from "+name {
			t.Errorf("%s holds %q: %v", path, content, err)
		}
	}
}

func TestAnImportLeavesOneForegroundAppAndNoPinToAnotherVersion(t *testing.T) {
	t.Parallel()
	old, device, site := e2e.NewDevice(t), e2e.NewDevice(t), e2e.NewSite(t)
	old.OK("install", site.Release("Notes", "1.0.0", nil))
	old.OK("pin", "Notes")
	old.OK("set", "Notes", "--start-up", "foreground")
	file := e2e.JSON[api.Transfer](old, "export", "lobby.zip").File

	device.OK("install", site.Release("Notes", "2.0.0", nil))
	device.OK("install", site.Release("Maps", "1.0.0", nil))
	device.OK("set", "Maps", "--start-up", "foreground")
	device.OK("import", file)
	apps := device.List()
	got, want := []registry.Settings{apps[0].Settings, apps[1].Settings}, []registry.Settings{{StartUp: registry.StartForeground}, {StartUp: registry.StartNone}}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestABadExportChangesNothing(t *testing.T) {
	t.Parallel()
	old, file := exportOfTwoApps(t)
	content, _ := os.ReadFile(file)
	whole, device, elsewhere := string(content), e2e.NewDevice(t), t.TempDir()
	before := appsAndFiles(t, device)
	for what, bad := range map[string]struct {
		content string
		name    fault.Name
	}{
		"an app":       {e2e.Package("Notes", "1", nil), fault.InvalidPackage},
		"truncated":    {whole[:len(whole)/2], fault.InvalidPackage},
		"damaged":      {strings.Replace(whole, "index.html", "indeX.html", 1), fault.InvalidPackage},
		"newer":        {e2e.Zip(e2e.Files{"export.json": `{"format":999}`}), fault.NewerData},
		"bad settings": {e2e.Zip(e2e.Files{"export.json": `{"format":1}`, "config.toml": "[home"}), fault.InvalidConfig},
	} {
		device.Fails(bad.name, "import", e2e.WriteFile(t, filepath.Join(elsewhere, what), bad.content))
		if diff := cmp.Diff(before, appsAndFiles(t, device)); diff != "" {
			t.Fatalf("%s changed something:\n%s", what, diff)
		}
	}
	device.Fails(fault.NotFound, "import", "missing.zip")
	old.Fails(fault.NotFound, "export", "missing/lobby.zip")
	old.Fails(fault.InvalidArgument, "export", old.Path("config.toml"))
}
