package runtime

import (
	"cmp"
	"strings"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/cdp/jsonv2"
	cdplog "github.com/chromedp/cdproto/log"
	js "github.com/chromedp/cdproto/runtime"

	"anteroom/runtime/internal/chromium"
)

const (
	// maxLogLines bounds an app's log; the oldest lines go first.
	maxLogLines = 500
	// maxLogText and maxURL bound one line, in bytes. A stack trace fits.
	maxLogText = 2000
	maxURL     = 300
)

// LogLine is one line of an app's console.
type LogLine struct {
	Time time.Time `json:"time"`
	// Level is debug, info, warning or error.
	Level string `json:"level"`
	Text  string `json:"text"`
	URL   string `json:"url,omitempty"`
}

// Logs returns an app's latest console lines, oldest first. They outlast its window.
func (r *Runtime) Logs(id string) []LogLine { return append([]LogLine{}, r.lookup(id).logs...) }

func (t *appTab) addLine(level, text, address string) {
	line := LogLine{Time: time.Now().UTC(), Level: level, Text: clip(text, maxLogText), URL: withoutSecrets(address)}
	t.r.mu.Lock()
	defer t.r.mu.Unlock()
	t.entry.logs = append(t.entry.logs[max(0, len(t.entry.logs)+1-maxLogLines):], line)
}

// log adds a line of the runtime's own to the app's log.
func (t *appTab) log(level, text string) { t.addLine(level, "Anteroom: "+text, "") }

func (t *appTab) listenToConsole() {
	s, calls := t.session, 0
	logged := func() {
		// The browser keeps every logged object alive for a debugger to inspect.
		calls++
		if calls%maxLogLines == 0 {
			chromium.Send(s, js.DiscardConsoleEntries, cdp.Empty{})
		}
	}
	chromium.On(s, js.ConsoleAPICalled, func(event js.EventConsoleAPICalled) {
		words := make([]string, len(event.Args))
		for i, arg := range event.Args {
			words[i] = describe(arg)
		}
		var source string
		if trace := event.StackTrace; trace != nil && len(trace.CallFrames) > 0 {
			source = trace.CallFrames[0].URL
		}
		t.addLine(levelOf(string(event.Type)), strings.Join(words, " "), source)
		logged()
	})
	chromium.On(s, js.ExceptionThrown, func(event js.EventExceptionThrown) {
		details := event.ExceptionDetails
		t.addLine("error", strings.TrimSpace(details.Text+" "+describe(details.Exception)), details.URL)
		logged()
	})
	chromium.On(s, cdplog.EntryAdded, func(event cdplog.EventEntryAdded) {
		// The browser asks every site for an icon, whether or not the app names one.
		if entry := event.Entry; !strings.HasSuffix(entry.URL, "/favicon.ico") {
			t.addLine(levelOf(string(entry.Level)), entry.Text, entry.URL)
		}
	})
}

// levels maps the browser's levels, and the console's methods, to those of a LogLine. Any other is info.
var levels = map[string]string{"error": "error", "assert": "error", "warning": "warning", "debug": "debug", "verbose": "debug"}

func levelOf(kind string) string { return cmp.Or(levels[kind], "info") }

// describe writes a logged value much as a console would.
func describe(value *js.RemoteObject) string {
	if value == nil {
		return ""
	}
	var text string
	if value.Type == "string" && jsonv2.Unmarshal(value.Value, &text, jsonv2.AllowInvalidUTF8(true)) == nil {
		return text
	}
	isArray := value.Subtype == "array"
	if value.Preview == nil || (value.Subtype != "" && !isArray) {
		return cmp.Or(value.Description, string(value.Value), string(value.Type))
	}
	var members []string
	for _, property := range value.Preview.Properties {
		if isArray {
			members = append(members, property.Value)
		} else {
			members = append(members, property.Name+": "+property.Value)
		}
	}
	if value.Preview.Overflow {
		members = append(members, "…")
	}
	if isArray {
		return "[" + strings.Join(members, ", ") + "]"
	}
	return "{" + strings.Join(members, ", ") + "}"
}

// clip bounds text from a page, in bytes, and lets go of the rest.
func clip(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	return strings.ToValidUTF8(text[:limit], "") + "…"
}
