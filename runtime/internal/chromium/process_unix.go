//go:build unix

package chromium

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
)

// lowPriority is a disposable browser's niceness. It yields nine tenths of a
// core to the app on screen, and yet ends on a machine that is always busy.
const lowPriority = 10

// startProcess starts the browser so that it cannot outlive this process.
//
// When this process dies the pipes close, and the browser saves its profile
// and exits. In case it is stuck, a shell in its process group waits for the
// same moment and, after a grace, kills the group. Release kills what is left
// of the group once the browser has exited.
func startProcess(cmd *exec.Cmd, in, out *os.File, disposable bool) (release func(), err error) {
	script := fmt.Sprintf("trap '' HUP; read _; sleep %d; kill -KILL 0", int(orphanGrace.Seconds()))
	if disposable {
		script = "trap '' HUP; read _; kill -KILL 0"
	}
	watchdog := exec.Command("/bin/sh", "-c", script)
	watchdog.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	watchdog.Env = []string{"PATH=/usr/bin:/bin:" + os.Getenv("PATH")}
	if _, err := watchdog.StdinPipe(); err != nil {
		return nil, err
	}
	if err := watchdog.Start(); err != nil {
		return nil, err
	}
	group := watchdog.Process.Pid
	release = func() {
		// The group's id is ours until the watchdog has been waited for.
		_ = syscall.Kill(-group, syscall.SIGKILL)
		_ = watchdog.Wait()
	}
	cmd.ExtraFiles = []*os.File{in, out}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: group}
	if err := cmd.Start(); err != nil {
		release()
		return nil, err
	}
	if disposable {
		// Neither is a reason not to run. The second has Linux end this browser first when memory runs out.
		_ = syscall.Setpriority(syscall.PRIO_PGRP, group, lowPriority)
		_ = os.WriteFile(fmt.Sprintf("/proc/%d/oom_score_adj", cmd.Process.Pid), []byte("1000"), 0)
	}
	return release, nil
}

// killGroup kills a running browser's helpers along with it.
func killGroup(browser *os.Process) {
	if browser.Signal(syscall.Signal(0)) != nil {
		return // its id may be another's by now, and release has seen to the group
	}
	if group, err := syscall.Getpgid(browser.Pid); err == nil && group != syscall.Getpgrp() {
		_ = syscall.Kill(-group, syscall.SIGKILL)
	}
}

// profileInUse reports whether the profile's lock, a link to "HOST-PID", names
// a live process on this machine.
func profileInUse(profile string) bool {
	owner, err := os.Readlink(filepath.Join(profile, "SingletonLock"))
	host, hostErr := os.Hostname()
	if errors.Join(err, hostErr) != nil {
		return false
	}
	pid, err := strconv.Atoi(strings.TrimPrefix(owner, host+"-"))
	if err != nil || pid <= 0 {
		return false
	}
	// After a power cut the id may belong to another program; Linux can tell.
	if command, err := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", pid)); err == nil {
		return strings.Contains(string(command), profile)
	}
	return syscall.Kill(pid, 0) == nil
}
