package demos_test

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"anteroom/app/internal/demos"
	"anteroom/frontend"
)

func get(server *demos.Server, path string) *httptest.ResponseRecorder {
	answer := httptest.NewRecorder()
	server.ServeHTTP(answer, httptest.NewRequest(http.MethodGet, "http://"+demos.Host+path, nil))
	return answer
}

func TestTheNewerVersionIsServedOnceTheOlderIsInstalled(t *testing.T) {
	for _, c := range []struct {
		installed bool
		version   string
		slow      bool
	}{{false, "1.0.0", false}, {true, "1.1.0", true}} {
		synctest.Test(t, func(t *testing.T) {
			server := demos.New(frontend.Demos(), func(string) bool { return c.installed })
			var listing struct {
				Version string `json:"version"`
				Path    string `json:"package_path"`
				Size    int    `json:"size"`
			}
			if err := json.NewDecoder(get(server, "/sketch/manifest.json").Body).Decode(&listing); err != nil {
				t.Fatal(err)
			}
			began := time.Now()
			packed := get(server, "/sketch/"+listing.Path).Body.Bytes()
			if slow := time.Since(began) > time.Second; listing.Version != c.version || listing.Size != len(packed) || slow != c.slow {
				t.Fatalf("for %+v, got %+v and %d bytes in %v", c, listing, len(packed), time.Since(began))
			}
			files, err := zip.NewReader(bytes.NewReader(packed), int64(len(packed)))
			if err != nil {
				t.Fatal(err)
			}
			if _, err := fs.Stat(files, "index.html"); err != nil {
				t.Errorf("version %s lacks the files that it shares with the one before: %v", c.version, err)
			}
			if own, _ := fs.ReadFile(files, "manifest.json"); !strings.Contains(string(own), c.version) {
				t.Errorf("version %s has this manifest: %s", c.version, own)
			}
		})
	}
}

func TestOtherPathsAreNotFound(t *testing.T) {
	server := demos.New(frontend.Demos(), func(string) bool { return false })
	for _, path := range []string{"/", "/sketch", "/sketch/9.zip", "/sketch/1.0.0/main.js", "/none/manifest.json"} {
		if status := get(server, path).Code; status != http.StatusNotFound {
			t.Errorf("GET %s = %d, want 404", path, status)
		}
	}
}
