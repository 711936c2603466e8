//go:build !desktop && !dev && !bindings

package desktop

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync/atomic"
	"syscall"
	"time"
)

const (
	// programName is the window's program, which lies beside this one.
	programName = "anteroom-window"
	// maxStarts bounds how often in a row a window that crashes is opened.
	maxStarts = 3
	// steadyAfter is how long a window must last for its crash to count as the first.
	steadyAfter = time.Minute
	// closeWait is how long the window has to close before it is killed.
	closeWait = 5 * time.Second
)

// shown leads to the window while it is up.
var shown atomic.Pointer[link]

func programPath() string {
	own, _ := os.Executable() // without it, the path below leads nowhere
	if resolved, err := filepath.EvalSymlinks(own); err == nil {
		return filepath.Join(filepath.Dir(resolved), programName)
	}
	return ""
}

// Available reports whether there is a window to show.
func Available() bool {
	_, err := os.Stat(programPath())
	return err == nil
}

// Run shows the window until it is closed or ctx ends. One that crashes is opened again.
func Run(ctx context.Context, o Options) error {
	for starts := 1; ; starts++ {
		began := time.Now()
		cameUp, err := runProgram(ctx, o)
		if time.Since(began) > steadyAfter {
			starts = 0
		}
		switch {
		case err == nil || ctx.Err() != nil:
			return nil
		case !cameUp || starts == maxStarts:
			return fmt.Errorf("cannot show the window: %s: %w", programName, err)
		}
	}
}

func runProgram(ctx context.Context, o Options) (cameUp bool, err error) {
	// WebKitGTK and Wails write to standard output, so frames have a pipe of their own.
	fromWindow, windowsEnd, err := os.Pipe()
	if err != nil {
		return false, err
	}
	defer fromWindow.Close()
	cmd := exec.CommandContext(ctx, programPath(), o.URL)
	cmd.Stdout, cmd.Stderr, cmd.ExtraFiles = os.Stderr, os.Stderr, []*os.File{windowsEnd}
	cmd.Cancel, cmd.WaitDelay = func() error { return cmd.Process.Signal(syscall.SIGTERM) }, closeWait
	toWindow, err := cmd.StdinPipe()
	if err == nil {
		err = cmd.Start()
	}
	_ = windowsEnd.Close() // the window has its own copy
	if err != nil {
		return false, err
	}
	window := &link{out: toWindow}
	shown.Store(window)
	defer shown.Store(nil)

	pages := make(chan int64)
	go func() { pages <- serve(fromWindow, window, o.Connect) }()
	err = cmd.Wait()
	_ = fromWindow.Close() // a child of the window may still hold the other end
	return <-pages > 0, err
}

// serve gives each page of the window a session, and returns the last page's number.
func serve(in *os.File, window *link, connect Connect) (page int64) {
	var conn Connection
	end := func() {
		if conn != nil {
			conn.Close()
		}
	}
	defer end()
	readFrames(in, func(f frame) {
		if f.Page > page {
			end()
			page = f.Page
			conn = connect(func(message []byte) error { return window.send(frame{Page: f.Page, Text: string(message)}) })
		} else if conn != nil {
			conn.Receive([]byte(f.Text))
		}
	})
	return page
}

// Raise brings the window to the front, if it is up.
func Raise() {
	if window := shown.Load(); window != nil {
		_ = window.send(frame{Raise: true}) // it is closing
	}
}
