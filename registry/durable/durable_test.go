package durable_test

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"

	"anteroom/registry/durable"
)

func TestFailedWriteKeepsTheOldFileAndLeavesNoDebris(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "file")
	if err := durable.WriteFile(path, []byte("old"), 0o600); err != nil {
		t.Fatal(err)
	}
	cut := errors.New("cut")
	err := durable.Write(path, 0o600, func(w io.Writer) error {
		_, _ = io.WriteString(w, "half")
		return cut
	})
	if !errors.Is(err, cut) {
		t.Fatalf("Write = %v, want the writer's error", err)
	}
	got, _ := os.ReadFile(path)
	entries, _ := os.ReadDir(dir)
	if string(got) != "old" || len(entries) != 1 {
		t.Errorf("file holds %q beside %d entries", got, len(entries))
	}
}

func TestFreeSpace(t *testing.T) {
	if free, err := durable.FreeSpace(t.TempDir()); err != nil || free <= 0 {
		t.Errorf("FreeSpace = %d, %v", free, err)
	}
}
