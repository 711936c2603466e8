//go:build unix && !linux

package process

import "syscall"

// dieWithParent is something that only Linux offers.
func dieWithParent(*syscall.SysProcAttr) {}
