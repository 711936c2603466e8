//go:build !desktop && !dev && !bindings

package desktop

import (
	"context"

	"anteroom/registry/fault"
)

// Built says that this build has no window.
const Built = false

// Run fails, as there is no window to show.
func Run(context.Context, Options) error {
	return fault.New(fault.Unsupported, "cannot open the window: this build has none; use make build")
}

// Raise does nothing, as there is no window to raise.
func Raise() {}
