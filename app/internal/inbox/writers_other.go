//go:build !linux

package inbox

// openForWriting cannot be known here, which leaves waiting for the item to stop changing.
func openForWriting(string) bool { return false }
