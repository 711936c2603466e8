//go:build !linux

package doctor

// synchronised takes for granted what these systems do by default.
func synchronised() bool { return true }
