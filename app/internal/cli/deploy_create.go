package cli

import (
	"context"
	"strings"

	"github.com/dustin/go-humanize/english"
	"github.com/spf13/cobra"

	"anteroom/registry/fault"
	"anteroom/updates/deploy"
)

type madeRootKey struct {
	File       string `json:"file"`
	PublicFile string `json:"publicFile"`
	ID         string `json:"id"`
}

func deployKeygenCommand(r *run) *cobra.Command {
	return &cobra.Command{
		Use:   "keygen FILE",
		Short: "Make a root key for signing deployments",
		Long: `Writes a new RSA key to FILE, and its public half to FILE.pub. A device trusts
it once FILE.pub is among deploy.root_keys in its config.toml.`,
		Example: "  anteroom deploy keygen root.key",
		RunE: action(r, func(_ context.Context, args []string) (madeRootKey, error) {
			id, err := deploy.GenerateKey(args[0])
			return madeRootKey{args[0], args[0] + ".pub", id}, err
		}, func(p *printer, made madeRootKey) {
			p.line("Made root key %s. Keep %s secret: whoever has it can deploy to your devices.", made.ID, made.File)
			p.line("Copy %s to each device, and name it in root_keys under [deploy] in config.toml.", made.PublicFile)
		}),
	}
}

func deployCreateCommand(r *run) *cobra.Command {
	var options deploy.CreateOptions
	cmd := &cobra.Command{
		Use:   "create FILE --key KEY --out DIR",
		Short: "Make a signed deployment from an import manifest",
		Long: `Measures the files that the import manifest FILE names, which lie beside it,
and writes them to DIR with a signed deployment.json. That folder can go into a
device's inbox or its admin console. With --url, deployment.json is also the
value of a twin's deviceUpdate.service property.`,
		Example: "  anteroom deploy create lobby/manifest.json --key root.key --out signed",
		RunE: action(r, func(_ context.Context, args []string) (deploy.Created, error) {
			options.Manifest = args[0]
			switch {
			case strings.TrimSpace(options.Key) == "":
				return deploy.Created{}, usage("missing --key KEY; `anteroom deploy keygen` makes one")
			case strings.TrimSpace(options.Out) == "":
				return deploy.Created{}, usage("missing --out DIR")
			case liesIn(options.Key, options.Out):
				return deploy.Created{}, fault.New(fault.InvalidArgument, "the secret key %s is inside %s, which goes to every device; move it out", options.Key, options.Out)
			}
			r.checkManifestEncoding(options.Manifest)
			return deploy.Create(options)
		}, func(p *printer, created deploy.Created) {
			p.line("Signed %s with %s.", created.UpdateID, created.KeyID)
			p.line("Wrote %s, with %s beside it.", created.Path, english.Plural(len(created.Files), "file", ""))
		}),
	}
	flags := cmd.Flags()
	flags.StringVar(&options.Key, "key", "", "sign with the root key in the file `KEY`")
	flags.StringVar(&options.Out, "out", "", "the folder `DIR` to write, made if need be")
	flags.StringVar(&options.URL, "url", "", "the `URL` at which DIR will be served, for devices that download the files")
	_ = cmd.MarkFlagDirname("out")
	return cmd
}
