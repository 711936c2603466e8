package cli

import (
	"github.com/spf13/cobra"

	"anteroom/app/internal/api"
	"anteroom/app/internal/client"
)

func eventsCommand(r *run) *cobra.Command {
	return &cobra.Command{
		Use:   "events",
		Short: "Print each change as it happens, as a line of JSON",
		Long: `Prints each change as a line of JSON until it is interrupted, or fails when the
service stops. If the reader is too slow, a line of type "lagged" stands for
the events that it missed, and the stream goes on.`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			ctx := cmd.Context()
			session, err := r.connectToRunning(ctx, "follow events")
			if err != nil {
				return err
			}
			// The stream has a printer of its own, as it is written from another goroutine.
			stream, unwritable := newPrinter(r.out.w), make(chan error, 1)
			err = session.Subscribe(ctx, func(event api.Event) {
				if err := stream.encode(event, false); err != nil && len(unwritable) == 0 {
					unwritable <- err
				}
			})
			if err != nil {
				return err
			}
			if r.notes.terminal {
				r.notes.line("%s", styled{faint, "Waiting for events. Ctrl+C ends."})
			}
			select {
			case <-ctx.Done():
				return nil
			case err := <-unwritable:
				return fileError("print the events", err)
			case <-session.Lost():
				return client.ErrLost
			}
		},
	}
}
