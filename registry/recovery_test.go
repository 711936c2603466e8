package registry_test

import (
	"bytes"
	"database/sql"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"anteroom/registry"
	"anteroom/registry/fault"
)

// folder is a data folder that a test opens, closes and damages.
type folder struct {
	*testing.T
	dir, database, backup string
}

// usedFolder returns a closed data folder with the app "first" and a grant.
func usedFolder(t *testing.T) folder {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "data ?#%41")
	f := folder{t, dir, filepath.Join(dir, "registry.db"), filepath.Join(dir, "backups", "registry.db.bak")}
	store := f.open()
	f.install(store, "first")
	_, err := store.Trust("https://store.example", "manage")
	f.must(errors.Join(err, store.Close()))
	return f
}

func (f folder) must(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func (f folder) open() *registry.Store {
	f.Helper()
	store, err := registry.Open(f.dir)
	f.must(err)
	f.Cleanup(func() { _ = store.Close() })
	return store
}

func (f folder) install(store *registry.Store, id string) {
	f.Helper()
	f.write(store.PackagePath(id), []byte("the package of "+id))
	_, err := store.Add(registry.App{ID: id, Identity: id, Current: registry.Release{Package: id}}, registry.Entry{Kind: registry.Installed})
	f.must(err)
}

func (f folder) read(path string) []byte {
	f.Helper()
	data, err := os.ReadFile(path)
	f.must(err)
	return data
}

func (f folder) write(path string, data []byte) { f.Helper(); f.must(os.WriteFile(path, data, 0o600)) }

var noise = bytes.Repeat([]byte("noise"), 1000)

func TestDamagedDatabaseIsRestored(t *testing.T) {
	for name, corrupt := range map[string]func(f folder, sound []byte){
		"overwritten": func(f folder, _ []byte) { f.write(f.database, noise) },
		"emptied":     func(f folder, _ []byte) { f.write(f.database, nil) },
		"deleted":     func(f folder, _ []byte) { f.must(os.Remove(f.database)) },
		"cut short":   func(f folder, sound []byte) { f.write(f.database, sound[:len(sound)/2]) },
		"a bad page": func(f folder, sound []byte) {
			copy(sound[len(sound)-4096:], noise)
			f.write(f.database, sound)
		},
		"a bad record": func(f folder, sound []byte) {
			f.write(f.database, bytes.ReplaceAll(sound, []byte(`{"id":"first"`), []byte(`?"id":"first"`)))
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := usedFolder(t)
			corrupt(f, f.read(f.database))
			store := f.open()
			if _, err := store.Get("first"); err != nil || len(store.Grants()) != 1 {
				t.Fatalf("the app (%v) or the grant (%v) was not restored", err, store.Grants())
			}
			f.read(store.PackagePath("first"))
			entries, err := store.History("", 0, 1)
			if err != nil || !strings.Contains(store.Recovery(), "restored") || entries[0].Message != store.Recovery() {
				t.Errorf("the recovery was not reported: %q, %v, %v", store.Recovery(), entries, err)
			}
			if name != "deleted" {
				f.read(filepath.Join(store.SetAside()[0], "registry.db"))
			}
			f.must(store.Close())
			if again := f.open().Recovery(); again != "" {
				t.Errorf("the next start recovered again: %s", again)
			}
		})
	}
}

func TestLostWritesAreNoticed(t *testing.T) {
	f := usedFolder(t)
	before := f.read(f.database)
	store := f.open()
	f.install(store, "second")
	f.must(store.Close())
	f.write(f.database, before)
	if _, err := f.open().Get("second"); err != nil {
		t.Error(err)
	}
}

func TestPackagesNewerThanTheBackupAreKept(t *testing.T) {
	f := usedFolder(t)
	older := f.read(f.backup)
	store := f.open()
	f.install(store, "second")
	f.must(store.Close())
	f.write(f.backup, older)
	f.write(f.database, noise)

	store = f.open()
	kept := f.read(filepath.Join(store.SetAside()[0], "packages", "second"))
	if string(kept) != "the package of second" || !strings.Contains(store.Recovery(), "packages") {
		t.Errorf("kept %q, and said %q", kept, store.Recovery())
	}
}

func TestWithNoBackupNothingIsEmptied(t *testing.T) {
	f := usedFolder(t)
	f.write(f.database, noise)
	f.write(f.backup, noise)
	if _, err := registry.Open(f.dir); !fault.Is(err, fault.Storage) || !bytes.Equal(f.read(f.database), noise) {
		t.Fatalf("want a refusal that changes nothing, got %v", err)
	}

	f.must(os.Remove(f.database))
	store := f.open()
	if len(store.All()) != 0 || !strings.Contains(store.Recovery(), "no apps") {
		t.Errorf("has %d apps, and said %q", len(store.All()), store.Recovery())
	}
	f.read(filepath.Join(store.SetAside()[0], "packages", "first"))
}

func TestNewerDatabaseIsNotTakenForDamaged(t *testing.T) {
	f := usedFolder(t)
	plain := filepath.Join(t.TempDir(), "newer.db")
	db, err := sql.Open("sqlite", plain)
	f.must(err)
	_, err = db.Exec("PRAGMA user_version = 1000")
	f.must(errors.Join(err, db.Close(), os.Rename(plain, f.database)))
	if _, err := registry.Open(f.dir); !fault.Is(err, fault.NewerData) {
		t.Errorf("got %v", err)
	}
}

func TestBackupFollowsWritesAndOnlyWrites(t *testing.T) {
	f := usedFolder(t)
	before, err := os.Stat(f.backup)
	f.must(err)
	store := f.open()
	f.must(errors.Join(store.PruneIcons(), store.Close()))
	if after, err := os.Stat(f.backup); err != nil || !os.SameFile(before, after) || after.Mode().Perm() != 0o600 {
		t.Errorf("the backup was renewed for nothing, or others can read it: %v, %v", after, err)
	}

	f.must(f.open().Save("note", "written while running"))
	for deadline := time.Now().Add(time.Minute); !bytes.Contains(f.read(f.backup), []byte("written while running")); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("the write never reached the backup")
		}
	}
}

func TestDamageWhileRunningSparesTheBackup(t *testing.T) {
	f := usedFolder(t)
	store, backup := f.open(), f.read(f.backup)
	f.must(store.Check())
	pages := f.read(f.database)
	for at := 4096; at < len(pages); at += 4096 {
		copy(pages[at:at+4096], noise)
	}
	f.write(f.database, pages)
	if store.Check() == nil || store.Backup() == nil || !bytes.Equal(f.read(f.backup), backup) {
		t.Error("the damage went unnoticed, or reached the backup")
	}
}
