package cli

import (
	"context"
	"errors"
	"os"

	"github.com/spf13/cobra"

	"anteroom/app/internal/api"
	"anteroom/app/internal/service"
	"anteroom/registry"
	"anteroom/registry/fault"
)

func rehearseCommand(r *run) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "rehearse NEW",
		Short: "Run a release out of sight, and say whether devices would refuse it",
		Long: `Runs a release, from a folder, a zip or a bundle, as a device does before it
applies an update. With --against, the old release runs first, and both are then
compared on the data that it left. Without it, only what is wrong in any app is
found. It needs no service and touches no data folder.

It exits with 1 if the release fails, and with 0 if it passes or there is no telling.`,
		Example: "  anteroom rehearse ./dist --against last-release.zip --picture rehearsal.png",
	}
	var against, picture string
	cmd.Flags().Var(checked{&against, notEmpty}, "against", "compare with this `OLD` release")
	cmd.Flags().Var(checked{&picture, notEmpty}, "picture", "save both pages side by side in this PNG `FILE`")
	cmd.RunE = action(r, func(ctx context.Context, args []string) (registry.Finding, error) {
		finding, pictures, err := rehearse(ctx, args[0], against)
		if err == nil && picture != "" && pictures != (api.Pictures{}) {
			_, err = saveSideBySide(picture, pictures)
		}
		if err == nil && finding.Verdict == registry.Failed {
			err = withResult(fault.New(fault.RolledBack, "devices would refuse this release: %s", finding.Reason))
		}
		return finding, err
	}, func(p *printer, finding registry.Finding) {
		p.fields(row{"Verdict", verdictOf(finding)}, row{"Reason", finding.Reason}, row{"First error", finding.Error}, row{"Where", finding.Where})
	})
	return cmd
}

// rehearse works in a data folder of its own, which it deletes.
func rehearse(ctx context.Context, candidate, against string) (finding registry.Finding, pictures api.Pictures, err error) {
	candidate, err = source(candidate)
	if err == nil && against != "" {
		against, err = source(against)
	}
	if err != nil {
		return finding, pictures, err
	}
	dir, err := os.MkdirTemp("", "anteroom-rehearsal-")
	if err != nil {
		return finding, pictures, fileError("make a temporary folder", err)
	}
	defer os.RemoveAll(dir)
	own, err := service.Start(service.Options{Dir: dir, Offline: true})
	if err != nil {
		return finding, pictures, err
	}
	finding, pictures, err = own.Manager().RehearseFiles(ctx, candidate, against)
	if fault.Is(err, fault.Internal) {
		err = fault.New(fault.Launch, "cannot rehearse: %w", err)
	}
	return finding, pictures, errors.Join(err, own.Close())
}

func verdictOf(finding registry.Finding) styled {
	switch finding.Verdict {
	case registry.Passed:
		return styled{green, "passed"}
	case registry.Failed:
		return styled{red, "failed"}
	default:
		return styled{yellow, "cannot tell"}
	}
}

// rehearsalRows are the lines of info about an app's last rehearsal.
func rehearsalRows(app api.Application) []row {
	last := app.Rehearsal
	if last == nil {
		return nil
	}
	summary := verdictOf(last.Finding)
	summary.text = orDash(last.Version) + " against " + orDash(last.Against) + ": " + summary.text + ", " + formatTime(last.Time)
	rows := []row{{"Rehearsal", summary}, {"Reason", last.Reason}, {"First error", last.Error}, {"Where", last.Where}}
	if last.HasPictures {
		rows = append(rows, row{"Pictures", "anteroom screenshot " + app.ID + " FILE --rehearsal"})
	}
	return rows
}
