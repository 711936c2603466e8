package cli

import (
	"cmp"

	"github.com/spf13/cobra"
)

// addHelp replaces cobra's help, which knows nothing of --json and takes an unknown command for success.
func addHelp(r *run, root *cobra.Command) {
	root.SetHelpFunc(func(cmd *cobra.Command, _ []string) {
		text := cmp.Or(cmd.Long, cmd.Short+".") + "\n\n" + cmd.UsageString()
		_ = r.answer(map[string]string{"help": text}, func(p *printer) { p.write(text) }) // cobra takes no error from here
	})
	help := &cobra.Command{
		Use:     "help [COMMAND...]",
		Short:   "Explain a command",
		GroupID: commands[len(commands)-1].heading,
		RunE: func(_ *cobra.Command, args []string) error {
			topic, rest, _ := root.Find(args)
			if len(rest) > 0 && topic.HasSubCommands() {
				return unknownCommand(topic, rest[0])
			}
			return topic.Help()
		},
	}
	root.SetHelpCommand(help)
	root.AddCommand(help)
}
