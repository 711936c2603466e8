package e2e

import (
	"fmt"
	"io"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// Terminal is a command that runs on a pseudo-terminal.
type Terminal struct {
	*Process
	shown   stream
	drained chan struct{}
}

// StartOnTerminal is Start on a colour terminal of 80 columns.
func (d *Device) StartOnTerminal(args ...string) *Terminal {
	d.t.Helper()
	screen, err := os.OpenFile("/dev/ptmx", os.O_RDWR|syscall.O_NOCTTY, 0)
	must(d.t, err)
	fd := int(screen.Fd())
	must(d.t, unix.IoctlSetPointerInt(fd, unix.TIOCSPTLCK, 0))
	must(d.t, unix.IoctlSetWinsize(fd, unix.TIOCSWINSZ, &unix.Winsize{Row: 24, Col: 80}))
	number, err := unix.IoctlGetInt(fd, unix.TIOCGPTN)
	must(d.t, err)
	line, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|syscall.O_NOCTTY, 0)
	must(d.t, err)
	defer line.Close()

	cmd := d.Command(args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = line, line, line
	cmd.Env = append(cmd.Env, "TERM=xterm")
	terminal := &Terminal{Process: Start(d.t, cmd), drained: make(chan struct{})}
	go func() {
		defer close(terminal.drained)
		defer screen.Close()
		_, _ = io.Copy(&terminal.shown, screen) // it always ends in an error, when the command does
	}()
	return terminal
}

// Shown is all that the command has written so far.
func (t *Terminal) Shown() string { return t.shown.String() }

// Wait waits for the command to end. Both its streams are the result's Stdout.
func (t *Terminal) Wait() Result {
	t.t.Helper()
	status := t.Process.Wait().Status
	<-t.drained
	return Result{Status: status, Stdout: t.Shown()}
}
