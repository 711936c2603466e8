package cli

import (
	"context"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"anteroom/app/internal/api"
	"anteroom/registry"
)

// globalPolicy is the word for having no update policy of the app's own.
const globalPolicy = "default"

func setCommand(r *run) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "set APP",
		Short:   "Change an app's settings",
		Long:    "Changes the settings that are named and leaves the others. Turn a switch off\nwith `=false`, and clear a value with `\"\"`.",
		Example: "  anteroom set signage --start-up foreground --policy automatic\n  anteroom set signage --camera=false --allow https://login.example.com",
	}
	flags := cmd.Flags()
	var (
		channel = flags.String("channel", "", "follow this release `CHANNEL`")
		policy  = choiceFlag(cmd, "policy", "", "how far updates go unasked",
			globalPolicy, string(registry.PolicyManual), string(registry.PolicyDownload), string(registry.PolicyAutomatic))
		startUp = choiceFlag(cmd, "start-up", "", "whether the app starts with the service",
			string(registry.StartNone), string(registry.StartForeground), string(registry.StartBackground))
		allow      = flags.StringArray("allow", nil, "an origin or `URL` prefix outside its scope that the app may show; may be repeated, and replaces the list")
		camera     = flags.Bool("camera", false, "let the app use the camera")
		microphone = flags.Bool("microphone", false, "let the app use the microphone")
		location   = flags.Bool("location", false, "let the app know the location")
		keepData   = flags.Bool("keep-data", false, "spare the app's storage when a kiosk resets")
		noNetwork  = flags.Bool("no-network", false, "confine the app to its own origin")
		thunder    = flags.Bool("thunder", false, "let the app call Thunder's PackageInstaller")
		noHealth   = flags.Bool("no-health", false, "never restart or roll back the app for what its page shows")
		key        = flags.String("key", "", "replace the pinned signing `KEY` with this one, or the one in this file")
	)
	cmd.RunE = action(r, func(ctx context.Context, args []string) (api.Application, error) {
		signingKey, err := keyText(*key)
		if err != nil {
			return api.Application{}, err
		}
		params := api.ConfigureParams{
			Channel:    given(cmd, "channel", *channel),
			Policy:     given(cmd, "policy", registry.Policy(unless(*policy, globalPolicy))),
			StartUp:    given(cmd, "start-up", registry.StartUp(*startUp)),
			AllowList:  given(cmd, "allow", slices.DeleteFunc(append([]string{}, *allow...), func(entry string) bool { return entry == "" })),
			Camera:     given(cmd, "camera", *camera),
			Microphone: given(cmd, "microphone", *microphone),
			Location:   given(cmd, "location", *location),
			KeepData:   given(cmd, "keep-data", *keepData),
			NoNetwork:  given(cmd, "no-network", *noNetwork),
			Thunder:    given(cmd, "thunder", *thunder),
			NoHealth:   given(cmd, "no-health", *noHealth),
			SigningKey: given(cmd, "key", signingKey),
		}
		if params == (api.ConfigureParams{}) {
			return api.Application{}, usage("name a setting to change; `anteroom info` shows the present ones")
		}
		params.App = args[0]
		return call[api.Application](ctx, r, "app.configure", params)
	}, func(p *printer, app api.Application) {
		p.line("Settings of %s: %s", app.Name, describeSettings(app.Settings))
	})
	return cmd
}

// describeSettings lists what differs from the default, by the names of set's flags.
func describeSettings(s registry.Settings) string {
	var words []string
	add := func(on bool, word string) {
		if on {
			words = append(words, word)
		}
	}
	add(s.Channel != "", "channel "+s.Channel)
	add(s.Policy != "", "policy "+string(s.Policy))
	add(s.StartUp != "" && s.StartUp != registry.StartNone, "start-up "+string(s.StartUp))
	add(len(s.AllowList) > 0, "allow "+strings.Join(s.AllowList, " "))
	add(s.Camera, "camera")
	add(s.Microphone, "microphone")
	add(s.Location, "location")
	add(s.KeepData, "keep-data")
	add(s.NoNetwork, "no-network")
	add(s.Thunder, "thunder")
	add(s.NoHealth, "no-health")
	add(len(words) == 0, "the defaults")
	return strings.Join(words, ", ")
}
