// Package source owns the reading of whatever an app is installed from: it
// tells a manifest from a page, a site, a package or a folder, picks a release,
// and describes a package once it is on disk. It changes nothing on the device.
package source

import "fmt"

// VersionError is in the chain of a VersionMismatch. Found is the version that
// the source has, or its newest.
type VersionError struct{ Found, Wanted string }

func (e *VersionError) Error() string {
	if e.Found == "" {
		return fmt.Sprintf("the source does not have version %q", e.Wanted)
	}
	return fmt.Sprintf("the source has version %q, not %q", e.Found, e.Wanted)
}
