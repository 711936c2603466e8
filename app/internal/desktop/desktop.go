// Package desktop owns the Wails window that shows the home screen, and the
// bridge that carries its JSON-RPC messages.
//
// Merely loading WebKitGTK costs a process about 100 ms and 50 MB, and its crash
// would end the service. So make builds the window as a separate program, which
// the service starts and talks to over pipes. With Wails's own tags, as under
// "wails dev", the window is in the service's process instead.
package desktop

import (
	"net/http"
	"os"
	"runtime"
)

// Options say what the window shows and what it talks to.
type Options struct {
	// Pages serves the front end, which a window in another process fetches from URL.
	Pages   http.Handler
	URL     string
	Connect Connect
}

// HasDisplay reports whether there is a screen to put a window on.
func HasDisplay() bool {
	if runtime.GOOS == "windows" || runtime.GOOS == "darwin" {
		return true
	}
	return os.Getenv("DISPLAY") != "" || os.Getenv("WAYLAND_DISPLAY") != ""
}
