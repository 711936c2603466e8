package observe

import (
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/chromedp/cdproto/cdp/jsonv2"
	js "github.com/chromedp/cdproto/runtime"

	"anteroom/runtime/internal/judge"
)

// maxText bounds an error's message and a place, in characters.
const maxText = 200

var (
	// addresses finds URLs in a message, and frame the first place in a stack trace.
	addresses = regexp.MustCompile(`\b(?:https?|wss?)://[^\s"'<>]+`)
	frame     = regexp.MustCompile(`\n\s+at .*?(https?://\S+?):(\d+):(\d+)`)
)

// exceptionThrown notes an error that the page did not catch.
func (r *Recorder) exceptionThrown(event js.EventExceptionThrown) {
	details := event.ExceptionDetails
	text, where := r.describe([]*js.RemoteObject{details.Exception}, details.StackTrace)
	if text == "" {
		text = r.clean(details.Text)
	}
	if where == "" && details.URL != "" {
		where = r.place(details.URL, details.LineNumber+1, details.ColumnNumber+1)
	}
	// An error in parsing a script, unlike one in parsing JSON, arises in no function.
	unparsed := details.Exception != nil && details.Exception.ClassName == "SyntaxError" && !frame.MatchString(details.Exception.Description)
	r.mu.Lock()
	defer r.mu.Unlock()
	if unparsed && r.isOwn(details.URL) && strings.HasSuffix(r.shorten(details.URL), "js") && len(r.seen.Missing) < maxEvents {
		r.seen.Loaded[judge.Script]--
		r.seen.Missing = append(r.seen.Missing, judge.Event{Key: judge.KeyOf(r.shorten(details.URL)), Kind: judge.Script, Text: text, Where: where})
	}
	r.addError(judge.Event{Text: text, Where: where, Uncaught: true})
}

// consoleCalled notes an error that the page logged, as frameworks do with those that they catch.
func (r *Recorder) consoleCalled(event js.EventConsoleAPICalled) {
	if event.Type != js.ConsoleAPICalledTypeError {
		return
	}
	text, where := r.describe(event.Args, event.StackTrace)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.addError(judge.Event{Text: text, Where: where})
}

// Rebuilt notes that a script added or removed elements.
func (r *Recorder) Rebuilt() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for i, when := range r.times {
		if time.Since(when) < effectWindow {
			r.seen.Errors[i].Rebuilt = true
		}
	}
}

func (r *Recorder) addError(event judge.Event) {
	event.Key, event.Order = judge.KeyOf(event.Text), r.next()
	if hasKey(r.seen.Errors, event.Key) {
		return
	}
	r.last, r.errorAt = event, time.Now()
	if len(r.seen.Errors) < maxEvents {
		r.seen.Errors, r.times = append(r.seen.Errors, event), append(r.times, r.errorAt)
	}
}

// describe returns the message and the place of the first Error among some
// values, or else those of the first value.
func (r *Recorder) describe(values []*js.RemoteObject, trace *js.StackTrace) (text, where string) {
	values = slices.DeleteFunc(slices.Clone(values), func(value *js.RemoteObject) bool { return value == nil })
	if len(values) == 0 {
		return "", ""
	}
	value := values[max(slices.IndexFunc(values, func(value *js.RemoteObject) bool { return value.Subtype == "error" }), 0)]
	text = value.Description
	if value.Type == "string" {
		_ = jsonv2.Unmarshal(value.Value, &text, jsonv2.AllowInvalidUTF8(true)) // it then has no message
	}
	if match := frame.FindStringSubmatch(text); match != nil {
		where = fmt.Sprintf("%s:%s:%s", r.shorten(match[1]), match[2], match[3])
	} else if trace != nil && len(trace.CallFrames) > 0 && trace.CallFrames[0].URL != "" {
		top := trace.CallFrames[0]
		where = r.place(top.URL, top.LineNumber+1, top.ColumnNumber+1)
	}
	return r.clean(text), where
}

func (r *Recorder) place(address string, line, column int64) string {
	return fmt.Sprintf("%s:%d:%d", r.shorten(address), line, column)
}

// clean returns a message's first line, fit for a terminal and a report.
func (r *Recorder) clean(message string) string {
	line, _, _ := strings.Cut(strings.TrimSpace(message), "\n")
	return printable(addresses.ReplaceAllStringFunc(line, r.shorten))
}

// shorten leaves out the parts of a URL that carry secrets, and the app's own origin.
func (r *Recorder) shorten(address string) string {
	u, err := url.Parse(address)
	if err != nil || u.Host == "" {
		// A data: URL is all content.
		scheme, _, _ := strings.Cut(address, ":")
		return printable(scheme)
	}
	if r.isOwn(address) {
		return printable(u.EscapedPath())
	}
	return printable(u.Scheme + "://" + u.Host + u.EscapedPath())
}

// DescribeReport words an app's own report that it is broken.
func DescribeReport(reason string) string {
	return strings.TrimSuffix("the app reported that it is broken: "+printable(reason), ": ")
}

func printable(text string) string {
	return fmt.Sprintf("%.*s", maxText, strings.Map(func(letter rune) rune {
		if !unicode.IsGraphic(letter) {
			return -1
		}
		return letter
	}, text))
}
