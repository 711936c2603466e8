package cli

import (
	"context"

	"github.com/spf13/cobra"

	"anteroom/app/internal/api"
)

func adminCommand(r *run) *cobra.Command {
	cmd := &cobra.Command{Use: "admin", Short: "Set the PIN or the password, get a sign-in link, or restart the service"}
	cmd.AddCommand(
		secretCommand(r, "pin", "PIN", "unlocks admin actions on the home screen", "admin.setPin"),
		secretCommand(r, "password", "password", "signs the admin in from a browser", "admin.setPassword"),
		&cobra.Command{
			Use:   "link",
			Short: "Print a link that signs the admin in once",
			RunE: action(r, func(ctx context.Context, _ []string) (api.Link, error) {
				if _, err := r.connectToRunning(ctx, "make a sign-in link"); err != nil {
					return api.Link{}, err
				}
				return call[api.Link](ctx, r, "admin.link", nil)
			}, func(p *printer, link api.Link) { p.line("%s", link.URL) }),
		},
		restartCommand(r),
		stopCommand(r),
	)
	return cmd
}

type secretState struct {
	Set bool `json:"set"`
}

// secretCommand takes no secret as a flag or an argument, which other users
// could read in the list of processes.
func secretCommand(r *run, name, noun, purpose, method string) *cobra.Command {
	cmd := &cobra.Command{
		Use:   name,
		Short: "Set the " + noun + " that " + purpose,
		Long:  "Sets the " + noun + " that " + purpose + ".\nIt is asked for on a terminal, and is otherwise the first line of standard input.",
	}
	remove := cmd.Flags().Bool("remove", false, "remove the "+noun)
	var params api.SecretParams
	if name == "pin" {
		cmd.Flags().BoolVar(&params.Force, "force", false, "remove it even from a kiosk")
	}
	cmd.RunE = action(r, func(ctx context.Context, _ []string) (state secretState, err error) {
		if !*remove {
			if params.Secret, err = r.readNewSecret(ctx, "New "+noun); err != nil {
				return state, err
			}
			if params.Secret == "" {
				return state, usage("no %s was given; to have none, use --remove", noun)
			}
		}
		_, err = call[any](ctx, r, method, params)
		return secretState{Set: !*remove}, err
	}, func(p *printer, state secretState) {
		if state.Set {
			p.line("The %s is set.", noun)
		} else {
			p.line("The %s is removed.", noun)
		}
	})
	return cmd
}
