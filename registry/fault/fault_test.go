package fault_test

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"syscall"
	"testing"

	"anteroom/registry/fault"
)

func TestNameOf(t *testing.T) {
	network := fault.New(fault.Network, "cannot reach the server")
	for _, c := range []struct {
		err  error
		want fault.Name
	}{
		{nil, ""},
		{network, fault.Network},
		{fmt.Errorf("cannot install: %w", network), fault.Network},
		{fault.New(fault.InvalidArgument, "no manifest: %w", network), fault.InvalidArgument},
		{fault.New(fault.Storage, "cannot write: %w", &fs.PathError{Err: syscall.ENOSPC}), fault.InsufficientStorage},
		{context.Canceled, fault.UserCancel},
		{context.DeadlineExceeded, fault.Timeout},
		{errors.New("surprise"), fault.Internal},
	} {
		if got := fault.NameOf(c.err); got != c.want {
			t.Errorf("NameOf(%v) = %q, want %q", c.err, got, c.want)
		}
	}
}

func TestFromKeepsTheWholeMessage(t *testing.T) {
	got := fault.From(fmt.Errorf("cannot install: %w", fault.New(fault.Network, "no route")))
	if got.Name != fault.Network || got.Message != "cannot install: no route" {
		t.Errorf("From = %+v", got)
	}
}
