package registry

import (
	"context"
	"errors"
	"regexp"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"anteroom/registry/fault"
	"anteroom/registry/manifest"
)

func emptyStore(t *testing.T) *Store {
	t.Helper()
	return reopen(t, &Store{dir: t.TempDir()})
}

func reopen(t *testing.T, old *Store) *Store {
	t.Helper()
	if old.owner != nil {
		succeed(t, old.Close())
	}
	s, err := Open(old.dir)
	succeed(t, err)
	t.Cleanup(func() { _ = s.Close() })
	return s
}

func succeed(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func addHosted(t *testing.T, s *Store, id, name, start string) {
	t.Helper()
	_, err := s.Add(App{
		ID: id, Identity: start, ManifestURL: start + "manifest.json",
		Current: Release{Version: "1", Manifest: manifest.Manifest{Name: name, StartURL: start}},
	}, Entry{Kind: Installed, By: "test"})
	succeed(t, err)
}

func TestOneProcessOwnsAFolder(t *testing.T) {
	s := emptyStore(t)
	if _, err := Open(s.Dir()); !fault.Is(err, fault.DataInUse) {
		t.Errorf("a second Open: %v", err)
	}
}

func TestOrderAndHistoryOutlastARestart(t *testing.T) {
	s := emptyStore(t)
	for _, id := range []string{"a", "b", "c"} {
		addHosted(t, s, id, id, "https://"+id+".example/")
	}
	succeed(t, s.Reorder([]string{"c"}))
	succeed(t, s.Remove("a", Entry{Kind: Uninstalled}))
	s = reopen(t, s)
	if all := s.All(); len(all) != 2 || all[0].ID != "c" || all[1].ID != "b" {
		t.Errorf("All = %+v", all)
	}
	if entries, err := s.History("a", 0, 10); err != nil || len(entries) != 2 || entries[0].Kind != Uninstalled {
		t.Errorf("History = %+v, %v", entries, err)
	}
}

func TestFind(t *testing.T) {
	s := emptyStore(t)
	addHosted(t, s, "one", "News", "https://one.example/")
	addHosted(t, s, "two", "news", "https://two.example/")
	for ref, want := range map[string]string{"one": "one", "  News  ": "one", "https://two.example/manifest.json": "two"} {
		if app, err := s.Find(ref); app.ID != want {
			t.Errorf("Find(%q) = %q, %v", ref, app.ID, err)
		}
	}
	for ref, want := range map[string]fault.Name{"NEWS": fault.AmbiguousApp, "": fault.NotInstalled, "'; DROP TABLE apps": fault.NotInstalled} {
		if _, err := s.Find(ref); !fault.Is(err, want) {
			t.Errorf("Find(%q): %v", ref, err)
		}
	}
}

func TestAFailedEditChangesAndAnnouncesNothing(t *testing.T) {
	s := emptyStore(t)
	addHosted(t, s, "a", "A", "https://a.example/")
	s.Observe(func(change Change) { t.Errorf("announced %+v", change) })
	refusal := errors.New("no")
	_, err := s.Change("a", func(app *App, _ *Entry) error {
		app.Current.Version = "2"
		return refusal
	})
	if app, _ := s.Get("a"); !errors.Is(err, refusal) || app.Current.Version != "1" {
		t.Errorf("version %s, %v", app.Current.Version, err)
	}
}

func TestStorageGoesWithTheLastAppOfItsOrigin(t *testing.T) {
	s := emptyStore(t)
	addHosted(t, s, "a", "A", "https://shared.example/a/")
	addHosted(t, s, "b", "B", "https://shared.example/b/")
	succeed(t, s.Remove("a", Entry{}))
	if wipes, _ := s.Wipes(); len(wipes) != 0 {
		t.Errorf("with an app left: %+v", wipes)
	}
	succeed(t, s.Remove("b", Entry{}))
	if wipes, _ := s.Wipes(); len(wipes) != 1 || wipes[0].Origin != "https://shared.example" || wipes[0].Extent != WipeEverything {
		t.Errorf("with none left: %+v", wipes)
	}
}

func TestMigrationsAreWholeOrNotAtAll(t *testing.T) {
	s := emptyStore(t)
	addHosted(t, s, "a", "A", "https://a.example/")
	if migrate(s.db, append(slices.Clone(migrations), "DELETE FROM apps; NOT SQL")) == nil {
		t.Fatal("a broken step succeeded")
	}
	s = reopen(t, s)
	if len(s.All()) != 1 {
		t.Fatal("a broken step lost an app")
	}
	succeed(t, migrate(s.db, append(slices.Clone(migrations), "CREATE TABLE later (x TEXT) STRICT")))
	succeed(t, s.Close())
	if _, err := Open(s.Dir()); !fault.Is(err, fault.NewerData) {
		t.Errorf("opening a later format: %v", err)
	}
}

func TestLockIsPerAppAndHeedsItsContext(t *testing.T) {
	s := emptyStore(t)
	unlock, err := s.Lock(t.Context(), "a")
	succeed(t, err)
	_, err = s.Lock(t.Context(), "b")
	succeed(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	go cancel()
	if _, err := s.Lock(ctx, "a"); !errors.Is(err, context.Canceled) {
		t.Errorf("a second Lock: %v", err)
	}
	go unlock()
	_, err = s.Lock(t.Context(), "a")
	succeed(t, err)
}

func TestAnIDIsAlwaysADNSLabel(t *testing.T) {
	label := regexp.MustCompile(`^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$`)
	rapid.Check(t, func(t *rapid.T) {
		if id := NewID(rapid.String().Draw(t, "identity"), rapid.String().Draw(t, "hint")); !label.MatchString(id) {
			t.Fatalf("NewID = %q", id)
		}
	})
}
