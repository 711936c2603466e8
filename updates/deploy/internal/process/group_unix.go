//go:build unix

package process

import (
	"os/exec"
	"syscall"
)

// isolate gives the program a process group, so that stopping it stops its
// children too. The function returned kills what is left of the group.
func isolate(cmd *exec.Cmd, outlive bool) (sweep func()) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if !outlive {
		dieWithParent(cmd.SysProcAttr)
	}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGTERM) }
	return func() { _ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
}
