// Package process owns the running of a step's program: with no shell, for a
// bounded time, and keeping the end of what it prints.
package process

import (
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"time"

	"anteroom/registry/fault"
)

// MaxOutput bounds the output that is kept: its end, where the cause of a failure is.
const MaxOutput = 16 << 10

const (
	// grace is how long a program has to tidy up after it was asked to stop.
	grace = 3 * time.Second
	// outputTimeout is how long output is awaited after the program has ended,
	// since a daemon that it started may hold the pipe open for ever.
	outputTimeout = time.Second
	busyPause     = 10 * time.Millisecond
)

// Command is a program to run.
type Command struct {
	Path string
	Args []string
	Dir  string
	// Env is added to this process's environment.
	Env     []string
	Timeout time.Duration
	// Outlive lets the program go on if this process is killed.
	Outlive bool
}

// Run runs a command to its end and returns what it printed. The error is an
// *exec.ExitError if the program ran and failed. When time is up or ctx ends,
// the program is stopped along with all that it started.
func Run(ctx context.Context, c Command) (string, error) {
	limited, cancel := context.WithTimeout(ctx, c.Timeout)
	defer cancel()
	reader, writer, err := os.Pipe()
	if err != nil {
		return "", err
	}
	output, drained := new(tail), make(chan struct{})
	go func() {
		defer close(drained)
		defer reader.Close()
		_, _ = io.Copy(output, reader)
	}()

	// A program that was just written counts as busy while any child that was
	// forked meanwhile has yet to start its own.
	for err = c.run(limited, writer); errors.Is(err, syscall.ETXTBSY); err = c.run(limited, writer) {
		time.Sleep(busyPause)
	}
	stopped := limited.Err()
	_ = writer.Close()
	select {
	case <-drained:
	case <-time.After(outputTimeout):
	}

	switch {
	case err == nil:
	case ctx.Err() != nil:
		err = context.Cause(ctx)
	case errors.Is(stopped, context.DeadlineExceeded):
		err = fault.New(fault.Timeout, "it timed out after %s and was stopped; deploy.timeout sets the limit", c.Timeout)
	}
	return output.String(), err
}

func (c Command) run(ctx context.Context, output *os.File) error {
	cmd := exec.CommandContext(ctx, c.Path, c.Args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = c.Dir, output, output, grace
	cmd.Env = append(cmd.Environ(), c.Env...)
	sweep := isolate(cmd, c.Outlive)
	// Linux ties a child's life to the thread that started it.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	err := cmd.Run()
	if ctx.Err() != nil && cmd.Process != nil {
		sweep()
	}
	return err
}

// Tail returns the last bytes of text, at most limit of them, as valid UTF-8.
func Tail(text string, limit int) string {
	return strings.ToValidUTF8(text[max(0, len(text)-limit):], "")
}

// tail keeps the end of what is written to it.
type tail struct {
	mu   sync.Mutex
	data []byte
}

func (t *tail) Write(data []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.data = append(t.data, data...)
	t.data = t.data[max(0, len(t.data)-MaxOutput):]
	return len(data), nil
}

func (t *tail) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return Tail(string(t.data), MaxOutput)
}
