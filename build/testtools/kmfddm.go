package testtools

import (
	"errors"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// KMFDDM returns the path of the declarative-management server. It is pinned in
// a module of its own, to stay out of the product's, and Go caches the program.
func KMFDDM(t testing.TB) string {
	t.Helper()
	build := exec.Command("go", "tool", "-n", "kmfddm")
	build.Dir = filepath.Join(Dir(t), "kmfddm")
	path, err := build.Output()
	if failure := new(exec.ExitError); errors.As(err, &failure) {
		t.Fatalf("cannot build KMFDDM: %s", failure.Stderr)
	}
	check(t, err)
	return strings.TrimSpace(string(path))
}
