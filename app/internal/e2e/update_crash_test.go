package e2e_test

import (
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"anteroom/app/internal/api"
	"anteroom/app/internal/e2e"
	"anteroom/registry"
	"anteroom/registry/archive"
	"anteroom/updates/publish"
)

// publishVersions makes a site with versions 1 and 2 of an app, of about the
// given size, and returns the URL to install.
func publishVersions(t *testing.T, size, patches int) string {
	site, padding := e2e.NewSite(t), make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(padding)
	for _, version := range []string{"1", "2"} {
		dir := t.TempDir()
		for name, content := range map[string]string{
			"index.html": `<link rel="icon" href="icon.svg">version ` + version, "padding.bin": string(padding),
			"icon.svg": `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 9"><circle r="` + version + `"/></svg>`,
		} {
			e2e.WriteFile(t, filepath.Join(dir, name), content)
		}
		if _, err := publish.Publish(t.Context(), publish.Options{Dir: dir, Site: site.Dir, Name: "Notes", Version: version, Patches: patches}); err != nil {
			t.Fatal(err)
		}
	}
	return site.URL + "/manifest.json"
}

// stageOf says in a word or two how far the one app has come.
func stageOf(apps []api.Application) string {
	if len(apps) == 0 {
		return "absent"
	}
	return strings.TrimSpace(apps[0].Version + " " + string(apps[0].UpdateState))
}

// recovered starts Anteroom after a kill, checks that every recorded version is
// whole and that nothing else is left, and returns the app's stage.
func recovered(t *testing.T, device *e2e.Device) string {
	t.Helper()
	stage := stageOf(device.List())
	store, err := registry.Open(device.Dir)
	if err != nil {
		t.Fatal(err)
	}
	defer store.Close()
	if store.Recovery() != "" || len(store.SetAside()) > 0 {
		t.Errorf("the database had to be recovered: %v", store.SetAside())
	}
	var used []string
	for _, app := range store.All() {
		for _, release := range app.Releases() {
			used = append(used, store.PackagePath(release.Package))
			wantWhole(t, store, release)
		}
	}
	packages, _ := filepath.Glob(store.PackagePath("*"))
	downloads, _ := filepath.Glob(device.Path("downloads/*"))
	for _, file := range slices.Concat(packages, downloads) {
		resumable := strings.HasSuffix(stage, "available") && slices.Contains([]string{".part", ".resume"}, filepath.Ext(file))
		if !resumable && !slices.Contains(used, file) {
			t.Errorf("%s was left behind, at the stage %q", file, stage)
		}
	}
	return stage
}

func wantWhole(t *testing.T, store *registry.Store, release registry.Release) {
	t.Helper()
	pkg, err := archive.Open(store.PackagePath(release.Package))
	if err != nil {
		t.Fatalf("version %s: %v", release.Version, err)
	}
	defer pkg.Close()
	page, _ := pkg.ReadURL("/index.html", 1000)
	if err := pkg.Verify(t.Context()); err != nil || !strings.HasSuffix(string(page), "version "+release.Version) {
		t.Errorf("version %s has the page %q: %v", release.Version, page, err)
	}
	if _, _, err := store.Icon(release.Icon); err != nil {
		t.Errorf("version %s: %v", release.Version, err)
	}
}

func TestAKillAtEachStepLeavesOneWholeVersion(t *testing.T) {
	t.Parallel()
	for name, patches := range map[string]int{"with a patch": 0, "with no patch": -1} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			url, device := publishVersions(t, 600_000, patches), e2e.NewDevice(t)
			download := []string{"fetch-partial", "fetch-flushed", "package-stored", "icon-stored"}
			if patches == 0 {
				download = slices.Insert(download, 1, "patch-fetched", "package-built")
			}
			install, apply := []string{"install", url, "--version", "1"}, []string{"update", "apply", "Notes"}
			// A command is killed at each step before its commit, which must change
			// nothing, and then at one after it, which must lose nothing.
			stage := "absent"
			for _, c := range []struct {
				command, before []string
				after, stage    string
			}{
				{install, []string{"fetch-partial", "fetch-flushed", "package-stored", "icon-stored"}, "install-recorded", "1"},
				{[]string{"update", "check", "Notes"}, nil, "", "1 available"},
				{[]string{"update", "download", "Notes"}, download, "download-recorded", "1 downloaded"},
				{apply, []string{"switch-exited"}, "switch-recorded", "2"},
				{[]string{"rollback", "Notes"}, []string{"switch-exited"}, "switch-recorded", "1"},
				{[]string{"pin", "Notes", "2"}, []string{"package-stored", "switch-exited"}, "switch-recorded", "2"},
				{[]string{"uninstall", "Notes"}, []string{"uninstall-exited"}, "file-removed", "absent"},
				{install, nil, "", "1"},
				{[]string{"uninstall", "Notes"}, nil, "uninstall-recorded", "absent"},
			} {
				for _, step := range append(c.before, c.after) {
					if step == c.after {
						stage = c.stage
					}
					cmd := device.Command(c.command...)
					cmd.Env = append(slices.Clip(cmd.Env), "ANTEROOM_CRASH_AT="+step)
					if result := e2e.Start(t, cmd).Wait(); (result.Status == -1) != (step != "") {
						t.Fatalf("%v, to be killed at %q: %s", c.command, step, result)
					}
					if got := recovered(t, device); got != stage {
						t.Fatalf("%v, killed at %q, left the stage %q, want %q", c.command, step, got, stage)
					}
				}
			}
		})
	}
}

// killAtRandom takes an app round its whole life, again and again, and kills
// the service at moments that follow from the seed.
func killAtRandom(t *testing.T, seed uint64, kills int) {
	url, device := publishVersions(t, 2<<20, 0), e2e.NewDevice(t)
	type step struct {
		method string
		params any
		stage  string
	}
	app := api.AppParams{App: "Notes"}
	life := []step{
		{"app.install", api.InstallParams{URL: url, Version: "1"}, "1"},
		{"app.checkUpdate", app, "1 available"},
		{"app.downloadUpdate", app, "1 downloaded"},
		{"app.applyUpdate", app, "2"},
		{"app.rollback", app, "1"},
		{"app.uninstall", app, "absent"},
	}
	at := func(n int) step { return life[n%len(life)] }
	random, struck := rand.New(rand.NewPCG(seed, 0)), map[string]int{}
	took := make([]time.Duration, len(life))
	next := 0
	advance := func(service *e2e.Service) {
		start := time.Now()
		e2e.Call[any](service, at(next).method, at(next).params)
		took[next%len(life)] = time.Since(start)
		next++
	}
	for kill := range kills {
		service := device.Serve()
		// Each kill aims within the time that its step last took, so that it
		// strikes quick steps as often as slow ones, on any machine.
		for skip := random.IntN(len(life)); skip > 0 || next < len(life); skip-- {
			advance(service)
		}
		answered := make(chan error)
		go func() {
			_, err := e2e.Try[any](service, at(next).method, at(next).params)
			answered <- err
		}()
		time.Sleep(time.Duration(random.Float64() * float64(took[next%len(life)])))
		service.Kill()
		err := <-answered
		switch stage := recovered(t, device); {
		case stage == at(next).stage:
			struck[at(next).method+", after its commit"]++
			next++
		case stage == at(next-1).stage && err != nil:
			struck[at(next).method+", before its commit"]++
		default:
			t.Fatalf("kill %d of seed %d, in %s (which answered %v), left the stage %q", kill, seed, at(next).method, err, stage)
		}
	}
	t.Logf("the kills struck: %v", struck)
}

func TestAFewKillsAtRandom(t *testing.T) {
	t.Parallel()
	killAtRandom(t, 1, 6)
}
