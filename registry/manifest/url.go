package manifest

import (
	"net/netip"
	"net/url"
	"regexp"
	"strings"

	whatwg "github.com/nlnwa/whatwg-url/url"

	"anteroom/registry/fault"
)

// packageOrigin stands in for a packaged app's origin, which is not chosen yet.
const packageOrigin = "http://package.invalid"

var (
	percentSign = regexp.MustCompile(`%([0-9a-fA-F]{2})?`)
	hasScheme   = regexp.MustCompile(`^[a-zA-Z][a-zA-Z0-9+.-]*:`)
	hostAndPort = regexp.MustCompile(`^[^/\\:?#]+:[0-9]+([/\\?#]|$)`)
	localPath   = regexp.MustCompile(`^([.~]|/([^/]|$)|\\|[a-zA-Z]:[/\\])`)
)

// parseURL parses as a browser does, and returns nil on failure. What it
// returns also passes net/url, which the rest of the program uses.
func parseURL(ref string, base *whatwg.Url) *whatwg.Url {
	if len(ref) > MaxURLLength {
		return nil
	}
	parse := whatwg.Parse
	if base != nil {
		parse = base.Parse
	}
	u, err := parse(ref)
	if err != nil {
		return nil
	}
	if path := escapeStrayPercent(u.Pathname()); path != u.Pathname() {
		u.SetPathname(path)
	}
	if hash := escapeStrayPercent(u.Hash()); hash != u.Hash() {
		u.SetHash(hash)
	}
	if _, err := url.Parse(u.String()); err != nil || len(u.String()) > MaxURLLength {
		return nil
	}
	return u
}

func escapeStrayPercent(text string) string {
	return percentSign.ReplaceAllStringFunc(text, func(escape string) string {
		if escape == "%" {
			return "%25"
		}
		return escape
	})
}

func isWeb(u *whatwg.Url) bool { return u.Scheme() == "http" || u.Scheme() == "https" }

func isFile(u *whatwg.Url) bool { return u.Scheme() == "file" }

func origin(u *whatwg.Url) string { return u.Protocol() + "//" + u.Host() }

func sameOrigin(a, b *whatwg.Url) bool { return isWeb(a) && origin(a) == origin(b) }

func within(u, scope *whatwg.Url) bool {
	return sameOrigin(u, scope) && strings.HasPrefix(u.Pathname(), scope.Pathname())
}

// folder returns the URL of the folder that holds u.
func folder(u *whatwg.Url) *whatwg.Url { return parseURL("./", u) }

// identity drops what does not tell apps apart: the fragment and any password.
func identity(u *whatwg.Url) string { return origin(u) + u.Pathname() + u.Search() }

func isLoopback(u *whatwg.Url) bool {
	host := u.Hostname()
	if address, err := netip.ParseAddr(strings.Trim(host, "[]")); err == nil {
		return address.IsLoopback()
	}
	return host == "localhost" || strings.HasSuffix(host, ".localhost")
}

// NormalizeURL turns an address as people type or paste it into an absolute
// http or https URL. One with no scheme gets https, unless it looks like a
// machine on the local network, which seldom has a certificate.
func NormalizeURL(typed string) (string, error) {
	text := strings.TrimFunc(typed, isBlank)
	for _, marks := range [][2]string{{`"`, `"`}, {"'", "'"}, {"<", ">"}, {"“", "”"}} {
		if inner, ok := strings.CutPrefix(text, marks[0]); ok && strings.HasSuffix(inner, marks[1]) {
			text = strings.TrimFunc(strings.TrimSuffix(inner, marks[1]), isBlank)
		}
	}
	var u *whatwg.Url
	switch {
	case len(text) > MaxURLLength:
		return "", fault.New(fault.LimitExceeded, "cannot use the address: it is longer than %d bytes", MaxURLLength)
	case localPath.MatchString(text):
	case hasScheme.MatchString(text) && !hostAndPort.MatchString(text):
		u = parseURL(text, nil)
	default:
		u = parseURL("https://"+text, nil)
		if u != nil && looksLocal(u) {
			u = parseURL("http://"+text, nil)
		}
	}
	if u == nil || !isWeb(u) {
		// What comes before an @ or after a ? may be a secret.
		shown, _, _ := strings.Cut(text[strings.LastIndexByte(text, '@')+1:], "?")
		return "", fault.New(fault.InvalidArgument, "%.100q is not a web address; give one like https://example.com/app/", shown)
	}
	return u.String(), nil
}

func looksLocal(u *whatwg.Url) bool {
	host := u.Hostname()
	if port := u.Port(); port != "" {
		return port != "8443"
	}
	_, notAddress := netip.ParseAddr(host)
	suffix := host[strings.LastIndexByte(host, '.')+1:]
	return notAddress == nil || suffix == host || suffix == "localhost" || suffix == "local" || suffix == "lan"
}

// place is where a document lives, which decides how its URLs resolve and
// what they may point to.
type place struct {
	base     *whatwg.Url
	packaged bool
}

func packageRoot() *whatwg.Url { return parseURL(packageOrigin+"/", nil) }

func inPackage(path string) place {
	base := packageRoot()
	base.SetPathname((&url.URL{Path: "/" + strings.TrimLeft(path, "/")}).EscapedPath())
	return place{base: base, packaged: true}
}

// write returns a URL as a Manifest holds it.
func (p place) write(absolute string) string {
	if !p.packaged {
		return absolute
	}
	path := absolute[strings.IndexByte(absolute[len("http://"):], '/')+len("http://"):]
	// Two leading slashes would read as a host.
	return "/" + strings.TrimLeft(path, "/")
}

// fetchable reports whether a document here may make us fetch u.
func (p place) fetchable(u *whatwg.Url) bool {
	switch {
	case u == nil:
		return false
	case p.packaged:
		return origin(u) == packageOrigin
	default:
		return isWeb(u) || isFile(u) && isFile(p.base)
	}
}

// imageURL resolves an icon's address against base, or returns "".
func (p place) imageURL(ref string, base *whatwg.Url) string {
	if len(ref) > 5 && strings.EqualFold(ref[:5], "data:") {
		return "data:" + ref[5:]
	}
	if u := parseURL(ref, base); ref != "" && p.fetchable(u) {
		return p.write(u.String())
	}
	return ""
}
