//go:build unix

package registry_test

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"anteroom/registry"
	"anteroom/registry/fault"
)

func TestRootStaysOutOfAnotherUsersFolder(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("only root can give a file away")
	}
	dir := t.TempDir()
	store, err := registry.Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	if err := os.Chown(filepath.Join(dir, registry.DatabaseFile), 65534, 65534); err != nil {
		t.Fatal(err)
	}
	// While a service runs, root's commands must still learn to go through it.
	_, whileRunning := registry.Open(dir)
	if err := store.Close(); err != nil {
		t.Fatal(err)
	}
	if _, afterwards := registry.Open(dir); !fault.Is(whileRunning, fault.DataInUse) || !fault.Is(afterwards, fault.NotAllowed) {
		t.Error(errors.Join(whileRunning, afterwards))
	}
}
