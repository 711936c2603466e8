package cli

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"anteroom/app/internal/api"
	"anteroom/runtime"
)

// appCommand returns what makes a command that calls one method on one app.
func appCommand(name, short, method string, show func(*printer, api.Application)) func(*run) *cobra.Command {
	return func(r *run) *cobra.Command {
		return &cobra.Command{Use: name + " APP", Short: short, RunE: action(r, onApp(r, method), show)}
	}
}

func onApp(r *run, method string) func(context.Context, []string) (api.Application, error) {
	return func(ctx context.Context, args []string) (api.Application, error) {
		return call[api.Application](ctx, r, method, api.AppParams{App: args[0]})
	}
}

// showSentence prints a sentence that has a %s for the app's title.
func showSentence(sentence string) func(*printer, api.Application) {
	return func(p *printer, app api.Application) { p.line(sentence, title(app)) }
}

// title is an app's name and, if it has one, its version.
func title(app api.Application) string { return strings.TrimSpace(app.Name + " " + app.Version) }

func restoreDataCommand(r *run) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "restore-data APP [NAME]",
		Short: "Give an app back the data that a rollback set aside",
		Long: `Gives an app back the data that a rollback set aside: the latest, or the copy
with this name in ` + "`anteroom info`" + `. The data that it has now is set aside in
turn, so the same command undoes this.`,
	}
	discard := cmd.Flags().Bool("discard", false, "delete that data instead")
	cmd.RunE = action(r, func(ctx context.Context, args []string) (api.Application, error) {
		method := "app.restoreData"
		if *discard {
			method = "app.discardData"
		}
		return call[api.Application](ctx, r, method, api.SetAsideParams{App: args[0], Name: strings.Join(args[1:], "")})
	}, func(p *printer, app api.Application) {
		if *discard {
			p.line("Deleted the data of %s that was set aside.", app.Name)
		} else {
			p.line("Restored the data of %s, and set aside what it had.", app.Name)
		}
	})
	return cmd
}

func listCommand(r *run) *cobra.Command {
	return &cobra.Command{
		Use:        "list",
		Short:      "List the installed apps",
		SuggestFor: []string{"ls", "apps", "status"},
		RunE:       action(r, callMethod[[]api.Application](r, "app.list", nil), showApps),
	}
}

func orderCommand(r *run) *cobra.Command {
	return &cobra.Command{
		Use:   "order APP...",
		Short: "Put these apps first on the home screen, in this order",
		RunE: action(r, func(ctx context.Context, args []string) ([]api.Application, error) {
			if _, err := call[any](ctx, r, "app.reorder", api.ReorderParams{Apps: args}); err != nil {
				return nil, err
			}
			return call[[]api.Application](ctx, r, "app.list", nil)
		}, showApps),
	}
}

func showApps(p *printer, apps []api.Application) {
	var rows []row
	for _, app := range apps {
		rows = append(rows, row{app.ID, app.Name, orDash(app.Version), stateOf(app), updateOf(app)})
	}
	p.tableOr("No apps are installed. Add one with `anteroom install URL`.", []string{"ID", "NAME", "VERSION", "STATE", "UPDATE"}, rows)
}

func showApp(p *printer, app api.Application) {
	kind, lastError := "hosted", ""
	if app.Packaged {
		kind = "packaged, " + size(app.Size)
	}
	if app.LastError != nil {
		lastError = app.LastError.Message
	}
	p.line("%s", styled{bold, title(app)})
	rows := []row{
		{"Description", app.Description},
		{"Id", app.ID},
		{"Package id", unless(app.PackageID, app.ID)},
		{"Kind", kind},
		{"State", stateOf(app)},
		{"Health", strings.TrimSuffix(string(app.Health)+": "+app.HealthReason, ": ")},
		{"Start page", app.StartURL},
		{"Manifest", app.ManifestURL},
		{"Installed", formatTime(time.UnixMilli(app.InstallTime))},
		{"Installed by", unless(app.InstallOrigin, app.Origin)},
		{"Parameters", unless(unless(string(app.Parameters), "null"), "{}")},
		{"Update", updateOf(app)},
		{"Last check", formatTime(app.LastCheck)},
		{"Last error", styled{red, lastError}},
		{"Previous", app.PreviousVersion},
		{"Signing key", app.SigningKey},
		{"Managed by", app.ManagedBy},
		{"Settings", describeSettings(app.Settings)},
	}
	rows = append(rows, rehearsalRows(app)...)
	for _, aside := range app.SetAside {
		rows = append(rows, row{"Data set aside", aside.Name + ", of version " + orDash(aside.Version) + ", " + size(aside.Size) + ", " + formatTime(aside.Time)})
	}
	p.fields(rows...)
	p.warn(app.Warnings...)
}

func stateOf(app api.Application) styled {
	switch {
	case app.State == runtime.Terminated:
		return styled{faint, string(app.State)}
	case app.Health == runtime.Unhealthy:
		return styled{red, string(app.State) + ", unhealthy"}
	case app.Background:
		return styled{green, string(app.State) + " in the background"}
	case app.State == runtime.Paused:
		return styled{yellow, string(app.State)}
	default:
		return styled{green, string(app.State)}
	}
}

func updateOf(app api.Application) styled {
	switch {
	case app.Rehearsing:
		return styled{yellow, "rehearsing"}
	case app.UpdateState != api.UpToDate && app.Update != nil:
		return styled{yellow, strings.TrimSpace(app.Update.Version + " " + string(app.UpdateState))}
	case app.Settings.Pin != "":
		return styled{plain, "pinned to " + app.Settings.Pin}
	case app.OnTrial:
		return styled{plain, "on trial"}
	case app.Rehearsal != nil && app.Rehearsal.CanForce:
		return styled{red, strings.TrimSpace(app.Rehearsal.Version + " refused")}
	case app.OnProbation:
		return styled{plain, "on probation"}
	default:
		return styled{plain, string(app.UpdateState)}
	}
}

// unless returns text, or nothing where it would only repeat the obvious.
func unless(text, obvious string) string {
	if text == obvious {
		return ""
	}
	return text
}

// orDash fills an empty cell, so that a line of a table still splits into its columns.
func orDash(text string) string { return cmp.Or(text, "-") }
