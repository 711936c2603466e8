package e2e_test

import (
	"crypto/rand"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/rivo/uniseg"

	"anteroom/app/internal/api"
	"anteroom/app/internal/e2e"
)

var (
	ownColours = regexp.MustCompile("\x1b\\[(0|1|2|3[123])m")
	partWay    = regexp.MustCompile(`[1-9]\d%.*█.*░`)
)

func TestTextFromAManifestCannotCommandTheTerminal(t *testing.T) {
	t.Parallel()
	device, site := e2e.NewDevice(t), e2e.NewSite(t)
	const odd = `\u001b]0;title\u0007\u001b[2J\u009b7m\u202e\r\n`
	url := site.Put("/manifest.json", `{"name":"Odd`+odd+`end","version":"odd`+odd+`","description":"`+odd+`","display":"`+odd+`"}`)
	for _, args := range [][]string{{"install", url}, {"list"}, {"info", url}, {"info", url, "--json"}, {"history"}, {"info", "Odd\x1b[2J"}} {
		shown := ownColours.ReplaceAllString(device.StartOnTerminal(args...).Wait().Stdout, "")
		if strings.ContainsAny(strings.ReplaceAll(shown, "\r\n", ""), "\x1b\a\u009b\u202e\r") || !strings.Contains(strings.ToLower(shown), "odd") {
			t.Errorf("%q showed %q", args, shown)
		}
	}
}

func TestTheListFitsATerminalWhateverTheNames(t *testing.T) {
	t.Parallel()
	device, site := e2e.NewDevice(t), e2e.NewSite(t)
	for folder, name := range map[string]string{"notes": "Notes", "guide": "図書館の案内", "long": strings.Repeat("Very long ", 9)} {
		device.OK("install", site.Put("/"+folder+"/manifest.json", `{"name":"`+name+`","version":"1.0.0","start_url":"./"}`))
	}
	shown := ownColours.ReplaceAllString(device.StartOnTerminal("list").Wait().Stdout, "")
	columns := map[int]bool{}
	for line := range strings.Lines(shown) {
		before, _, _ := strings.Cut(strings.Replace(line, "VERSION", "1.0.0", 1), "1.0.0")
		columns[uniseg.StringWidth(before)] = true
		if uniseg.StringWidth(line) > 80 {
			t.Errorf("this line wraps: %s", line)
		}
	}
	if len(columns) != 1 {
		t.Errorf("the columns are ragged:\n%s", shown)
	}
}

func TestADownloadShowsABarAndStopsAtCtrlC(t *testing.T) {
	eitherWay(t, func(t *testing.T, device *e2e.Device, site *e2e.Site) {
		halfway := func(version string, args ...string) (*e2e.Terminal, func()) {
			noise := make([]byte, 1<<20)
			_, _ = rand.Read(noise)
			site.Release("Notes", version, e2e.Files{"noise": string(noise)})
			resume := site.Stall("/Notes/" + version + ".zip")
			terminal := device.StartOnTerminal(args...)
			e2e.Eventually(t, args[0]+" shows a bar", func() bool { return partWay.MatchString(terminal.Shown()) || terminal.Ended() })
			return terminal, resume
		}
		install, resume := halfway("1.0.0", "install", site.URL+"/Notes/manifest.webapp")
		resume()
		wantText(t, install.Wait().Stdout, "█", "Installed Notes 1.0.0")

		update, resume := halfway("1.1.0", "update", "Notes")
		update.Signal(os.Interrupt)
		if result := update.Wait(); result.Status != 1 || !strings.Contains(result.Stdout, "UserCancel") {
			t.Errorf("after Ctrl+C: %v", result)
		}
		if app := device.App("info", "Notes"); app.UpdateState != api.Available {
			t.Errorf("the update is %q", app.UpdateState)
		}
		resume()
		wantText(t, device.OK("update", "Notes"), "from 1.0.0 to 1.1.0")
	})
}
