//go:build !faults

package durable

// CrashPoint marks a place between two durable steps. It does nothing unless
// the build has the "faults" tag, with which tests kill the process here.
func CrashPoint(string) {}
