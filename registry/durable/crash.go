//go:build faults

package durable

import "os"

// CrashPoint kills the process, as kill -9 would, when ANTEROOM_CRASH_AT names
// this step. Only builds with the "faults" tag have this behaviour.
func CrashPoint(step string) {
	if os.Getenv("ANTEROOM_CRASH_AT") != step {
		return
	}
	if self, err := os.FindProcess(os.Getpid()); err == nil {
		_ = self.Kill()
	}
	select {}
}
