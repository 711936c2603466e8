//go:build desktop

// Command anteroom-window owns the process that shows the home screen for
// anteroom, which starts it. See the package desktop for why it is apart.
package main

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"os/signal"
	"syscall"

	"anteroom/app/internal/desktop"
)

// toService is the descriptor that anteroom passes beside the standard three.
const toService = 3

func main() {
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run() error {
	address, err := url.Parse(os.Args[len(os.Args)-1])
	if err != nil || address.Host == "" {
		return errors.New("this is only the window of Anteroom; run anteroom, which starts it")
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	return desktop.Host(ctx, address, os.Stdin, os.NewFile(toService, "service"))
}
