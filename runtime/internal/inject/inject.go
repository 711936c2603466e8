// Package inject owns the scripts that the runtime adds to pages. They run in
// an isolated world, which shares the page's DOM and none of its variables, so
// a page can neither call them nor speak in their name.
package inject

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"time"
)

const (
	// World names the isolated world.
	World = "anteroom"
	// Binding is the function through which the scripts send Signals.
	Binding = "__anteroomSignal"
)

// The signals that the scripts send.
const (
	SignalActivity = "activity" // someone is using the page
	SignalHome     = "home"     // someone asked for the home screen
)

var (
	//go:embed guards.js
	guards string
	//go:embed overlay.js
	overlay string
	//go:embed overlay.css
	styles string
	//go:embed probe.js
	probe string
)

// Source installs the scripts in a document.
func Source() string { return guards + overlay + probe + call("anteroomOverlay.style", styles) }

// Settings tell the scripts about the window they are in.
type Settings struct {
	Name    string `json:"name"`
	Kiosk   bool   `json:"kiosk"`
	WayHome bool   `json:"wayHome"`
}

// Configure applies settings. It runs after Source.
func Configure(s Settings) string {
	return call("anteroomGuards.configure", s) + call("anteroomOverlay.configure", s)
}

// Wait covers the page with the waiting screen, whose words appear after a delay.
func Wait(delay time.Duration) string { return call("anteroomOverlay.wait", delay.Milliseconds()) }

// Warn counts down to an idle reset. Zero takes the warning away.
func Warn(left time.Duration) string { return call("anteroomOverlay.warn", left.Milliseconds()) }

// NoPopups runs in the page's own world, and answers as a pop-up blocker would.
// It only spares the screen a flash: the runtime closes any window that opens.
const NoPopups = `{
	const open = window.open;
	window.open = function (url, target) {
		const isHere = /^_(self|top|parent)$/i.test(target) || (target && frames[target]?.parent === window);
		return isHere ? open.apply(window, arguments) : null;
	};
}`

// Probe evaluates to a Sight.
const Probe = "anteroomProbe()"

// Sight is what a probe saw in the top document.
type Sight struct {
	// Content is set when the page shows something; Canvas, when it has a
	// canvas on which the browser has not seen anything painted.
	Content bool `json:"content"`
	Canvas  bool `json:"canvas"`
	Hidden  bool `json:"hidden"`
	Loading bool `json:"loading"`
	// Status is the HTTP status that the document came with.
	Status int `json:"status"`
}

func call(function string, argument any) string {
	text, _ := json.Marshal(argument) // strings, numbers and Settings always encode
	return fmt.Sprintf("%s(%s);\n", function, text)
}
