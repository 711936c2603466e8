package cli

import (
	"context"
	"io"
	"strings"

	"golang.org/x/term"

	"anteroom/registry/fault"
	"anteroom/registry/textfile"
)

// maxSecret bounds what is read from standard input for a PIN or a password.
const maxSecret = 4 << 10

// canPrompt reports whether someone is there to answer.
func (r *run) canPrompt() bool {
	_, ok := terminalOf(r.stdin)
	return ok
}

// prompt reads a secret from the terminal without showing it.
func (r *run) prompt(ctx context.Context, question string) (string, error) {
	fd, _ := terminalOf(r.stdin)
	before, err := term.GetState(fd)
	if err != nil {
		return "", err
	}
	// After Ctrl+C the read never ends, and would leave the terminal without echo.
	defer func() { _ = term.Restore(fd, before) }()
	r.notes.write(question + ": ")
	defer r.notes.write("\n")
	secret, err := interruptible(ctx, func() ([]byte, error) { return term.ReadPassword(fd) })
	return string(secret), err
}

// promptNew asks twice, since a slip in something unseen would lock its owner out.
func (r *run) promptNew(ctx context.Context, question string) (string, error) {
	secret, err := r.prompt(ctx, question)
	if err != nil || secret == "" {
		return "", err
	}
	again, err := r.prompt(ctx, "Once more")
	if err == nil && again != secret {
		err = fault.New(fault.InvalidArgument, "the two entries differ, so nothing was changed; try again")
	}
	return secret, err
}

// readNewSecret takes a secret from the terminal, or else the first line of standard input.
func (r *run) readNewSecret(ctx context.Context, question string) (string, error) {
	if r.canPrompt() {
		return r.promptNew(ctx, question)
	}
	text, err := interruptible(ctx, func() ([]byte, error) { return io.ReadAll(io.LimitReader(r.stdin, maxSecret+1)) })
	if err != nil {
		return "", err
	}
	if len(text) > maxSecret {
		return "", fault.New(fault.LimitExceeded, "cannot read the secret: standard input holds more than %d bytes", maxSecret)
	}
	text, err = textfile.Decode(text)
	line, _, _ := strings.Cut(string(text), "\n")
	return line, err
}

// interruptible abandons a blocked read when ctx ends. The program is about to exit then.
func interruptible(ctx context.Context, read func() ([]byte, error)) ([]byte, error) {
	var data []byte
	done := make(chan error, 1)
	go func() {
		var err error
		data, err = read()
		done <- err
	}()
	select {
	case err := <-done:
		return data, err
	case <-ctx.Done():
		return nil, fault.New(fault.UserCancel, "interrupted; nothing was changed")
	}
}
