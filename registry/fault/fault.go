// Package fault owns Anteroom's errors: a stable name for programs beside a
// message for people. A message says what could not be done, why, and the way
// out when there is one.
package fault

import (
	"context"
	"errors"
	"fmt"
	"syscall"
)

// Error is a named error. It is also the JSON form of every error.
type Error struct {
	Name    Name   `json:"name"`
	Message string `json:"message"`
	// Certificate is set when a server's certificate was refused.
	Certificate *Certificate `json:"certificate,omitempty"`
	cause       error
}

// Certificate is one that a server showed, and that is not trusted.
type Certificate struct {
	Origin string `json:"origin"`
	// Fingerprint is its SHA-256, which an install takes as its certificate.
	Fingerprint string `json:"fingerprint"`
	// Changed is set when another certificate is trusted for that host.
	Changed bool `json:"changed,omitempty"`
	// Elsewhere is set when a redirect led to that host, so that the address
	// which was asked for cannot be installed with this certificate.
	Elsewhere bool `json:"elsewhere,omitempty"`
}

// New returns a named error. The format is that of fmt.Errorf, with %w.
func New(name Name, format string, args ...any) error {
	cause := fmt.Errorf(format, args...)
	return &Error{Name: name, Message: cause.Error(), cause: cause}
}

func (e *Error) Error() string { return e.Message }

func (e *Error) Unwrap() error { return e.cause }

// NameOf returns the outermost name in err's chain, and "" for nil. A full
// disk wins over any name, since it is the one thing the reader must fix.
func NameOf(err error) Name {
	var named *Error
	switch {
	case err == nil:
		return ""
	case errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EDQUOT):
		return InsufficientStorage
	case errors.As(err, &named):
		return named.Name
	case errors.Is(err, context.Canceled):
		return UserCancel
	case errors.Is(err, context.DeadlineExceeded):
		return Timeout
	default:
		return Internal
	}
}

// Is reports whether err has the given name.
func Is(err error, name Name) bool { return NameOf(err) == name }

// From flattens err into its name and its whole message. It maps nil to nil.
func From(err error) *Error {
	if err == nil {
		return nil
	}
	return &Error{Name: NameOf(err), Message: err.Error(), Certificate: certificateOf(err), cause: err}
}

func certificateOf(err error) *Certificate {
	named, ok := errors.AsType[*Error](err)
	switch {
	case !ok:
		return nil
	case named.Certificate != nil:
		return named.Certificate
	default:
		return certificateOf(named.cause)
	}
}

// Passing reports whether trying again later may succeed with nothing else
// changed, as opposed to an error that needs someone to fix the input.
func Passing(err error) bool {
	switch NameOf(err) {
	case Network, NotFound, Timeout, RateLimited, InsufficientStorage, Storage, Launch:
		return true
	default:
		return false
	}
}
