package chromium

import (
	"context"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// predecessorWait outlasts the grace that a killed service's browser is given.
const predecessorWait = 2 * orphanGrace

// dialSingleton connects to the socket on which the browser that owns a
// profile takes command lines from later starts.
func dialSingleton(ctx context.Context, profile string) (net.Conn, error) {
	// The link is followed here because a socket's path has to be short.
	socket, err := os.Readlink(filepath.Join(profile, "SingletonSocket"))
	if err != nil {
		return nil, err
	}
	return new(net.Dialer).DialContext(ctx, "unix", socket)
}

// claimProfile waits for the browser of a service that was just killed to
// finish saving, then removes its lock. The browser would honour a stale lock
// for ever once the machine's name has changed.
func claimProfile(ctx context.Context, profile string) {
	for deadline := time.Now().Add(predecessorWait); time.Now().Before(deadline); time.Sleep(50 * time.Millisecond) {
		if ctx.Err() != nil {
			return
		}
		if !profileInUse(profile) {
			for _, name := range []string{"SingletonLock", "SingletonSocket", "SingletonCookie"} {
				_ = os.Remove(filepath.Join(profile, name)) // absent after a clean exit
			}
			return
		}
	}
}

// OpenApp asks for a window with no tabs or address bar, which the protocol
// has no command for. The window arrives as a new target.
func (b *Browser) OpenApp(ctx context.Context, url string) error {
	args := []string{"--user-data-dir=" + b.config.Profile, quietFlag, "--app=" + url}
	conn, err := dialSingleton(ctx, b.config.Profile)
	if err != nil {
		// A second start does the same, more slowly, where the socket is out of reach.
		if Unsandboxed() {
			args = append(args, "--no-sandbox")
		}
		return exec.CommandContext(ctx, b.config.Path, args...).Run()
	}
	defer conn.Close()
	_, err = conn.Write([]byte(strings.Join(append([]string{"START", b.config.Profile, b.config.Path}, args...), "\x00")))
	return err
}
