package runtimetest

import (
	"maps"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

// Processes returns, by process id, the command lines of the browser that uses a data folder. It needs Linux.
func Processes(dir string) map[int]string {
	found := map[int]string{}
	entries, _ := filepath.Glob("/proc/[0-9]*/cmdline")
	for _, entry := range entries {
		if text, _ := os.ReadFile(entry); strings.Contains(string(text), "--user-data-dir="+dir) {
			pid, _ := strconv.Atoi(filepath.Base(filepath.Dir(entry)))
			found[pid] = string(text)
		}
	}
	return found
}

// SignalBrowser sends a signal to the test's own browser: to its main process, or to those of a type.
func SignalBrowser(t testing.TB, dir, kind string, signal os.Signal) {
	t.Helper()
	all := Processes(dir)
	maps.DeleteFunc(all, func(_ int, command string) bool {
		return strings.Contains(command, "--type=") != (kind != "") || !strings.Contains(command, kind)
	})
	if len(all) == 0 {
		t.Fatal("found no such process")
	}
	for pid := range all {
		if process, err := os.FindProcess(pid); err == nil {
			_ = process.Signal(signal) // it may have just ended
		}
	}
}
