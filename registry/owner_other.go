//go:build !unix

package registry

// checkOwner has nothing to check where new files take their folder's permissions.
func (*Store) checkOwner() error { return nil }
