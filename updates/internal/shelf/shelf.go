// Package shelf owns the files behind the registry's records: stored packages,
// icons, snapshots and unfinished downloads. Nobody deletes one by name. Tidy
// deletes whatever no record refers to and no work in progress holds, so the code
// that cleans up after a crash is the code that runs after every operation.
package shelf

import (
	"bufio"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"time"

	"anteroom/registry"
	"anteroom/registry/durable"
	"anteroom/registry/fault"
	"anteroom/updates/fetch"
	"anteroom/updates/internal/source"
)

const (
	downloadsDir = "downloads"
	// installPrefix marks the spot of an install, which no record refers to yet.
	installPrefix = "install-"
	// An install's unfinished download waits spareFor for another try, once it has
	// worthSparing bytes. Below that, a failure leaves the disk exactly as it was.
	spareFor     = 24 * time.Hour
	worthSparing = 8 << 20
	// writeBuffer makes few system calls of a package that is written in small pieces.
	writeBuffer = 256 << 10
)

// Shelf holds the files of one data folder. It is safe for concurrent use.
type Shelf struct {
	store *registry.Store
	dir   string
	log   *slog.Logger

	// icons is held for reading between storing an icon and referring to it.
	icons sync.RWMutex

	mu      sync.Mutex
	held    map[string]int  // packages and snapshots, by name
	claimed map[string]bool // downloads in progress, by name
}

// Open returns the store's shelf, tidied.
func Open(store *registry.Store, log *slog.Logger) (*Shelf, error) {
	s := &Shelf{
		store: store, dir: filepath.Join(store.Dir(), downloadsDir), log: log,
		held: map[string]int{}, claimed: map[string]bool{},
	}
	if err := os.MkdirAll(s.dir, 0o700); err != nil {
		return nil, fault.New(fault.Storage, "cannot create the downloads folder: %w", err)
	}
	s.Tidy()
	return s, nil
}

// Spot is a place to download one release to.
type Spot string

// Package is the path for the whole package.
func (s Spot) Package() string { return string(s) + ".package" }

// Patch is the path for a patch.
func (s Spot) Patch() string { return string(s) + ".patch" }

// SpotOf returns where an offer to an installed app downloads to.
func (s *Shelf) SpotOf(id string, offer registry.Offer) Spot {
	return Spot(filepath.Join(s.dir, spotName(id, offer)))
}

// InstallSpot returns where an offer that is being installed from a URL downloads to.
func (s *Shelf) InstallSpot(url string, offer registry.Offer) Spot {
	return Spot(filepath.Join(s.dir, installPrefix+spotName(url, offer)))
}

func spotName(owner string, offer registry.Offer) string {
	const digits = 32
	return source.Fingerprint(owner, offer.Version, offer.Source, offer.Package.SHA256)[:digits]
}

// spares reports whether a spot holds an install that is worth resuming.
func (s *Shelf) spares(spot string) bool {
	part := fetch.Pending(Spot(filepath.Join(s.dir, spot)).Package())
	return strings.HasPrefix(spot, installPrefix) && part.Received >= worthSparing && time.Since(part.Modified).Abs() < spareFor
}

// Lease keeps the files of one piece of work from being tidied away. It is for
// one goroutine at a time.
type Lease struct {
	shelf    *Shelf
	Spot     Spot
	packages []string
}

// Lease claims a spot, or one beside it if that is taken.
func (s *Shelf) Lease(wanted Spot) *Lease {
	s.mu.Lock()
	defer s.mu.Unlock()
	spot := wanted
	for n := 2; s.claimed[filepath.Base(string(spot))]; n++ {
		spot = wanted + Spot("-"+strconv.Itoa(n))
	}
	s.claimed[filepath.Base(string(spot))] = true
	return &Lease{shelf: s, Spot: spot}
}

// LeaseFor is Lease for work that downloads no offer.
func (s *Shelf) LeaseFor(work string) *Lease { return s.Lease(s.SpotOf(work, registry.Offer{})) }

// Hold keeps a package, stored or about to be, and returns its path.
func (l *Lease) Hold(name string) string {
	l.shelf.mu.Lock()
	defer l.shelf.mu.Unlock()
	l.shelf.held[name]++
	l.packages = append(l.packages, name)
	return l.shelf.store.PackagePath(name)
}

// HoldSnapshot is Hold for a snapshot.
func (l *Lease) HoldSnapshot(name string) string {
	l.Hold(name)
	return l.shelf.store.SnapshotPath(name)
}

// Release ends the lease, and tidies. It must be called once.
func (l *Lease) Release() {
	s := l.shelf
	s.mu.Lock()
	delete(s.claimed, filepath.Base(string(l.Spot)))
	for _, name := range l.packages {
		if s.held[name]--; s.held[name] == 0 {
			delete(s.held, name)
		}
	}
	s.mu.Unlock()
	s.Tidy()
}

// Build stores and holds the package that fill writes, if check approves of it.
func (l *Lease) Build(fill func(io.Writer) error, check func(path string) error) (fetch.Result, error) {
	path := string(l.Spot) + ".built"
	file, err := os.OpenFile(path, os.O_CREATE|os.O_WRONLY|os.O_TRUNC, 0o600)
	if err != nil {
		return fetch.Result{}, fetch.WriteError(err)
	}
	// Removing it at once frees the space for whatever is tried next.
	defer os.Remove(path)
	defer file.Close()
	hash := sha256.New()
	out := bufio.NewWriterSize(io.MultiWriter(file, hash), writeBuffer)
	err = fill(out)
	// The writer remembers its error, which is the true cause of fill's.
	if err := out.Flush(); err != nil {
		return fetch.Result{}, fetch.WriteError(err)
	}
	if err == nil {
		err = check(path)
	}
	if err != nil {
		return fetch.Result{}, err
	}
	durable.CrashPoint("package-built")
	result := fetch.Result{SHA256: hex.EncodeToString(hash.Sum(nil))}
	result.Size, err = file.Seek(0, io.SeekCurrent)
	if err = errors.Join(err, file.Sync(), file.Close()); err == nil {
		err = durable.Rename(path, l.Hold(result.SHA256))
	}
	return result, fetch.WriteError(err)
}

// WithIcon stores a release's icon, and calls refer to record the release.
func (s *Shelf) WithIcon(content *source.Content, refer func(registry.Release) (registry.App, error)) (registry.App, error) {
	s.icons.RLock()
	defer s.icons.RUnlock()
	release := content.Release
	if content.Icon != nil {
		var err error
		if release.Icon, err = s.store.PutIcon(content.Icon.MediaType, content.Icon.Data); err != nil {
			return registry.App{}, err
		}
		durable.CrashPoint("icon-stored")
	}
	return refer(release)
}

// Tidy deletes what is not in use. What it cannot delete waits for the next time.
func (s *Shelf) Tidy() {
	s.icons.Lock()
	err := s.store.PruneIcons()
	s.icons.Unlock()
	if err = errors.Join(err, s.tidyFiles()); err != nil {
		s.log.Warn("cannot delete unused files", "error", err)
	}
}

func (s *Shelf) tidyFiles() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	packages, spots, snapshots := map[string]bool{}, map[string]bool{}, map[string]bool{}
	for _, app := range s.store.All() {
		for _, name := range app.Snapshots() {
			snapshots[name] = true
		}
		for _, release := range app.Releases() {
			packages[release.Package] = true
		}
		if offer := app.Updates.Offer; offer != nil {
			spots[filepath.Base(string(s.SpotOf(app.ID, *offer)))] = true
		}
	}
	return errors.Join(
		s.removeSnapshotsUnless(func(name string) bool { return snapshots[name] || s.held[name] > 0 }),
		removeUnless(s.store.PackagesDir(), func(name string) bool { return packages[name] || s.held[name] > 0 }),
		removeUnless(s.dir, func(name string) bool {
			spot, _, _ := strings.Cut(name, ".")
			return s.claimed[spot] || (fetch.IsUnfinished(name) && (spots[spot] || s.spares(spot)))
		}))
}

func removeUnless(dir string, keep func(name string) bool) error {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		if entry.Type().IsRegular() && !keep(entry.Name()) {
			err = errors.Join(err, remove(filepath.Join(dir, entry.Name())))
			durable.CrashPoint("file-removed")
		}
	}
	return err
}

func (s *Shelf) removeSnapshotsUnless(keep func(name string) bool) (err error) {
	entries, _ := os.ReadDir(s.store.SnapshotsDir()) // there is no folder until the first update
	for _, entry := range entries {
		if keep(strings.TrimSuffix(entry.Name(), registry.UnfinishedSnapshot)) {
			continue
		}
		dir := s.store.SnapshotPath(entry.Name())
		// RemoveAll takes what this leaves, and reports any failure.
		_ = filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
			if err == nil && entry.Type().IsRegular() {
				err = remove(path)
			}
			return err
		})
		err = errors.Join(err, os.RemoveAll(dir))
	}
	return err
}

// remove deletes a file in a time that does not depend on its size: the system
// frees its blocks only at the last close, which nobody waits for.
func remove(path string) error {
	if file, err := os.Open(path); err == nil {
		if os.Remove(path) == nil {
			go file.Close()
			return nil
		}
		_ = file.Close() // Windows will not delete an open file
	}
	return os.Remove(path)
}
