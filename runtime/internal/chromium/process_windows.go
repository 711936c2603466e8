package chromium

import (
	"fmt"
	"os"
	"os/exec"
	"syscall"

	"golang.org/x/sys/windows"
)

// startProcess starts the browser, which exits when this process's death
// closes the pipes.
func startProcess(cmd *exec.Cmd, in, out *os.File, disposable bool) (release func(), err error) {
	handles := []syscall.Handle{syscall.Handle(in.Fd()), syscall.Handle(out.Fd())}
	for _, handle := range handles {
		if err := syscall.SetHandleInformation(handle, syscall.HANDLE_FLAG_INHERIT, syscall.HANDLE_FLAG_INHERIT); err != nil {
			return nil, err
		}
	}
	cmd.Args = append(cmd.Args, fmt.Sprintf("--remote-debugging-io-pipes=%d,%d", handles[0], handles[1]))
	cmd.SysProcAttr = &syscall.SysProcAttr{AdditionalInheritedHandles: handles}
	if disposable {
		cmd.SysProcAttr.CreationFlags = windows.BELOW_NORMAL_PRIORITY_CLASS
	}
	return func() {}, cmd.Start()
}

// killGroup does nothing, since Windows ends the browser's helpers with it.
func killGroup(*os.Process) {}

// profileInUse is false because Windows drops the profile's lock with its owner.
func profileInUse(string) bool { return false }
