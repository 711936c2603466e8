package cli

import (
	"context"

	"github.com/spf13/cobra"

	"anteroom/app/internal/api"
)

func trustCommand(r *run) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "trust [ORIGIN]",
		Short: "Let an origin's pages install or manage apps, or list who may",
		Long: `Gives the pages of an origin navigator.app. At level install they may install
apps, and list, launch and remove those; at level manage they may act on all
apps. With no origin, lists the grants.`,
		Example: "  anteroom trust https://store.example.com --level install",
	}
	level := choiceFlag(cmd, "level", "", "what the origin may do", api.LevelInstall, api.LevelManage)
	grant := action(r, func(ctx context.Context, args []string) (api.Grant, error) {
		return call[api.Grant](ctx, r, "trust.grant", api.TrustParams{Origin: args[0], Level: api.Level(*level)})
	}, func(p *printer, grant api.Grant) {
		p.line("%s may now %s apps.", grant.Origin, grant.Level)
		if grant.Script != "" {
			p.line("In another browser, its pages get navigator.app from %s", grant.Script)
		}
	})
	list := action(r, callMethod[[]api.Grant](r, "trust.list", nil), showGrants)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) == 0 && *level == "":
			return list(cmd, args)
		case len(args) == 0:
			return usage("missing ORIGIN")
		case *level == "":
			return usage("missing --level install or --level manage")
		default:
			return grant(cmd, args)
		}
	}
	return cmd
}

func showGrants(p *printer, grants []api.Grant) {
	var rows []row
	for _, grant := range grants {
		rows = append(rows, row{grant.Origin, grant.Level})
	}
	p.tableOr("No origin is trusted.", []string{"ORIGIN", "LEVEL"}, rows)
}

func untrustCommand(r *run) *cobra.Command {
	return &cobra.Command{
		Use:   "untrust ORIGIN",
		Short: "Withdraw an origin's grant",
		RunE: action(r, func(ctx context.Context, args []string) (api.TrustParams, error) {
			_, err := call[any](ctx, r, "trust.revoke", api.TrustParams{Origin: args[0]})
			return api.TrustParams{Origin: args[0], Level: api.LevelNone}, err
		}, func(p *printer, result api.TrustParams) { p.line("%s is no longer trusted.", result.Origin) }),
	}
}
