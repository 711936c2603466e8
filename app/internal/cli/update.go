package cli

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"anteroom/app/internal/api"
	"anteroom/registry"
	"anteroom/registry/fault"
)

// cancelWait bounds how long Ctrl+C waits for the service to stop downloading.
const cancelWait = 10 * time.Second

func updateCommand(r *run) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "update [APP]",
		Short: "Check for an update, download it and apply it",
		Long: `Checks for an update, downloads it, rehearses it out of sight and applies it,
for one app or for all. A release that fails its rehearsal is refused. A running
app is launched again on the new version. Ctrl+C cancels a download, and the next
one resumes where it stopped.`,
		Example:    "  anteroom update signage\n  anteroom update --all",
		SuggestFor: []string{"upgrade"},
	}
	all := cmd.Flags().Bool("all", false, "update every app")
	var force bool
	forceFlag(cmd, &force)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		switch {
		case *all == (len(args) == 1):
			return usage("name one app, or give --all")
		case *all && force:
			return usage("--force is for one app at a time")
		case *all:
			return action(r, r.updateAll, showUpdates)(cmd, args)
		default:
			return changeVersion(r, "app.update", &force, showUpdated)(cmd, args)
		}
	}
	check := appCommand("check", "Ask whether an app has an update", "app.checkUpdate", showUpdateState)(r)
	download := &cobra.Command{
		Use:   "download APP",
		Short: "Download and rehearse the update that a check found",
		RunE:  changeVersion(r, "app.downloadUpdate", &force, func(p *printer, _, app api.Application) { showUpdateState(p, app) }),
	}
	apply := &cobra.Command{
		Use:   "apply APP",
		Short: "Switch to the downloaded update",
		RunE:  changeVersion(r, "app.applyUpdate", &force, showUpdated),
	}
	forceFlag(apply, &force)
	cmd.AddCommand(check, download, apply)
	return cmd
}

func forceFlag(cmd *cobra.Command, force *bool) {
	cmd.Flags().BoolVar(force, "force", false, "skip the rehearsal, and take even a release that was refused")
}

func rollbackCommand(r *run) *cobra.Command {
	return &cobra.Command{
		Use:   "rollback APP",
		Short: "Return an app to its previous version",
		RunE: changeVersion(r, "app.rollback", new(false), func(p *printer, before, after api.Application) {
			p.line("Rolled back to %s.", title(after))
			if !slices.Equal(before.SetAside, after.SetAside) {
				p.line("It does not work on the newer data, which is set aside; `anteroom restore-data %s` gives that back.", after.ID)
			}
		}),
	}
}

func pinCommand(r *run) *cobra.Command {
	var force bool
	cmd := &cobra.Command{
		Use:   "pin APP [VERSION]",
		Short: "Hold an app at the installed version, or at another",
		RunE: action(r, func(ctx context.Context, args []string) (api.Application, error) {
			return r.download(ctx, args[0], "app.pin", api.PinParams{App: args[0], Version: strings.Join(args[1:], ""), Force: force})
		}, func(p *printer, app api.Application) {
			p.line("Pinned %s to %s.", app.Name, app.Settings.Pin)
			if app.UpdateState != api.UpToDate {
				showUpdateState(p, app)
			}
		}),
	}
	forceFlag(cmd, &force)
	return cmd
}

// changeVersion is action for a method that may download, shown with the app as it was before.
func changeVersion(r *run, method string, force *bool, show func(p *printer, before, after api.Application)) func(*cobra.Command, []string) error {
	var before api.Application
	return action(r, func(ctx context.Context, args []string) (after api.Application, err error) {
		if before, err = onApp(r, "app.info")(ctx, args); err != nil {
			return after, err
		}
		return r.download(ctx, before.ID, method, api.UpdateParams{App: before.ID, Force: *force})
	}, func(p *printer, after api.Application) { show(p, before, after) })
}

// download calls a method that may download for one app, with a bar and with Ctrl+C cancelling.
func (r *run) download(ctx context.Context, name, method string, params any) (app api.Application, err error) {
	end, err := r.showProgress(ctx, func(event api.Event) string {
		if event.App == nil || event.App.ID != name && !strings.EqualFold(event.App.Name, name) {
			return ""
		}
		return event.App.Name
	})
	if err != nil {
		return app, err
	}
	defer end()
	app, err = call[api.Application](ctx, r, method, params)
	return app, r.cancelIfInterrupted(ctx, err, name)
}

// cancelIfInterrupted stops the downloads of the named apps, which the service
// would otherwise finish for whoever else may have joined them.
func (r *run) cancelIfInterrupted(ctx context.Context, failure error, apps ...string) error {
	if failure == nil || ctx.Err() == nil {
		return failure
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), cancelWait)
	defer cancel()
	for _, app := range apps {
		// An app that is not downloading refuses, which is just as good.
		_, _ = call[any](ctx, r, "app.cancelDownload", api.AppParams{App: app})
	}
	return fault.New(fault.UserCancel, "interrupted; the next download resumes where this one stopped")
}

func (r *run) updateAll(ctx context.Context, _ []string) ([]api.UpdateResult, error) {
	apps, err := call[[]api.Application](ctx, r, "app.list", nil)
	if err != nil {
		return nil, err
	}
	end, err := r.showProgress(ctx, func(event api.Event) string {
		if event.App == nil {
			return ""
		}
		return event.App.Name
	})
	if err != nil {
		return nil, err
	}
	defer end()
	results, err := call[[]api.UpdateResult](ctx, r, "app.updateAll", nil)
	if err != nil {
		var ids []string
		for _, app := range apps {
			ids = append(ids, app.ID)
		}
		return nil, r.cancelIfInterrupted(ctx, err, ids...)
	}
	var failed []string
	var name fault.Name
	for _, result := range results {
		if result.Error != nil {
			failed, name = append(failed, result.App.ID), result.Error.Name
		}
	}
	if len(failed) > 0 {
		return results, withResult(fault.New(name, "cannot update %s; the other apps are up to date", strings.Join(failed, ", ")))
	}
	return results, nil
}

func showUpdateState(p *printer, app api.Application) {
	if app.Update == nil {
		showCurrent(p, app)
		return
	}
	release := strings.TrimSpace(app.Name + " " + app.Update.Version)
	switch {
	case app.UpdateState == api.Downloaded:
		p.line("%s is ready; switch to it with `anteroom update apply %s`.", release, app.ID)
	case app.DownloadSize > 0:
		p.line("%s is %s (%s kB).", release, app.UpdateState, app.DownloadSize)
	default:
		p.line("%s is %s.", release, app.UpdateState)
	}
	for line := range strings.Lines(app.Update.Notes) {
		p.line("  %s", strings.TrimSpace(line))
	}
}

func showCurrent(p *printer, app api.Application) {
	switch {
	case app.Settings.Pin != "":
		p.line("%s is pinned; `anteroom unpin %s` lets it update.", title(app), app.ID)
	case app.Rehearsal != nil && app.Rehearsal.CanForce:
		p.line("%s stays, since its update was refused: %s.", title(app), app.Rehearsal.Reason)
	default:
		p.line("%s is up to date.", title(app))
	}
}

func showUpdated(p *printer, before, after api.Application) {
	switch {
	case before.Version != after.Version:
		p.line("Updated %s from %s to %s.", after.Name, orDash(before.Version), orDash(after.Version))
	case before.Digest != after.Digest:
		p.line("Updated %s.", title(after))
	default:
		showUpdateState(p, after)
		return
	}
	if last := after.Rehearsal; last != nil && last.Verdict == registry.CannotTell && last.Version == after.Version {
		p.line("Its rehearsal gave no verdict: %s. It is on probation.", last.Reason)
	}
}

func showUpdates(p *printer, results []api.UpdateResult) {
	var rows []row
	for _, result := range results {
		outcome := styled{faint, "up to date"}
		switch {
		case result.Error != nil:
			outcome = styled{red, result.Error.Message}
		case result.Updated:
			outcome = styled{green, "updated from " + orDash(result.From)}
		case result.App.Settings.Pin != "":
			outcome.text = "pinned"
		}
		rows = append(rows, row{result.App.ID, result.App.Name, orDash(result.App.Version), outcome})
	}
	p.tableOr("No app has a source to update from.", []string{"ID", "NAME", "VERSION", "RESULT"}, rows)
}
