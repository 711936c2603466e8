// Package desktop owns the Wails window that shows the home screen, and the
// bridge that carries its JSON-RPC messages. The window is only in builds with
// Wails's own tags; without them the product is pure Go.
package desktop

import (
	"net/http"
	"os"
	"runtime"
)

// Options say what the window shows and what it talks to.
type Options struct {
	// Pages serves the front end.
	Pages   http.Handler
	Connect Connect
}

// HasDisplay reports whether there is a screen to put a window on.
func HasDisplay() bool {
	if runtime.GOOS == "windows" || runtime.GOOS == "darwin" {
		return true
	}
	return os.Getenv("DISPLAY") != "" || os.Getenv("WAYLAND_DISPLAY") != ""
}
