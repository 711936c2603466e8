package cli

import (
	"context"

	"github.com/spf13/cobra"

	"anteroom/app/internal/api"
)

func signInCommand(r *run) *cobra.Command {
	var save, forget bool
	cmd := &cobra.Command{
		Use:   "sign-in APP",
		Short: "Keep the screen's own sign-in across idle resets",
		Long: `An idle reset forgets everything, sign-ins too. Sign in on the screen and use
--save: every visitor then starts with the app's cookies and local storage as
they are now. With no flag, says whether a sign-in is saved.`,
		RunE: action(r, func(ctx context.Context, args []string) (api.SavedSignIn, error) {
			method := "app.savedSignIn"
			switch {
			case save && forget:
				return api.SavedSignIn{}, usage("give --save or --forget, not both")
			case save:
				method = "app.saveSignIn"
			case forget:
				method = "app.forgetSignIn"
			}
			return call[api.SavedSignIn](ctx, r, method, api.AppParams{App: args[0]})
		}, func(p *printer, signIn api.SavedSignIn) {
			if signIn.Saved {
				p.line("After an idle reset, %s is signed in as it was at %s.", signIn.Name, formatTime(signIn.Time))
			} else {
				p.line("%s has no saved sign-in.", signIn.Name)
			}
		}),
	}
	cmd.Flags().BoolVar(&save, "save", false, "save the app's present sign-in")
	cmd.Flags().BoolVar(&forget, "forget", false, "delete the saved one")
	return cmd
}
