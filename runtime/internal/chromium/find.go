package chromium

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"

	"anteroom/registry/fault"
)

// The environment variables that choose the browser and add to its flags.
const (
	BrowserVariable = "ANTEROOM_BROWSER"
	FlagsVariable   = "ANTEROOM_BROWSER_FLAGS"
)

// Find returns the browser that ANTEROOM_BROWSER names, or else the system's.
func Find() (string, error) {
	if name := os.Getenv(BrowserVariable); name != "" {
		path, err := exec.LookPath(name)
		if err != nil {
			return "", fault.New(fault.BrowserNotFound,
				"cannot run apps: %s names %q, which is not a program; install Chromium, Chrome or Edge and name it there, or unset the variable",
				BrowserVariable, name)
		}
		return path, nil
	}
	for _, name := range candidates() {
		if path, err := exec.LookPath(name); err == nil {
			return path, nil
		}
	}
	return "", fault.New(fault.BrowserNotFound,
		"cannot run apps: no browser was found; install Chromium (on Debian: apt install chromium), Chrome or Edge, or name one in %s",
		BrowserVariable)
}

func candidates() []string {
	var paths []string
	switch runtime.GOOS {
	case "darwin":
		for _, name := range []string{"Chromium", "Google Chrome", "Microsoft Edge"} {
			paths = append(paths, "/Applications/"+name+".app/Contents/MacOS/"+name)
		}
	case "windows":
		for _, program := range []string{`Chromium\Application\chrome.exe`, `Google\Chrome\Application\chrome.exe`, `Microsoft\Edge\Application\msedge.exe`} {
			for _, root := range []string{"ProgramFiles", "ProgramFiles(x86)", "LocalAppData"} {
				paths = append(paths, filepath.Join(os.Getenv(root), program))
			}
		}
	}
	return append(paths, "chromium", snapChromium, "chromium-browser", "google-chrome-stable", "google-chrome", "microsoft-edge-stable", "microsoft-edge")
}
