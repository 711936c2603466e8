package e2e

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"sync"
	"syscall"
	"testing"
	"time"
)

// pipeWait bounds the wait for children that keep an ended process's streams open.
const pipeWait = 5 * time.Second

// Result is what a command left when it ended. Status is -1 after a signal.
type Result struct {
	Status         int
	Stdout, Stderr string
}

func (r Result) String() string {
	return fmt.Sprintf("status %d\nstdout: %s\nstderr: %s", r.Status, r.Stdout, r.Stderr)
}

// Process is a started command.
type Process struct {
	t              testing.TB
	cmd            *exec.Cmd
	stdout, stderr stream
	ended          chan struct{}
}

// Start starts a command, and keeps what it writes to the streams that are not
// set. One that still runs when the test ends is stopped.
func Start(t testing.TB, cmd *exec.Cmd) *Process {
	t.Helper()
	p := &Process{t: t, cmd: cmd, ended: make(chan struct{})}
	if cmd.Stdout == nil {
		cmd.Stdout = &p.stdout
	}
	if cmd.Stderr == nil {
		cmd.Stderr = &p.stderr
	}
	cmd.WaitDelay = pipeWait
	must(t, cmd.Start())
	go func() {
		defer close(p.ended)
		_ = cmd.Wait() // Wait reports the status
	}()
	t.Cleanup(func() {
		if !p.Ended() {
			p.Stop()
		}
	})
	return p
}

// PID is the process's id.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Stdout is the standard output so far.
func (p *Process) Stdout() string { return p.stdout.String() }

// Stderr is the standard error so far; a service logs there.
func (p *Process) Stderr() string { return p.stderr.String() }

// Ended reports whether the process has ended.
func (p *Process) Ended() bool {
	select {
	case <-p.ended:
		return true
	default:
		return false
	}
}

// Wait waits for the process to end by itself.
func (p *Process) Wait() Result {
	p.t.Helper()
	select {
	case <-p.ended:
	case <-time.After(WaitTimeout):
		// A Go program answers with the stacks that show where it hangs.
		_ = p.cmd.Process.Signal(syscall.SIGQUIT)
		stuck := time.AfterFunc(pipeWait, func() { _ = p.cmd.Process.Kill() })
		<-p.ended
		stuck.Stop()
		p.t.Fatalf("%q did not end\n%s", p.cmd.Args, p.Stderr())
	}
	return Result{Status: p.cmd.ProcessState.ExitCode(), Stdout: p.Stdout(), Stderr: p.Stderr()}
}

// Signal sends a signal and waits for the process to end.
func (p *Process) Signal(signal os.Signal) Result {
	p.t.Helper()
	_ = p.cmd.Process.Signal(signal) // it may have ended already
	return p.Wait()
}

// Stop asks the process to end, as systemd would, and waits for that.
func (p *Process) Stop() Result {
	p.t.Helper()
	return p.Signal(syscall.SIGTERM)
}

// Kill ends the process with no chance to clean up.
func (p *Process) Kill() Result {
	p.t.Helper()
	return p.Signal(syscall.SIGKILL)
}

// stream is a buffer that can be read while it is written.
type stream struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (s *stream) Write(data []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.Write(data)
}

func (s *stream) String() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.String()
}
