package cli

import (
	"context"
	"time"

	"github.com/spf13/cobra"

	"anteroom/registry/fault"
	"anteroom/updates/selfupdate"
)

const (
	// trialWait is well past the time that a service takes to stop and try a release.
	trialWait = 3 * time.Minute
	trialPoll = 100 * time.Millisecond
)

func selfUpdateCommand(r *run) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "self-update",
		Short: "Update Anteroom itself",
		Long: `Fetches the signed release named under [self_update] in config.toml, tries it,
and puts it in place only if it comes up. A running service restarts.`,
		RunE: action(r, r.selfUpdate, func(p *printer, status selfupdate.Status) {
			if status.Phase == selfupdate.Installed {
				p.line("Updated Anteroom from %s to %s.", status.From, status.Version)
			} else {
				p.line("Anteroom %s is up to date.", status.From)
			}
		}),
	}
	cmd.AddCommand(publishSelfCommand(r))
	return cmd
}

func (r *run) selfUpdate(ctx context.Context, _ []string) (selfupdate.Status, error) {
	status, err := call[selfupdate.Status](ctx, r, "service.selfUpdate", nil)
	if err == nil {
		// The trial begins when the session ends.
		err = r.close()
	}
	ctx, cancel := context.WithTimeout(ctx, trialWait)
	defer cancel()
	for err == nil && status.Phase == selfupdate.Installing {
		select {
		case <-ctx.Done():
			err = fault.New(fault.NameOf(ctx.Err()), "stopped waiting for the trial of %s; `anteroom version` shows how it ended", status.Version)
		case <-time.After(trialPoll):
			status = selfupdate.Last(r.dataDir())
		}
	}
	if err == nil && status.Error != nil {
		err = status.Error
	}
	return status, err
}

func publishSelfCommand(r *run) *cobra.Command {
	var given publishFlags
	cmd := &cobra.Command{
		Use:     "publish PROGRAM... --out SITE --version V --key FILE",
		Short:   "Sign builds of Anteroom into a folder for any static host",
		Example: "  anteroom self-update publish amd64/anteroom arm64/anteroom --out releases --version 1.2.0 --key release.key",
	}
	cmd.RunE = action(r, func(ctx context.Context, programs []string) (selfupdate.Release, error) {
		if given.Site == "" || given.Version == "" || given.keyFile == "" {
			return selfupdate.Release{}, usage("give --out, --version and --key")
		}
		key, err := r.loadKey(ctx, given.keyFile, passphraseVariable, given.Site)
		if err != nil {
			return selfupdate.Release{}, err
		}
		return selfupdate.Publish(given.Site, given.Version, *key, programs)
	}, func(p *printer, release selfupdate.Release) {
		for _, binary := range release.Binaries {
			p.line("Published Anteroom %s for %s in %s.", release.Version, binary.Platform, given.Site)
		}
	})
	cmd.Flags().StringVar(&given.Site, "out", "", "the `SITE` folder, made if need be")
	cmd.Flags().StringVar(&given.Version, "version", "", "the version `V` that the programs print")
	cmd.Flags().StringVar(&given.keyFile, "key", "", "sign with the secret key in `FILE`")
	return cmd
}
