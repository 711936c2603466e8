package registry

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"anteroom/registry/fault"
)

// snapshotsDir holds a folder for each copy of an app's web storage, and for
// each pair of a rehearsal's pictures. All of it may hold a visitor's data.
const snapshotsDir = "snapshots"

// UnfinishedSnapshot ends the name of a snapshot's folder while that is being written.
const UnfinishedSnapshot = "~"

// Storage is the state of the copies of a packaged app's web storage. A
// snapshot whose folder is absent stands for empty storage.
type Storage struct {
	// Restore and then Save name the snapshots to put back and to take before
	// the app next runs. Each is set in the transaction that calls for it, so a
	// crash cannot skip it.
	Restore string `json:"restore,omitempty"`
	Save    string `json:"save,omitempty"`
	// Restored is the snapshot that was last put back. It stays until the next
	// update, since the browser does not say when that has reached the disk.
	Restored string `json:"restored,omitempty"`
	// SetAside holds the data that a restore has replaced, oldest first.
	SetAside []SetAside `json:"setAside,omitempty"`
	// Wipes counts the times that the app's data was erased, so that a copy
	// which was under way at one can be dropped.
	Wipes int `json:"wipes,omitempty"`
}

// SetAside is web storage that an admin can have back.
type SetAside struct {
	Name string `json:"name"`
	// Version is the last one that ran on it.
	Version string    `json:"version"`
	Time    time.Time `json:"time"`
	Size    int64     `json:"size"`
}

// NewSnapshotName returns an unused name for one of an app's snapshots.
func NewSnapshotName(id string) string {
	const letters = 10
	return id + "." + strings.ToLower(rand.Text()[:letters])
}

// SnapshotsDir is the folder of all snapshots.
func (s *Store) SnapshotsDir() string { return filepath.Join(s.dir, snapshotsDir) }

// SnapshotPath is the folder of the snapshot with this name.
func (s *Store) SnapshotPath(name string) string { return filepath.Join(s.SnapshotsDir(), name) }

// Snapshots returns the names of the folders that the record refers to.
func (a App) Snapshots() []string {
	names := []string{a.Storage.Restore, a.Storage.Save, a.Storage.Restored}
	for _, release := range a.Releases() {
		names = append(names, release.Snapshot)
	}
	for _, aside := range a.Storage.SetAside {
		names = append(names, aside.Name)
	}
	if rehearsal := a.Updates.Rehearsal; rehearsal != nil {
		names = append(names, rehearsal.Pictures)
	}
	return slices.DeleteFunc(names, func(name string) bool { return name == "" })
}

// dropSnapshots deletes every copy of an origin's data, and every picture of it.
func (s *Store) dropSnapshots(origin string) error {
	id := strings.TrimSuffix(strings.TrimPrefix(origin, "http://"), ".localhost")
	_, err := s.Change(id, func(app *App, _ *Entry) error {
		app.Storage.SetAside = nil
		app.Storage.Wipes++
		if app.Updates.Rehearsal != nil {
			app.Updates.Rehearsal.Pictures = ""
		}
		return nil
	})
	if err != nil && !fault.Is(err, fault.NotInstalled) {
		return err
	}
	entries, err := os.ReadDir(s.SnapshotsDir())
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), id+".") {
			err = errors.Join(err, os.RemoveAll(s.SnapshotPath(entry.Name())))
		}
	}
	return storageError("delete the copies of an app's data", err)
}
