package cli

import (
	"context"
	"encoding/json"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"anteroom/app/internal/api"
	"anteroom/registry"
	"anteroom/registry/archive"
	"anteroom/updates"
)

func installCommand(r *run) *cobra.Command {
	var params api.InstallParams
	var pairs []string
	cmd := &cobra.Command{
		Use:   "install URL|FILE",
		Short: "Install an app from a URL, a file or a folder",
		Long: `Installs an app from the URL of its manifest or of a page, or from a zip, a
signed bundle or a folder on this machine. Pictures, videos and PDFs become a
slide show. Installing an app again makes no duplicate and keeps its data.
A login in the address, as in https://USER:PASSWORD@HOST/, is stored apart and
given when that origin asks.`,
		Example: "  anteroom install https://example.com/manifest.json\n  anteroom install ./dist --param room=lobby",
		RunE: action(r, func(ctx context.Context, args []string) (app api.Application, err error) {
			if params.Parameters, err = parameters(pairs); err != nil {
				return app, err
			}
			if params.Key, err = keyText(params.Key); err != nil {
				return app, err
			}
			if params.URL, err = source(args[0]); err != nil {
				return app, err
			}
			end, err := r.showProgress(ctx, func(event api.Event) string {
				if sameSource(event.Source, params.URL) || event.App != nil && sameSource(event.App.ManifestURL, params.URL) {
					return "Downloading"
				}
				return ""
			})
			if err != nil {
				return app, err
			}
			defer end()
			return call[api.Application](ctx, r, "app.install", params)
		}, func(p *printer, app api.Application) {
			p.line("Installed %s as %s.", title(app), styled{bold, app.ID})
			r.notes.warn(app.Warnings...)
		}),
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&pairs, "param", nil, "an install parameter, `K=V`, that the app can read; may be repeated")
	flags.StringVar(&params.Version, "version", "", "install this `VERSION` rather than the newest")
	flags.StringVar(&params.Channel, "channel", "", "follow this release `CHANNEL`")
	flags.Var(checked{&params.Key, notEmpty}, "key", "the public `KEY`, or its file, that must have signed the app")
	flags.StringVar(&params.PackageID, "package-id", "", "the `ID` that management protocols know the app by")
	certificateFlag(cmd, &params.Certificate)
	forceFlag(cmd, &params.Force)
	return cmd
}

func certificateFlag(cmd *cobra.Command, fingerprint *string) {
	valid := func(typed string) error {
		_, err := registry.ParseFingerprint(typed)
		return err
	}
	cmd.Flags().Var(checked{fingerprint, valid}, "certificate", "trust the server's own certificate, which has this `SHA256` fingerprint")
}

// sameSource allows for the service leaving a URL's credentials out of its events.
func sameSource(announced, given string) bool {
	a, errA := url.Parse(announced)
	b, errB := url.Parse(registry.WithoutLogin(given))
	return announced == given || errA == nil && errB == nil && a.Host == b.Host && a.Path == b.Path
}

func parameters(pairs []string) (json.RawMessage, error) {
	if len(pairs) == 0 {
		return nil, nil
	}
	values := make(map[string]string)
	for _, pair := range pairs {
		key, value, ok := strings.Cut(pair, "=")
		if !ok || key == "" {
			return nil, usage("--param takes K=V, not %q", pair)
		}
		values[key] = value
	}
	return json.Marshal(values)
}

// keyText returns the key in the file that value names, or else value itself.
func keyText(value string) (string, error) {
	// No key has an extension, so a mistyped file name is reported as that.
	if _, err := os.Stat(value); err != nil && filepath.Ext(value) == "" {
		return value, nil
	}
	return updates.ReadKey(value)
}

// source makes a path absolute, since the service has a working folder of its
// own, and leaves a URL as it was typed.
func source(typed string) (string, error) {
	if _, err := os.Stat(typed); err != nil {
		typed = strings.TrimSpace(typed)
		if !meantAsPath(typed) {
			return typed, nil
		}
	}
	return filepath.Abs(typed)
}

// meantAsPath tells a missing file from a URL without a scheme. A mistyped
// "app.zip" must not be fetched from the host of that name.
func meantAsPath(typed string) bool {
	if filepath.IsAbs(typed) {
		return true
	}
	first, _, nested := strings.Cut(filepath.ToSlash(typed), "/")
	if _, err := os.Stat(first); err == nil {
		return true
	}
	extensions := []string{".zip", ".swbn", ".json", ".webmanifest", ".webapp", ".html"}
	return !nested && (slices.Contains(extensions, strings.ToLower(filepath.Ext(typed))) || archive.SlideKindOf(typed) != "")
}
