// Package testtools gives tests the real tools from npm that are installed in
// its folder, and makes signed web bundles with them.
package testtools

import (
	"os"
	"path/filepath"
	"testing"
)

// Dir returns the folder whose node_modules holds the tools. It skips the test
// when they are not installed; "make test" installs them.
func Dir(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		tools := filepath.Join(dir, "build", "testtools")
		if _, err := os.Stat(filepath.Join(tools, "node_modules", ".package-lock.json")); err == nil {
			return tools
		}
	}
	t.Skip(`the test tools are not installed; run "npm ci" in build/testtools`)
	return ""
}

// Bin returns the path of a tool's command, such as "wbn" or "azurite-blob".
func Bin(t testing.TB, name string) string {
	t.Helper()
	return filepath.Join(Dir(t), "node_modules", ".bin", name)
}
