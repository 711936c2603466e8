package registry

import (
	"crypto/sha256"
	"encoding/base32"
	"net/url"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

const (
	// maxSlug keeps an id short enough to read and well inside a DNS label.
	maxSlug = 32
	// suffixLength gives 50 bits of the identity's hash. Store.Add refuses a
	// clash, so the suffix has to make one unlikely, not impossible.
	suffixLength = 10
)

// NewID derives an app's id, a readable DNS label. Both arguments must be the
// same on every device and for every version: the identity, and a hint taken
// from it that supplies the readable part.
func NewID(identity, hint string) string {
	sum := sha256.Sum256([]byte(identity))
	suffix := strings.ToLower(base32.StdEncoding.EncodeToString(sum[:]))[:suffixLength]
	return Slug(hint) + "-" + suffix
}

// Slug reduces text to lower-case ASCII words joined by hyphens, or "app".
func Slug(text string) string {
	unaccented := strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKD.String(text))
	words := strings.FieldsFunc(unaccented, func(r rune) bool {
		return (r < 'a' || r > 'z') && (r < '0' || r > '9')
	})
	if len(words) == 0 {
		return "app"
	}
	slug := strings.Join(words, "-")
	return strings.TrimRight(slug[:min(len(slug), maxSlug)], "-")
}

// OriginOf returns the origin of an absolute http or https URL as a browser
// writes it, and "" for anything else.
func OriginOf(rawURL string) string {
	u, err := url.Parse(rawURL)
	if err != nil || u.Hostname() == "" {
		return ""
	}
	host := strings.ToLower(u.Host)
	switch u.Scheme {
	case "http":
		return "http://" + strings.TrimSuffix(host, ":80")
	case "https":
		return "https://" + strings.TrimSuffix(host, ":443")
	default:
		return ""
	}
}
