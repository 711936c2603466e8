package cli

import (
	"context"
	"os"
	"time"

	"github.com/spf13/cobra"

	"anteroom/app/internal/api"
)

func launchCommand(r *run) *cobra.Command {
	var params api.LaunchParams
	cmd := &cobra.Command{
		Use:        "launch APP",
		Short:      "Open an app's window, or resume the app if it is paused",
		SuggestFor: []string{"open", "run", "start", "resume"},
		RunE: action(r, func(ctx context.Context, args []string) (api.Application, error) {
			params.App = args[0]
			return call[api.Application](ctx, r, "app.launch", params)
		}, showState),
	}
	cmd.Flags().StringVar(&params.URL, "url", "", "open this `URL` within the app instead of its start page")
	cmd.Flags().BoolVar(&params.Background, "background", false, "run the app unseen")
	return cmd
}

func exitCommand(r *run) *cobra.Command {
	cmd := appCommand("exit", "End an app", "app.exit", showState)(r)
	cmd.SuggestFor = []string{"stop", "close", "kill", "quit"}
	return cmd
}

func showState(p *printer, app api.Application) { p.line("%s is %s.", app.Name, stateOf(app)) }

type savedImage struct {
	File  string `json:"file"`
	Type  string `json:"type"`
	Bytes int    `json:"bytes"`
}

func showSavedImage(p *printer, saved savedImage) {
	p.line("Saved %s (%s).", saved.File, size(int64(saved.Bytes)))
}

func screenshotCommand(r *run) *cobra.Command {
	var rehearsal bool
	cmd := &cobra.Command{
		Use:   "screenshot APP FILE",
		Short: "Save a PNG picture of an app's window",
		RunE: action(r, func(ctx context.Context, args []string) (savedImage, error) {
			if rehearsal {
				pictures, err := call[api.Pictures](ctx, r, "app.rehearsalPictures", api.AppParams{App: args[0]})
				if err != nil {
					return savedImage{}, err
				}
				return saveSideBySide(args[1], pictures)
			}
			image, err := call[api.Image](ctx, r, "app.screenshot", api.AppParams{App: args[0]})
			if err == nil {
				err = fileError("save the screenshot", os.WriteFile(args[1], image.Data, 0o666))
			}
			return savedImage{File: args[1], Type: image.Type, Bytes: len(image.Data)}, err
		}, showSavedImage),
	}
	cmd.Flags().BoolVar(&rehearsal, "rehearsal", false, "save both versions side by side, as the last rehearsal saw them")
	return cmd
}

type logLine struct {
	Time  time.Time `json:"time"`
	Level string    `json:"level"`
	Text  string    `json:"text"`
	URL   string    `json:"url,omitempty"`
}

func logsCommand(r *run) *cobra.Command {
	return &cobra.Command{
		Use:   "logs APP",
		Short: "Print an app's recent console messages and errors",
		RunE: action(r, func(ctx context.Context, args []string) ([]logLine, error) {
			lines, err := call[[]logLine](ctx, r, "app.logs", api.AppParams{App: args[0]})
			return append([]logLine{}, lines...), err
		}, func(p *printer, lines []logLine) {
			styles := map[string]style{"error": red, "warning": yellow}
			var rows []row
			for _, line := range lines {
				rows = append(rows, row{styled{faint, formatTime(line.Time)}, styled{styles[line.Level], line.Level}, line.Text})
			}
			p.table(nil, rows)
		}),
	}
}
