package inbox

import (
	"context"
	"encoding/json"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"anteroom/registry/fault"
)

var brief = quietPeriods{file: 20 * time.Millisecond, folder: 20 * time.Millisecond, refused: 20 * time.Millisecond}

// readWhole stands for an installer: it accepts a file that ends in a full stop.
var readWhole = Handler{Handle: func(_ context.Context, path string) (any, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		text, _ = os.ReadFile(filepath.Join(path, "deep", "file"))
	}
	if !strings.HasSuffix(string(text), ".") {
		return nil, fault.New(fault.InvalidPackage, "cut short")
	}
	return string(text), nil
}}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func put(t *testing.T, dir, name, text string) {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o700))
	must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
}

func start(t *testing.T, dir string, quiet quietPeriods, handlers ...Handler) {
	in := New(dir, slog.New(slog.DiscardHandler), handlers...)
	in.quiet = quiet
	done := make(chan error, 1)
	go func() { done <- in.Run(t.Context()) }()
	t.Cleanup(func() { must(t, <-done) })
}

// outcome waits until an item has been moved to kept, and returns its result or error name.
func outcome(t *testing.T, dir, kept string) any {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(5 * time.Millisecond) {
		if _, err := os.Lstat(filepath.Join(dir, kept)); err != nil {
			continue
		}
		text, err := os.ReadFile(filepath.Join(dir, kept+resultSuffix))
		must(t, err)
		var got result
		must(t, json.Unmarshal(text, &got))
		if !got.OK {
			return got.Error.Name
		}
		return got.Result
	}
	t.Fatalf("%s never appeared", kept)
	return nil
}

func expect(t *testing.T, dir, kept string, want any) {
	t.Helper()
	if got := outcome(t, dir, kept); got != want {
		t.Errorf("%s: got %v, want %v", kept, got, want)
	}
}

func TestItemsAreHandledAndKept(t *testing.T) {
	t.Parallel()
	dir, long := t.TempDir(), strings.Repeat("n", 255)
	for name, text := range map[string]string{
		"early.zip": "early.", "broken.zip": "bro", "site/deep/file": "site.", "job.deploy": "", long: "long.",
		".hidden": "hidden.", "copy.zip.part": "part.",
	} {
		put(t, dir, name, text)
	}
	must(t, os.Symlink("nowhere", filepath.Join(dir, "link")))
	start(t, dir, brief, Handler{
		Claims: func(path string) bool { return filepath.Ext(path) == ".deploy" },
		Handle: func(context.Context, string) (any, error) { return "claimed", nil },
	}, readWhole)

	expect(t, dir, "done/early.zip", "early.")
	expect(t, dir, "done/site", "site.")
	expect(t, dir, "done/job.deploy", "claimed")
	expect(t, dir, "done/"+long[:maxKeptName], "long.")
	expect(t, dir, "failed/broken.zip", fault.InvalidPackage)
	expect(t, dir, "failed/link", fault.Unsupported)

	put(t, dir, ".next", "again.")
	must(t, os.Rename(filepath.Join(dir, ".next"), filepath.Join(dir, "early.zip")))
	expect(t, dir, "done/2-early.zip", "again.")
	for _, name := range []string{".hidden", "copy.zip.part", "done/early.zip"} {
		_, err := os.Stat(filepath.Join(dir, name))
		must(t, err)
	}
}

func TestAnItemKeepsTheEntriesThatItNeeds(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	put(t, dir, "a.zip", "part.")
	put(t, dir, "job.deploy", "")
	put(t, dir, "other.zip", "other.")
	start(t, dir, quietPeriods{file: brief.file, folder: brief.folder, refused: time.Hour}, Handler{
		Claims: func(path string) bool { return filepath.Ext(path) == ".deploy" },
		Needs:  func(string) []string { return []string{"a.zip", "late.zip", "job.deploy", doneFolder} },
		Handle: func(ctx context.Context, _ string) (any, error) {
			return readWhole.Handle(ctx, filepath.Join(dir, "late.zip"))
		},
	}, readWhole)
	expect(t, dir, "done/other.zip", "other.")
	put(t, dir, "late.zip", "late.")
	expect(t, dir, "done/job.deploy", "late.")
	if kept, _ := filepath.Glob(filepath.Join(dir, doneFolder, "[al]*")); len(kept) != 2 {
		t.Errorf("want both parts and no result of theirs, got %q", kept)
	}
}

func TestStalledCopyIsTriedAgainWhenItGoesOn(t *testing.T) {
	t.Parallel()
	dir, tried := t.TempDir(), make(chan struct{}, 8)
	put(t, dir, "slow.zip", "first half")
	start(t, dir, quietPeriods{file: brief.file, refused: time.Hour}, Handler{Handle: func(ctx context.Context, path string) (any, error) {
		defer func() { tried <- struct{}{} }()
		return readWhole.Handle(ctx, path)
	}})
	<-tried
	put(t, dir, "slow.zip", "both halves.")
	expect(t, dir, "done/slow.zip", "both halves.")
}

func TestFolderWithAnOpenFileWaits(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux tells whether a file has a writer")
	}
	t.Parallel()
	dir := t.TempDir()
	put(t, dir, "a-site/deep/file", "Looks whole.")
	file, err := os.OpenFile(filepath.Join(dir, "a-site/deep/file"), os.O_WRONLY|os.O_APPEND, 0)
	must(t, err)
	put(t, dir, "b.zip", "Comes after the folder.")
	start(t, dir, brief, readWhole)
	expect(t, dir, "done/b.zip", "Comes after the folder.")

	_, err = file.WriteString(" Now it is.")
	must(t, err)
	must(t, file.Close())
	expect(t, dir, "done/a-site", "Looks whole. Now it is.")
}

func TestNothingIsLookedAtAgainOnceIdle(t *testing.T) {
	t.Parallel()
	dir, calls := t.TempDir(), 0
	in := New(dir, slog.New(slog.DiscardHandler), Handler{Handle: func(context.Context, string) (any, error) {
		calls++
		return nil, nil
	}})
	in.quiet = quietPeriods{}
	if in.scan(t.Context()) {
		t.Error("an empty inbox asks to be polled")
	}
	// A file in the place of done/ keeps the item from being moved.
	put(t, dir, doneFolder, "")
	put(t, dir, "app.zip", "")
	for range 2 {
		if in.scan(t.Context()) || calls != 1 {
			t.Errorf("an item that cannot be moved asks to be polled, or was handled %d times", calls)
		}
	}
}
