package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"time"
	"unicode"

	"github.com/dustin/go-humanize"
	"golang.org/x/term"
)

// printer writes to one stream. Names, versions and messages come from
// manifests and pages, so all text but the format passes through printable.
type printer struct {
	w        io.Writer
	terminal bool
	colour   bool
	// width is the terminal's, in cells, and 0 elsewhere.
	width int
	// err is the first failure to write.
	err error
}

func newPrinter(w io.Writer) *printer {
	p := &printer{w: w}
	if fd, ok := terminalOf(w); ok {
		p.terminal = true
		p.colour = os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb" && os.Getenv("TERM") != ""
		p.width, _, _ = term.GetSize(fd)
	}
	return p
}

func terminalOf(stream any) (fd int, ok bool) {
	file, ok := stream.(*os.File)
	if !ok {
		return 0, false
	}
	return int(file.Fd()), term.IsTerminal(int(file.Fd()))
}

// style is the parameter of a terminal's "select graphic rendition" sequence.
type style string

const (
	plain  style = ""
	bold   style = "1"
	faint  style = "2"
	red    style = "31"
	green  style = "32"
	yellow style = "33"
)

// styled is text to show in a style, where the terminal has them.
type styled struct {
	style style
	text  string
}

func (p *printer) render(s styled) string {
	if !p.colour || s.style == plain || s.text == "" {
		return printable(s.text)
	}
	return "\x1b[" + string(s.style) + "m" + printable(s.text) + "\x1b[0m"
}

// isTerminalControl reports whether a character can move the cursor, start an
// escape sequence or reverse the text around it.
func isTerminalControl(c rune) bool {
	return unicode.IsControl(c) || unicode.In(c, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// printable makes text harmless and keeps it on one line.
func printable(text string) string {
	return strings.Map(func(c rune) rune {
		switch {
		case !isTerminalControl(c):
			return c
		case unicode.IsSpace(c):
			return ' '
		default:
			return unicode.ReplacementChar
		}
	}, text)
}

func (p *printer) write(text string) {
	if _, err := io.WriteString(p.w, text); p.err == nil {
		p.err = err
	}
}

// line prints one line. Every argument becomes text, so its verb is %s.
func (p *printer) line(format string, args ...any) {
	texts := make([]any, len(args))
	for i, arg := range args {
		texts[i] = p.render(cell(arg))
	}
	p.write(fmt.Sprintf(format, texts...) + "\n")
}

func (p *printer) warn(warnings ...string) {
	for _, warning := range warnings {
		p.line("%s %s", styled{yellow, "Warning:"}, warning)
	}
}

func cell(value any) styled {
	if s, ok := value.(styled); ok {
		return s
	}
	return styled{plain, fmt.Sprint(value)}
}

// json prints one value, indented on a terminal.
func (p *printer) json(value any) error { return p.encode(value, p.terminal) }

func (p *printer) encode(value any, indent bool) error {
	var encoded bytes.Buffer
	encoder := json.NewEncoder(&encoded)
	encoder.SetEscapeHTML(false)
	if indent {
		encoder.SetIndent("", "  ")
	}
	if err := encoder.Encode(value); err != nil {
		return err
	}
	// JSON allows the controls above ASCII in strings, and terminals obey some.
	var text strings.Builder
	for _, c := range encoded.String() {
		if c >= unicode.MaxASCII && isTerminalControl(c) {
			fmt.Fprintf(&text, `\u%04x`, c)
		} else {
			text.WriteRune(c)
		}
	}
	p.write(text.String())
	return p.err
}

// size words a number of bytes.
func size(bytes int64) string { return humanize.Bytes(uint64(max(bytes, 0))) }

// formatTime words a time in the local zone, and the zero time as nothing.
func formatTime(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.Local().Format(time.DateTime)
}
