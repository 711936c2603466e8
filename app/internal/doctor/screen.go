package doctor

import (
	"context"
	"fmt"
	"io"
	"os"
	"runtime"

	"github.com/jezek/xgb"
	"github.com/jezek/xgb/xproto"

	"anteroom/app/internal/api"
	"anteroom/registry/fault"
)

// The names of the screen's two checks.
const (
	displayCheck = "display"
	managerCheck = "window manager"
)

// The library would log a missing authority file, which is no fault.
func init() { xgb.Logger.SetOutput(io.Discard) }

func screen(ctx context.Context, headless bool) (display, manager api.Check) {
	name, unneeded := os.Getenv("DISPLAY"), passed(managerCheck, "none is needed without a display")
	switch {
	case headless:
		return passed(displayCheck, "none is used: the service is headless"), unneeded
	case runtime.GOOS == "windows" || runtime.GOOS == "darwin":
		return passed(displayCheck, "the system's"), passed(managerCheck, "the system's")
	case name == "" && os.Getenv("WAYLAND_DISPLAY") != "":
		return passed(displayCheck, "Wayland"), warning(managerCheck, "Wayland alone does not let Anteroom raise an app's window",
			"Install Xwayland (on Debian: apt install xwayland) and sign in again.")
	case name == "":
		return warning(displayCheck, "there is none, so apps would run unseen",
			"Start Anteroom from a desktop or as a kiosk, or set DISPLAY. A machine with no screen needs nothing."), unneeded
	}
	found, err := askInTime(ctx, name)
	if err != nil {
		const fix = "Start the X server, and check DISPLAY and XAUTHORITY. With no screen, use --headless."
		return failed(displayCheck, fault.New(fault.Launch, "cannot open the display %s: %w", name, err), fix),
			warning(managerCheck, "unknown, as the display cannot be opened", fix)
	}
	display = passed(displayCheck, "%s, %d×%d", name, found.width, found.height)
	if !found.managed {
		return display, warning(managerCheck, "there is none; a kiosk can do without, but a desktop cannot arrange its windows",
			"Install and start one, such as Openbox (on Debian: apt install openbox).")
	}
	return display, passed(managerCheck, "running")
}

type xScreen struct {
	width, height uint16
	managed       bool
}

// askInTime abandons a server that has hung, since the library has no deadlines.
func askInTime(ctx context.Context, display string) (xScreen, error) {
	ctx, cancel := context.WithTimeout(ctx, answerWait)
	defer cancel()
	var found xScreen
	done := make(chan error, 1)
	go func() {
		var err error
		found, err = ask(display)
		done <- err
	}()
	select {
	case err := <-done:
		return found, err
	case <-ctx.Done():
		return xScreen{}, fmt.Errorf("it does not answer: %w", ctx.Err())
	}
}

func ask(display string) (xScreen, error) {
	conn, err := xgb.NewConnDisplay(display)
	if err != nil {
		return xScreen{}, err
	}
	defer conn.Close()
	screens := xproto.Setup(conn).Roots
	if conn.DefaultScreen >= len(screens) {
		return xScreen{}, fmt.Errorf("it has no screen %d", conn.DefaultScreen)
	}
	screen := screens[conn.DefaultScreen]
	root, err := xproto.GetWindowAttributes(conn, screen.Root).Reply()
	if err != nil {
		return xScreen{}, err
	}
	// A window manager is, by definition, the one client to which new windows are redirected.
	return xScreen{screen.WidthInPixels, screen.HeightInPixels, root.AllEventMasks&xproto.EventMaskSubstructureRedirect != 0}, nil
}
