//go:build desktop || dev || bindings

package desktop

import (
	"context"
	"fmt"
	"io/fs"
	"sync/atomic"
	"time"

	"github.com/wailsapp/wails/v2"
	"github.com/wailsapp/wails/v2/pkg/options"
	"github.com/wailsapp/wails/v2/pkg/options/assetserver"
	"github.com/wailsapp/wails/v2/pkg/options/linux"
	"github.com/wailsapp/wails/v2/pkg/options/mac"
	"github.com/wailsapp/wails/v2/pkg/runtime"

	"anteroom/build"
)

// messageEvent is the Wails event that carries each message to the page.
const messageEvent = "anteroom:message"

// quitRetry is how soon to ask again: Wails drops a request to quit that comes
// before its main loop has started.
const quitRetry = 500 * time.Millisecond

// assets is nil outside development, so that every page comes from the handler, with its security policy.
var assets fs.FS

// shown is Wails's context while the window is up. A process has one window at most.
var shown atomic.Pointer[context.Context]

// Available reports that there is a window to show.
func Available() bool { return true }

// Run shows the window until it is closed or ctx ends. It must be called on
// the main goroutine.
func Run(ctx context.Context, o Options) (err error) {
	bridge := &Bridge{connect: o.Connect, deliver: func(text string) {
		onWindow(func(window context.Context) { runtime.EventsEmit(window, messageEvent, text) })
	}}
	defer bridge.close()

	closed := make(chan struct{})
	defer close(closed)
	stop := context.AfterFunc(ctx, func() {
		for {
			onWindow(runtime.Quit)
			select {
			case <-closed:
				return
			case <-time.After(quitRetry):
			}
		}
	})
	defer stop()

	defer func() {
		// This is how Wails reports a display that it cannot open.
		if cause := recover(); cause != nil {
			err = fmt.Errorf("cannot open the window: %v", cause)
		}
	}()
	return wails.Run(&options.App{
		Title: "Anteroom",
		Width: 1120, Height: 700,
		MinWidth: 360, MinHeight: 480,
		BackgroundColour: options.NewRGB(0x12, 0x14, 0x1c),
		AssetServer:      &assetserver.Options{Assets: assets, Handler: o.Pages},
		Bind:             []any{bridge},
		OnStartup:        func(window context.Context) { shown.Store(&window) },
		OnShutdown:       func(context.Context) { shown.Store(nil) },
		// Compositing on the GPU leaves a blank window with several common drivers.
		Linux: &linux.Options{Icon: build.Icon, ProgramName: "anteroom", WebviewGpuPolicy: linux.WebviewGpuPolicyNever},
		Mac:   &mac.Options{About: &mac.AboutInfo{Title: "Anteroom", Icon: build.Icon}},
	})
}

// Raise brings the window to the front, if it is up.
func Raise() {
	onWindow(runtime.WindowShow)
	onWindow(runtime.WindowUnminimise)
}

func onWindow(do func(context.Context)) {
	if window := shown.Load(); window != nil {
		do(*window)
	}
}
