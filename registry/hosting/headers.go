package hosting

import (
	"errors"
	"fmt"
	"iter"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"
)

// maxHeaderBytes bounds what rules add to one response, well under what a browser refuses.
const maxHeaderBytes = 64 << 10

// hostsOwn are the headers that the host alone decides: how a response is
// delimited and cached, and who may read it. Nearly every _headers sets one,
// and an app works as well without, so they are dropped in silence.
var hostsOwn = []string{
	"Accept-Ranges", "Allow", "Connection", "Content-Encoding", "Content-Length", "Content-Range", "Keep-Alive",
	"Server", "Trailer", "Transfer-Encoding", "Upgrade",
	"Age", "Cache-Control", "Date", "Etag", "Expires", "Last-Modified", "Pragma", "Vary",
	"Alt-Svc", "Cross-Origin-Resource-Policy", "Nel", "Report-To", "Reporting-Endpoints", "Service-Worker-Allowed",
	"Strict-Transport-Security", "Timing-Allow-Origin", "X-Content-Type-Options",
}

// refused are the headers whose absence an author would notice.
var refused = []string{"Basic-Auth", "Clear-Site-Data", "Location", "Set-Cookie"}

type headerRule struct {
	// path is nil for one that could not be read, whose headers go nowhere.
	path   *regexp.Regexp
	values map[string]string
}

// Headers returns what to add to the response at an address, which may go by
// several paths. Where two rules set one header, the later has its way.
func (r *Rules) Headers(paths ...string) http.Header {
	h, room := http.Header{}, maxHeaderBytes
	for _, rule := range slices.Backward(r.headers) {
		if rule.path == nil || !slices.ContainsFunc(paths, rule.path.MatchString) {
			continue
		}
		for name, value := range rule.values {
			if size := len(name) + len(value) + len(": \r\n"); h[name] == nil && size <= room {
				h[name], room = []string{value}, room-size
			}
		}
	}
	return h
}

func (r *Rules) readHeaders(lines iter.Seq[line]) {
	for l := range lines {
		var err error
		switch isPath := l.text[0] == '/' || l.text[0] == '*'; {
		case isPath && len(r.headers) >= maxRules:
			r.ignore(l, errTooManyRules)
			return
		case isPath:
			written, _, _ := strings.Cut(strings.ReplaceAll(l.text, "\t", " "), " #")
			rule := headerRule{values: map[string]string{}}
			rule.path, err = compile(strings.TrimSpace(written))
			r.headers = append(r.headers, rule)
		case !strings.ContainsAny(l.text, ": \t") && strings.ContainsAny(l.text, "/.*"),
			strings.HasPrefix(l.text, "https://"), strings.HasPrefix(l.text, "http://"):
			// The headers below it must not fall to the rule above.
			r.headers = append(r.headers, headerRule{values: map[string]string{}})
			err = errors.New(`a path must start with "/"; the headers below it are ignored too`)
		case len(r.headers) == 0:
			err = errors.New(`a path, such as "/*", must come before the first header`)
		default:
			err = r.headers[len(r.headers)-1].add(l.text)
		}
		if err != nil {
			r.ignore(l, err)
		}
	}
}

// add takes a line of the form "Name: value". A repeated name adds to its list.
func (rule headerRule) add(text string) error {
	name, value, _ := strings.Cut(text, ":")
	name, value = http.CanonicalHeaderKey(strings.TrimSpace(name)), strings.TrimSpace(value)
	switch earlier := rule.values[name]; {
	case value == "" || !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(value):
		return errors.New(`write a header as "Name: value"`)
	case slices.Contains(refused, name):
		return fmt.Errorf("a packaged app cannot set %s", name)
	case slices.Contains(hostsOwn, name), strings.HasPrefix(name, "Access-Control-"), value == earlier:
	case len(name)+len(earlier)+len(value) > maxLineLength:
		return fmt.Errorf("the header is longer than %d bytes", maxLineLength)
	case earlier != "":
		rule.values[name] = earlier + ", " + value
	default:
		rule.values[name] = value
	}
	return nil
}
