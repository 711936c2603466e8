//go:build unix

package registry

import (
	"os"
	"syscall"

	"anteroom/registry/fault"
)

// checkOwner keeps root out of another user's data folder, where the files that
// it wrote would be closed to that user's service.
func (s *Store) checkOwner() error {
	info, err := os.Stat(s.databasePath())
	if err != nil || os.Geteuid() != 0 {
		return nil
	}
	if stat, ok := info.Sys().(*syscall.Stat_t); ok && stat.Uid != 0 {
		return fault.New(fault.NotAllowed, "cannot use %s as root: its owner could not read what root wrote there; run this with sudo -u '#%d'", s.dir, stat.Uid)
	}
	return nil
}
