package cli

import (
	"cmp"
	"context"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"anteroom/registry/fault"
	"anteroom/registry/textfile"
	"anteroom/updates/publish"
	"anteroom/updates/signing"
)

// A passphrase is never a flag's value, which every local user can read.
const (
	passphraseVariable        = "ANTEROOM_KEY_PASSPHRASE"
	retiredPassphraseVariable = "ANTEROOM_RETIRED_KEY_PASSPHRASE"
)

type madeKey struct {
	File       string `json:"file"`
	PublicFile string `json:"publicFile"`
	PublicKey  string `json:"publicKey"`
	ID         string `json:"id"`
	Encrypted  bool   `json:"encrypted"`
}

func keygenCommand(r *run) *cobra.Command {
	var ask bool
	cmd := &cobra.Command{
		Use:   "keygen FILE",
		Short: "Make a key for signing releases",
		Long: `Writes a new minisign key to FILE, and its public half to FILE.pub. It is
encrypted if you give --passphrase or set $` + passphraseVariable + `.`,
		Example: "  anteroom keygen release.key",
		RunE: action(r, func(ctx context.Context, args []string) (made madeKey, err error) {
			passphrase := os.Getenv(passphraseVariable)
			if ask {
				if passphrase, err = r.readNewSecret(ctx, "Passphrase"); err != nil {
					return made, err
				} else if passphrase == "" {
					return made, fault.New(fault.InvalidArgument, "cannot make the key: the passphrase is empty; leave out --passphrase for a key with none")
				}
			}
			key, err := signing.GenerateFiles(args[0], passphrase)
			return madeKey{args[0], args[0] + ".pub", key.String(), key.ID(), passphrase != ""}, err
		}, func(p *printer, made madeKey) {
			p.line("Made key %s. Keep %s secret and backed up: devices take updates signed by no other.", made.ID, made.File)
			p.line("Its public half is in %s: %s", made.PublicFile, made.PublicKey)
		}),
	}
	cmd.Flags().BoolVar(&ask, "passphrase", false, "encrypt the key with a passphrase from the terminal or standard input")
	return cmd
}

// publishFlags are the options, and the files that some of them come from.
type publishFlags struct {
	publish.Options
	keyFile, retiredKeyFile, notesFile string
}

func publishCommand(r *run) *cobra.Command {
	var given publishFlags
	cmd := &cobra.Command{
		Use:   "publish DIR --out SITE --version V",
		Short: "Add a built web app, as a release, to a folder for any static host",
		Long: `Packs the app or the slide show in DIR and adds it to SITE, with patches from
the last few releases. Devices install it from SITE/manifest.json. Publishing a
version again with the same files adds it to a channel, changes its notes or
rotates the key.
An encrypted key's passphrase comes from $` + passphraseVariable + ` or the terminal.`,
		Example: "  anteroom publish dist --out site --version 1.4.0 --key release.key",
	}
	cmd.RunE = action(r, func(ctx context.Context, args []string) (publish.Result, error) {
		given.Dir = args[0]
		// An unset shell variable must not make a release unsigned, or public.
		for _, name := range []string{"key", "rotate-from", "notes-file", "channel"} {
			if flag := cmd.Flags().Lookup(name); flag.Changed && strings.Trim(flag.Value.String(), "[]") == "" {
				return publish.Result{}, usage("--%s is empty", name)
			}
		}
		return r.publish(ctx, given)
	}, func(p *printer, result publish.Result) { showPublished(p, given.Site, result) })
	flags := cmd.Flags()
	flags.StringVar(&given.Site, "out", "", "the `SITE` folder, made if need be")
	flags.StringVar(&given.Version, "version", "", "the release's version `V`")
	flags.StringVar(&given.Name, "name", "", "the app's `NAME` (default: from its manifest or start page)")
	flags.StringVar(&given.ID, "id", "", "the `ID` that tells the app from your others (default: from its first name)")
	flags.StringVar(&given.keyFile, "key", "", "sign with the secret key in `FILE`")
	flags.StringVar(&given.retiredKeyFile, "rotate-from", "", "hand the app over to --key from the secret key in `FILE`")
	flags.StringSliceVar(&given.Channels, "channel", nil, "offer the release on the channel `NAME`, not the default one; may be repeated")
	flags.StringVar(&given.Notes, "notes", "", "the release notes, as `TEXT`")
	flags.StringVar(&given.notesFile, "notes-file", "", "read the release notes from `FILE`")
	flags.IntVar(&given.Patches, "patches", publish.DefaultPatches, "make patches from the last `N` releases")
	_ = cmd.MarkFlagDirname("out")
	return cmd
}

func (r *run) publish(ctx context.Context, given publishFlags) (result publish.Result, err error) {
	switch {
	case strings.TrimSpace(given.Site) == "":
		return result, usage("missing --out SITE")
	case strings.TrimSpace(given.Version) == "":
		return result, usage("missing --version V")
	case given.Notes != "" && given.notesFile != "":
		return result, usage("give --notes or --notes-file, not both")
	case given.retiredKeyFile != "" && given.keyFile == "":
		return result, usage("--rotate-from needs the new key as --key")
	case given.Patches < 0:
		return result, usage("--patches must be 0 or more")
	}
	given.Patches = cmp.Or(given.Patches, -1)
	if given.notesFile != "" {
		notes, err := textfile.ReadText(given.notesFile, textfile.MaxSize)
		if err != nil {
			return result, fileError("read the release notes", err)
		}
		r.warnIfGuessed(given.notesFile, notes)
		given.Notes = string(notes.Bytes)
	}
	if given.Key, err = r.loadKey(ctx, given.keyFile, passphraseVariable, given.Dir, given.Site); err != nil {
		return result, err
	}
	if given.RetiredKey, err = r.loadKey(ctx, given.retiredKeyFile, retiredPassphraseVariable, given.Dir, given.Site); err != nil {
		return result, err
	}
	if r.showsProgress() {
		given.Progress = func(step string) { r.notes.line("%s", styled{faint, step}) }
	}
	result, err = publish.Publish(ctx, given.Options)
	if !r.json {
		r.notes.warn(result.Warnings...)
	}
	return result, err
}

// loadKey returns nil for no file, and refuses a key that lies in a public folder.
func (r *run) loadKey(ctx context.Context, file, variable string, publicDirs ...string) (*signing.PrivateKey, error) {
	if file == "" {
		return nil, nil
	}
	key, err := signing.LoadPrivate(file, func() (string, error) {
		if passphrase := os.Getenv(variable); passphrase != "" {
			return passphrase, nil
		}
		if !r.canPrompt() {
			return "", fault.New(fault.Unauthorized, "cannot sign with %s: it needs a passphrase; set %s", file, variable)
		}
		return r.prompt(ctx, "Passphrase for "+printable(file))
	})
	if err != nil {
		return nil, err
	}
	for _, public := range publicDirs {
		if liesIn(file, public) {
			return nil, fault.New(fault.InvalidArgument, "cannot publish: the secret key %s is inside %s, so anyone could download it; move it out", file, public)
		}
	}
	return &key, nil
}

// liesIn reports whether a file is below a folder, by whatever names they go.
func liesIn(file, folder string) bool {
	wanted, _ := os.Stat(folder)
	path, _ := filepath.Abs(file)
	path, _ = filepath.EvalSymlinks(path)
	for ; path != filepath.Dir(path); path = filepath.Dir(path) {
		if above, _ := os.Stat(filepath.Dir(path)); os.SameFile(above, wanted) {
			return true
		}
	}
	return false
}

func showPublished(p *printer, site string, result publish.Result) {
	if result.Unchanged {
		p.line("The site already has %s %s; nothing changed.", result.Name, result.Version)
	} else {
		p.line("Published %s %s.", result.Name, result.Version)
	}
	rows := []row{{"Install from", filepath.Join(site, result.Manifest)}, {"Channels", strings.Join(result.Channels, ", ")}, {"Package", size(result.Size)}}
	for _, patch := range result.Patches {
		rows = append(rows, row{"Patch from " + patch.From, size(patch.Size)})
	}
	p.fields(append(rows, row{"Signed by", cmp.Or(result.Key, "nobody; add --key so that devices can check it")})...)
}
