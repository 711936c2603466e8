package watch_test

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"anteroom/app/internal/watch"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func write(t *testing.T, path, text string) {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(path), 0o700))
	must(t, os.WriteFile(path, []byte(text), 0o600))
}

// follow watches path, reads file at each report, and returns a function that
// waits until a report found the given text ("" for a missing file).
func follow(t *testing.T, path, file string) func(want string) {
	seen, done := make(chan string, 64), make(chan error, 1)
	go func() {
		done <- watch.Path(t.Context(), path, func() {
			text, _ := os.ReadFile(file)
			seen <- string(text)
		})
	}()
	t.Cleanup(func() { must(t, <-done) })
	return func(want string) {
		t.Helper()
		for deadline := time.After(time.Minute); ; {
			select {
			case got := <-seen:
				if got == want {
					return
				}
			case <-deadline:
				t.Fatalf("no report found %q", want)
			}
		}
	}
}

func TestFileSurvivesSavesByRename(t *testing.T) {
	t.Parallel()
	file := filepath.Join(t.TempDir(), "config.toml")
	expect := follow(t, file, file)
	expect("")
	for _, text := range []string{"one", "two"} {
		write(t, file+".tmp", text)
		must(t, os.Rename(file+".tmp", file))
		expect(text)
	}
	write(t, file, "in place")
	expect("in place")
	must(t, os.Remove(file))
	expect("")
}

func TestFolderSurvivesBeingRecreated(t *testing.T) {
	t.Parallel()
	top := filepath.Join(t.TempDir(), "data")
	folder := filepath.Join(top, "inbox")
	file := filepath.Join(folder, "app.zip")
	expect := follow(t, folder, file)
	expect("")
	for _, remove := range []func() error{
		func() error { return os.RemoveAll(folder) },
		func() error { return os.Rename(folder, folder+".old") },
		func() error { return os.RemoveAll(top) },
		func() error { return os.Remove(file) },
	} {
		write(t, file, "one")
		expect("one")
		write(t, file, "two")
		expect("two")
		must(t, remove())
		expect("")
	}
}

func TestLinkIsFollowed(t *testing.T) {
	t.Parallel()
	target, link := filepath.Join(t.TempDir(), "real.toml"), filepath.Join(t.TempDir(), "config.toml")
	write(t, target, "one")
	must(t, os.Symlink(target, link))
	expect := follow(t, link, link)
	expect("one")
	write(t, target, "two")
	expect("two")
	must(t, os.RemoveAll(filepath.Dir(target)))
	expect("")
	write(t, target, "back")
	expect("back")
}
