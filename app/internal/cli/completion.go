package cli

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"anteroom/app/internal/api"
)

// completionWait keeps the Tab key from hanging on a busy data folder.
const completionWait = 3 * time.Second

type completionScript struct {
	Shell  string `json:"shell"`
	Script string `json:"script"`
}

func completionCommand(r *run) *cobra.Command {
	cmd := &cobra.Command{
		Use:       "completion SHELL",
		Short:     "Print a completion script for bash, zsh, fish or powershell",
		Long:      "Prints a script that completes commands, flags and the ids of installed apps in bash, zsh, fish or powershell.",
		Example:   "  source <(anteroom completion bash)",
		ValidArgs: []string{"bash", "zsh", "fish", "powershell"},
	}
	cmd.RunE = action(r, func(_ context.Context, args []string) (result completionScript, err error) {
		var script strings.Builder
		switch args[0] {
		case "bash":
			err = cmd.Root().GenBashCompletionV2(&script, true)
		case "zsh":
			err = cmd.Root().GenZshCompletion(&script)
		case "fish":
			err = cmd.Root().GenFishCompletion(&script, true)
		case "powershell":
			err = cmd.Root().GenPowerShellCompletionWithDesc(&script)
		default:
			err = usage("unknown shell %q; choose one of %s", args[0], strings.Join(cmd.ValidArgs, ", "))
		}
		return completionScript{Shell: args[0], Script: script.String()}, err
	}, func(p *printer, result completionScript) { p.write(result.Script) })
	return cmd
}

// completeOperand completes an argument by its name in the command's Use line.
func (r *run) completeOperand(cmd *cobra.Command, args []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
	switch name := operandAt(cmd, len(args)); {
	case name == "APP":
		return r.completeApp(cmd.Context(), args, typed), cobra.ShellCompDirectiveNoFileComp
	case name == "DIR":
		return nil, cobra.ShellCompDirectiveFilterDirs
	case strings.HasSuffix(name, "FILE|APP"):
		return r.completeApp(cmd.Context(), args, typed), cobra.ShellCompDirectiveDefault
	case strings.Contains(name, "FILE"):
		return nil, cobra.ShellCompDirectiveDefault
	default:
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
}

// completeApp offers ids, which need no quoting, each described by the app's name.
func (r *run) completeApp(ctx context.Context, named []string, typed string) (ids []cobra.Completion) {
	ctx, cancel := context.WithTimeout(ctx, completionWait)
	defer cancel()
	apps, _ := call[[]api.Application](ctx, r, "app.list", nil)
	for _, app := range apps {
		if strings.HasPrefix(app.ID, strings.ToLower(typed)) && !slices.Contains(named, app.ID) {
			ids = append(ids, cobra.CompletionWithDesc(app.ID, shorten(printable(app.Name), maxLabel)))
		}
	}
	return ids
}
