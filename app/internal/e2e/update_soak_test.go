//go:build soak

package e2e_test

import (
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"anteroom/app/internal/api"
	"anteroom/app/internal/e2e"
	"anteroom/updates/publish"
)

func TestSoakKills(t *testing.T) { killAtRandom(t, 2, 200) }

// The promise is about speed, so it is held to only where no other test shares the machine.
func TestSoakARollbackTakesUnderTwentySeconds(t *testing.T) {
	for reason := range brokenReleases {
		t.Run(reason, func(t *testing.T) {
			if took := updateToBroken(t, reason); took > 20*time.Second {
				t.Errorf("version 1 was back only after %s", took)
			}
		})
	}
}

func TestSoakMemoryOfLargeApps(t *testing.T) {
	const mostMemory = 150e6
	for name, fill := range map[string]func(t *testing.T, dir string){
		"1 GB": func(t *testing.T, dir string) {
			file, err := os.Create(filepath.Join(dir, "film.mp4"))
			if err != nil {
				t.Fatal(err)
			}
			defer file.Close()
			if _, err := io.CopyN(file, rand.NewChaCha8([32]byte{}), 1e9); err != nil {
				t.Fatal(err)
			}
		},
		"50,000 files": func(t *testing.T, dir string) {
			for n := range 50_000 {
				e2e.WriteFile(t, filepath.Join(dir, fmt.Sprintf("tiles/%d/%d.js", n/250, n)), strings.Repeat(fmt.Sprintf("export const tile%d = %[1]d;\n", n), 20))
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			device, site, dir := e2e.NewDevice(t), e2e.NewSite(t), t.TempDir()
			fill(t, dir)
			release := func(version string) publish.Result {
				e2e.WriteFile(t, filepath.Join(dir, "index.html"), "version "+version)
				result, err := publish.Publish(t.Context(), publish.Options{Dir: dir, Site: site.Dir, Name: "Large", Version: version})
				if err != nil {
					t.Fatal(err)
				}
				return result
			}
			service := device.Serve()
			timed := func(method string, params any) api.Application {
				start := time.Now()
				app := e2e.Call[api.Application](service, method, params)
				peak := peakMemory(t, service.PID())
				t.Logf("%s took %s; the peak is %d MB", method, time.Since(start), peak/1e6)
				if peak > mostMemory {
					t.Errorf("the service has used %d MB", peak/1e6)
				}
				return app
			}
			whole := release("1").Package
			app := api.AppParams{App: timed("app.install", api.InstallParams{URL: site.URL + "/manifest.json"}).ID}
			release("2")
			timed("app.checkUpdate", app)
			timed("app.downloadUpdate", app)
			if updated := timed("app.applyUpdate", app); updated.Version != "2" || updated.BytesSaved == 0 {
				t.Errorf("got version %s, with %d bytes saved by a patch", updated.Version, updated.BytesSaved)
			}
			timed("app.uninstall", app)
			// With no site's hash to verify it by, every file is inflated and checked.
			timed("app.install", api.InstallParams{URL: site.URL + "/" + whole})
		})
	}
}

// peakMemory returns the most bytes that a process has had resident.
func peakMemory(t *testing.T, pid int) (peak int64) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	if err != nil {
		t.Skip("this system does not tell a process's peak memory")
	}
	_, line, _ := strings.Cut(string(status), "VmHWM:")
	if _, err := fmt.Sscan(line, &peak); err != nil {
		t.Fatal(err)
	}
	return peak << 10
}
