// Package app owns the faces of Anteroom: who is asking, and whether they may.
// The command line, the window and the RPC server all translate onto one manager.
package app

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"anteroom/app/internal/cli"
)

// Main runs the command line and returns the exit status. It must be called on
// the main goroutine, which the window needs.
func Main() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// The first signal asks for a clean end; a second one is not caught.
	context.AfterFunc(ctx, stop)
	return cli.Run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr)
}
