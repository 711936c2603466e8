package e2e_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"anteroom/app/internal/api"
	"anteroom/app/internal/e2e"
	"anteroom/registry/fault"
)

var releaseFlag = flag.String("release", "", "write testdata/released/`VERSION` with this build")

const (
	releasedDir      = "testdata/released"
	releasedPassword = "a fixture's password"
	// releasedSite is reached only through the proxy of the test that writes a folder.
	releasedSite = "http://apps.example"
)

// rememberedAnswers are the commands whose answers a later release must still give.
var rememberedAnswers = []string{"list", "history", "trust", "desired report", "declarations status", "deploy status"}

// ofThisMachine are the members of those answers that the data folder does not decide.
var ofThisMachine = map[string]bool{"script": true, "device": true, "client-capabilities": true}

// writeReleased leaves a folder with something in each stored format.
func writeReleased(t *testing.T, to string) {
	d, site := e2e.NewDevice(t), e2e.NewSite(t)
	d.Env = append(d.Env, "HTTP_PROXY="+site.URL)
	offered := func(url string) string { return releasedSite + strings.TrimPrefix(url, site.URL) }
	d.Write("config.toml", "# Kept as it was written.\n[home]\ntitle = \"Lobby\"\n\n[updates]\npolicy = \"manual\"\n")
	d.Write("declarations/app.json", fmt.Sprintf(`{"Type": "com.apple.configuration.app.managed", "Identifier": "map", "ServerToken": "1",
		"Payload": {"ManifestURL": %q, "InstallBehavior": {"Install": "Required"}}}`, offered(site.Release("Map", "1.0", nil))))
	d.Write("declarations/on.json", `{"Type": "com.apple.activation.simple", "Identifier": "on", "ServerToken": "1", "Payload": {"StandardConfigurations": ["map"]}}`)
	d.OK("declarations", "sync")

	d.OK("keygen", "menu.key")
	for _, version := range []string{"1.0.0", "1.1.0", "1.2.0"} {
		e2e.WriteFile(t, filepath.Join(d.Home, "menu", "index.html"), fmt.Sprintf("<h1>Menu</h1><script>console.log('Menu %s')</script>", version))
		d.OK("publish", "menu", "--out", filepath.Join(site.Dir, "menu"), "--version", version, "--name", "Menu", "--key", "menu.key")
		switch version {
		case "1.0.0":
			d.OK("install", releasedSite+"/menu/manifest.json", "--param", "room=4")
		case "1.1.0":
			d.OK("update", "Menu")
		default:
			d.OK("update", "check", "Menu")
			d.OK("update", "download", "Menu")
		}
	}
	site.Hosted("News", "3", e2e.Files{"icon.svg": `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 9"><circle r="9"/></svg>`})
	d.OK("install", offered(site.Put("/News/manifest.json", `{"name": "News", "start_url": "./", "icons": [{"src": "icon.svg", "sizes": "any"}]}`)))
	d.OK("order", "News", "Menu")
	d.OK("trust", "https://store.example", "--level", "install")
	d.OK("desired", "apply", e2e.WriteFile(t, filepath.Join(d.Home, "twin.json"), fmt.Sprintf(
		`{"clock": {"pkgFamilyName": "org.example.clock", "version": "2.0", "appxSource": %q}}`, offered(site.Release("Clock", "2.0", nil)))))
	e2e.WriteFile(t, filepath.Join(d.Home, "signs.zip"), e2e.Package("Signs", "1.0", nil))
	d.OK("deploy", e2e.WriteFile(t, filepath.Join(d.Home, "lobby.json"), `{"manifestVersion": "5.0",
		"updateId": {"provider": "Example", "name": "Lobby", "version": "1.0"}, "compatibility": [{"manufacturer": "anteroom", "model": "kiosk"}],
		"instructions": {"steps": [{"handler": "anteroom/app:1", "files": ["signs.zip"], "handlerProperties": {"installedCriteria": "1.0"}}]}}`))
	s := d.Serve()
	e2e.Call[any](s, "admin.setPassword", api.SecretParams{Secret: releasedPassword})
	s.Stop()

	answers := map[string]json.RawMessage{}
	for _, command := range rememberedAnswers {
		answers[command] = e2e.JSON[json.RawMessage](d, strings.Fields(command)...)
	}
	text, err := json.MarshalIndent(answers, "", "  ")
	if err == nil {
		err = os.CopyFS(filepath.Join(to, "data"), os.DirFS(d.Dir))
	}
	if err != nil {
		t.Fatal(err)
	}
	e2e.WriteFile(t, filepath.Join(to, "answers.json"), string(text)+"\n")
}

// stillHolds fails for each value of then that now has lost. Objects may have gained members.
func stillHolds(t *testing.T, path string, then, now any) {
	t.Helper()
	switch then := then.(type) {
	case map[string]any:
		now, _ := now.(map[string]any)
		for name, value := range then {
			if !ofThisMachine[name] {
				stillHolds(t, path+"."+name, value, now[name])
			}
		}
		return
	case []any:
		if now, ok := now.([]any); ok && len(now) == len(then) {
			for i := range then {
				stillHolds(t, fmt.Sprintf("%s[%d]", path, i), then[i], now[i])
			}
			return
		}
	}
	if !reflect.DeepEqual(then, now) {
		t.Errorf("%s was %v and is now %v", path, then, now)
	}
}

func TestReleasedDataOpensWhole(t *testing.T) {
	t.Parallel()
	if *releaseFlag != "" {
		writeReleased(t, filepath.Join(releasedDir, *releaseFlag))
	}
	releases, err := os.ReadDir(releasedDir)
	if err != nil || len(releases) == 0 {
		t.Fatalf("no released data: %v", err)
	}
	for _, release := range releases {
		t.Run(release.Name(), func(t *testing.T) { openReleased(t, filepath.Join(releasedDir, release.Name())) })
	}
}

func openReleased(t *testing.T, from string) {
	d := e2e.NewDevice(t)
	text, err := os.ReadFile(filepath.Join(from, "answers.json"))
	if err == nil {
		err = os.CopyFS(d.Dir, os.DirFS(filepath.Join(from, "data")))
	}
	if err != nil {
		t.Fatal(err)
	}
	for command, then := range decoded[map[string]any](t, text) {
		stillHolds(t, command, then, e2e.JSON[any](d, strings.Fields(command)...))
	}
	d.Fails(fault.Managed, "uninstall", "Clock")
	d.Fails(fault.Managed, "uninstall", "Map")

	s := d.Serve()
	if status, answer := s.Do(http.MethodPost, "/signin", "", fmt.Sprintf(`{"password": %q}`, releasedPassword)); status != http.StatusOK {
		t.Errorf("signing in: %d %s", status, answer)
	}
	if home := e2e.Call[api.Home](s, "home.info", nil); home.Title != "Lobby" {
		t.Errorf("the title is %q", home.Title)
	}
	if icon := e2e.Call[api.Image](s, "app.icon", api.AppParams{App: "News"}); !strings.Contains(string(icon.Data), "<circle") {
		t.Errorf("the icon is %q", icon.Data)
	}
	// The downloaded version and the one before it are both there, with no server.
	d.OK("update", "apply", "Menu")
	d.OK("launch", "Menu")
	s.AwaitLog("Menu", "Menu 1.2.0")
	s.AwaitLog("Menu", "Menu "+d.App("rollback", "Menu").Version)
}
