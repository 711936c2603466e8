// Package demos owns the apps that a first start offers. It packs them, and
// serves them inside the process, so that they install and update like any
// other app with no network at all.
package demos

import (
	"archive/zip"
	"bytes"
	"encoding/base64"
	"encoding/json"
	"io/fs"
	"maps"
	"net/http"
	"path"
	"slices"
	"strings"
	"time"

	"anteroom/app/internal/api"
	"anteroom/registry/manifest"
)

const (
	// Host is the name that the demos are fetched from.
	Host = "demos.anteroom.localhost"
	// Source marks their offers.
	Source = "demo"

	// An update is sent in this many pieces over this time. A few kilobytes
	// from memory would otherwise arrive before anyone saw the progress bar.
	updatePieces = 20
	updateTime   = 2 * time.Second
)

// Server serves the demos.
type Server struct {
	// files holds NAME/VERSION/FILE, where a version has only what differs from the one before.
	files fs.FS
	// installed reports whether an app has this manifest URL. Until it has, a
	// demo's oldest version is served, so that there is an update to try.
	installed func(manifestURL string) bool
}

// New returns a server of the demos in files.
func New(files fs.FS, installed func(manifestURL string) bool) *Server {
	return &Server{files: files, installed: installed}
}

// Owns reports whether a manifest URL is a demo's.
func Owns(manifestURL string) bool { return strings.HasPrefix(manifestURL, "http://"+Host+"/") }

func manifestURL(name string) string { return "http://" + Host + "/" + name + "/manifest.json" }

// listing is a mini-manifest. A demo's own manifest has the first four members too.
type listing struct {
	Name        string `json:"name"`
	Description string `json:"description"`
	Version     string `json:"version"`
	Notes       string `json:"release_notes,omitempty"`
	PackagePath string `json:"package_path"`
	Size        int    `json:"size"`
}

// Offers lists the demos for the home screen.
func (s *Server) Offers() []api.Offer {
	var offers []api.Offer
	for _, name := range s.folders(".") {
		files, about, err := s.release(name, s.folders(name)[:1])
		if err != nil {
			continue
		}
		offers = append(offers, api.Offer{
			ManifestURL: manifestURL(name), Name: about.Name, Description: about.Description, Source: Source,
			Icon: "data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(files["icon.svg"]),
		})
	}
	return offers
}

// folders returns the folders in a folder, versions oldest first.
func (s *Server) folders(dir string) []string {
	entries, _ := fs.ReadDir(s.files, dir)
	var names []string
	for _, entry := range entries {
		if entry.IsDir() {
			names = append(names, entry.Name())
		}
	}
	if dir != "." {
		slices.SortFunc(names, manifest.CompareVersions)
	}
	return names
}

// release lays versions over one another.
func (s *Server) release(name string, versions []string) (files map[string][]byte, about listing, err error) {
	files = map[string][]byte{}
	for _, version := range versions {
		root := path.Join(name, version)
		err := fs.WalkDir(s.files, root, func(file string, entry fs.DirEntry, err error) error {
			if err == nil && !entry.IsDir() {
				files[strings.TrimPrefix(file, root+"/")], err = fs.ReadFile(s.files, file)
			}
			return err
		})
		if err != nil {
			return nil, about, err
		}
	}
	return files, about, json.Unmarshal(files["manifest.json"], &about)
}

func pack(files map[string][]byte) ([]byte, error) {
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		file, err := archive.Create(name)
		if err == nil {
			_, err = file.Write(files[name])
		}
		if err != nil {
			return nil, err
		}
	}
	err := archive.Close()
	return packed.Bytes(), err
}

// ServeHTTP serves /NAME/manifest.json and /NAME/VERSION.zip.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	name, file, _ := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
	versions := s.folders(name)
	count := slices.Index(versions, strings.TrimSuffix(file, ".zip")) + 1
	if file == "manifest.json" {
		count = len(versions)
		if !s.installed(manifestURL(name)) {
			count = min(count, 1)
		}
	}
	files, about, err := s.release(name, versions[:count])
	var packed []byte
	if err == nil {
		packed, err = pack(files)
	}
	switch {
	case err != nil:
		http.NotFound(w, r)
	case file == "manifest.json":
		about.PackagePath, about.Size = about.Version+".zip", len(packed)
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(about) // the client has gone
	case count == 1:
		http.ServeContent(w, r, file, time.Time{}, bytes.NewReader(packed))
	default:
		http.ServeContent(w, r, file, time.Time{}, &paced{Reader: bytes.NewReader(packed)})
	}
}

// paced hands out its bytes over updateTime.
type paced struct{ Reader *bytes.Reader }

func (p *paced) Seek(offset int64, whence int) (int64, error) { return p.Reader.Seek(offset, whence) }

func (p *paced) Read(buffer []byte) (int, error) {
	time.Sleep(updateTime / updatePieces)
	return p.Reader.Read(buffer[:min(int64(len(buffer)), p.Reader.Size()/updatePieces+1)])
}
