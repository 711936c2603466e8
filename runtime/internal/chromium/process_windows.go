package chromium

import (
	"fmt"
	"os"
	"os/exec"
	"syscall"
)

// startTethered starts the browser, which exits when this process's death
// closes the pipes.
func startTethered(cmd *exec.Cmd, in, out *os.File) (release func(), err error) {
	handles := []syscall.Handle{syscall.Handle(in.Fd()), syscall.Handle(out.Fd())}
	for _, handle := range handles {
		if err := syscall.SetHandleInformation(handle, syscall.HANDLE_FLAG_INHERIT, syscall.HANDLE_FLAG_INHERIT); err != nil {
			return nil, err
		}
	}
	cmd.Args = append(cmd.Args, fmt.Sprintf("--remote-debugging-io-pipes=%d,%d", handles[0], handles[1]))
	cmd.SysProcAttr = &syscall.SysProcAttr{AdditionalInheritedHandles: handles}
	return func() {}, cmd.Start()
}

// profileInUse is false because Windows drops the profile's lock with its owner.
func profileInUse(string) bool { return false }
