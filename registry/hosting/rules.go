package hosting

import (
	"fmt"
	"iter"
	"net/url"
	"regexp"
	"strings"

	"github.com/dustin/go-humanize"

	"anteroom/registry/manifest"
	"anteroom/registry/textfile"
)

// The files that instruct a host, at the top of a build. They are not served.
const (
	HeadersFile   = "_headers"
	RedirectsFile = "_redirects"
)

// The limits of each of those files.
const (
	maxFileSize = 1 << 20
	maxRules    = 2000
	// maxLineLength has room for a content security policy full of hashes.
	maxLineLength = 16 << 10
	maxPathLength = 512
)

// Rules are what a build's _headers and _redirects ask for. The zero value asks for nothing.
type Rules struct {
	// Warnings name the lines that are ignored, and why.
	Warnings []string

	headers   []headerRule
	redirects []redirectRule
}

// ReadRules reads both files. What is wrong in them is left out, with a warning.
func ReadRules(files Files) *Rules {
	r := &Rules{}
	r.readHeaders(r.lines(files, HeadersFile))
	r.readRedirects(r.lines(files, RedirectsFile))
	return r
}

// line is one that says something, without the spaces around it.
type line struct {
	file, text string
	number     int
}

func (r *Rules) lines(files Files, name string) iter.Seq[line] {
	data, _ := files.Head(name, maxFileSize+1)
	text, err := textfile.DecodeText(data, maxFileSize)
	if len(data) > maxFileSize {
		r.warn("%s is ignored: it is larger than %s", name, humanize.IBytes(maxFileSize))
	} else if err != nil {
		r.warn("%s is ignored: %v", name, err)
	}
	return func(yield func(line) bool) {
		for i, written := range strings.Split(string(text.Bytes), "\n") {
			l := line{file: name, number: i + 1, text: strings.TrimSpace(plainSpaces.Replace(written))}
			if l.text != "" && l.text[0] != '#' && !yield(l) {
				return
			}
		}
	}
}

// plainSpaces undoes what copying from a web page leaves in a line.
var plainSpaces = strings.NewReplacer("\u00a0", " ", "\u200b", "", "\ufeff", "")

func (r *Rules) warn(format string, args ...any) {
	if len(r.Warnings) < manifest.MaxWarnings {
		r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
	}
}

// ignore does not quote the line, which may hold a password.
func (r *Rules) ignore(l line, why error) {
	r.warn("line %d of %s is ignored: %v", l.number, l.file, why)
}

var (
	placeholder = regexp.MustCompile(`:[A-Za-z_]\w*`)

	errTooManyRules = fmt.Errorf("only the first %d rules count", maxRules)
	errLongPath     = fmt.Errorf("its path is longer than %d bytes", maxPathLength)
)

// compile turns a rule's path into a pattern for decoded paths. A "*" stands for
// anything and a ":name" for one segment. Case and a last slash do not count.
func compile(written string) (*regexp.Regexp, error) {
	if len(written) > maxPathLength {
		return nil, errLongPath
	}
	pattern := "(?is)^"
	for segment := range strings.FieldsFuncSeq(written, func(c rune) bool { return c == '/' }) {
		switch {
		case segment == "*":
			pattern += "(?:/(?P<splat>.*))?"
		case placeholder.FindString(segment) == segment:
			pattern += "/(?P<" + segment[1:] + ">[^/]+)"
		default:
			if decoded, err := url.PathUnescape(segment); err == nil {
				segment = decoded
			}
			pattern += "/" + strings.ReplaceAll(regexp.QuoteMeta(segment), `\*`, "(?P<splat>.*)")
		}
	}
	return regexp.Compile(pattern + "/?$")
}
