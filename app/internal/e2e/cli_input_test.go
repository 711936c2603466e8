package e2e_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"anteroom/app/internal/e2e"
	"anteroom/registry/fault"
)

// appsAndFiles lists a device's apps and its files, but for the database, whose history grows.
func appsAndFiles(t *testing.T, device *e2e.Device) []string {
	t.Helper()
	all := []string{device.OK("list", "--json"), device.OK("trust", "--json")}
	err := filepath.WalkDir(device.Home, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || strings.HasPrefix(entry.Name(), "registry.db") {
			return err
		}
		file, err := entry.Info()
		if err == nil {
			all = append(all, fmt.Sprint(path, " ", file.Size()))
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return all
}

func zipWithSymlink(t *testing.T) string {
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	for name, mode := range map[string]fs.FileMode{"index.html": 0o644, "link": fs.ModeSymlink | 0o777} {
		header := &zip.FileHeader{Name: name}
		header.SetMode(mode)
		entry, err := w.CreateHeader(header)
		if err != nil {
			t.Fatal(err)
		}
		fmt.Fprint(entry, "../elsewhere")
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return archive.String()
}

func TestBadInputIsNamedAndChangesNothing(t *testing.T) {
	eitherWay(t, func(t *testing.T, device *e2e.Device, site *e2e.Site) {
		device.OK("install", site.Release("Notes", "1.0.0", nil))
		before := appsAndFiles(t, device)

		closed := e2e.NewSite(t)
		closed.Close()
		packaged := func(name, archive string) string {
			site.Put("/"+name+".zip", archive)
			return site.Put("/"+name+".webapp", fmt.Sprintf(`{"name":"Bad","version":"1","package_path":"%s.zip"}`, name))
		}
		whole := e2e.Package("Bad", "1", nil)
		const page = "<!doctype html><title>Error</title><h1>Something went wrong</h1>"
		for _, bad := range []struct {
			what, source string
			name         fault.Name
		}{
			{"unreachable", closed.URL + "/manifest.json", fault.Network},
			{"404", site.URL + "/missing.json", fault.NotFound},
			{"a page that refuses", site.Handle("/refused", func(w http.ResponseWriter, _ *http.Request) {
				http.Error(w, page, http.StatusForbidden)
			}), fault.NotFound},
			{"a page for a manifest", site.Put("/page.json", page), fault.InvalidArgument},
			{"broken JSON", site.Put("/broken.json", `{"name": "Bad", `), fault.InvalidArgument},
			{"an empty manifest", site.Put("/empty.json", ""), fault.InvalidArgument},
			{"a page for a zip", packaged("page", page), fault.InvalidPackage},
			{"a truncated zip", packaged("cut", whole[:len(whole)-40]), fault.InvalidPackage},
			{"an entry above the top", packaged("above", e2e.Package("Bad", "1", e2e.Files{"../../escaped": "x"})), fault.InvalidPackage},
			{"an absolute entry", packaged("absolute", e2e.Package("Bad", "1", e2e.Files{device.Home + "/escaped": "x"})), fault.InvalidPackage},
			{"a symlink", packaged("link", zipWithSymlink(t)), fault.InvalidPackage},
			{"a truncated file", filepath.Join(site.Dir, "cut.zip"), fault.InvalidPackage},
			{"a missing file", "missing.zip", fault.NotFound},
		} {
			t.Log(bad.what, "-", device.Fails(bad.name, "install", bad.source))
			if diff := cmp.Diff(before, appsAndFiles(t, device)); diff != "" {
				t.Fatalf("%s changed something:\n%s", bad.what, diff)
			}
		}
		if result := device.Run("install", "missing.zip"); result.Status != 1 || result.Stdout != "" || !strings.HasPrefix(result.Stderr, "NotFoundError: ") {
			t.Errorf("for people: %v", result)
		}
	})
}

func TestADataFolderThatCannotBeMadeIsNamed(t *testing.T) {
	t.Parallel()
	device := e2e.NewDevice(t)
	file := e2e.WriteFile(t, filepath.Join(device.Home, "file"), "mine")
	wantText(t, device.Fails(fault.Storage, "list", "--data", file), "--data")
	if content, _ := os.ReadFile(file); string(content) != "mine" {
		t.Errorf("the file now holds %q", content)
	}
}
