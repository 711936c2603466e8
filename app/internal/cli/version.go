package cli

import (
	"context"
	"runtime"

	"github.com/spf13/cobra"

	"anteroom/app/internal/desktop"
	"anteroom/app/internal/version"
)

type buildInfo struct {
	Version string `json:"version"`
	Commit  string `json:"commit,omitempty"`
	Go      string `json:"go"`
	OS      string `json:"os"`
	Arch    string `json:"arch"`
	// Desktop says that there is a Wails window to show.
	Desktop bool `json:"desktop"`
}

func versionCommand(r *run) *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version",
		RunE: action(r, func(context.Context, []string) (buildInfo, error) {
			return buildInfo{version.Number, version.Commit(), runtime.Version(), runtime.GOOS, runtime.GOARCH, desktop.Available()}, nil
		}, func(p *printer, info buildInfo) {
			kind := "service only"
			if info.Desktop {
				kind = "desktop"
			}
			p.line("anteroom %s (%s/%s, %s, %s)", info.Version, info.OS, info.Arch, info.Go, kind)
		}),
	}
}
