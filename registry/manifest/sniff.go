package manifest

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"anteroom/registry/textfile"
)

// Kind is what a file is, going by its content.
type Kind string

// The kinds of file that can be installed.
const (
	KindApp            Kind = "app manifest" // W3C or Mozilla, and whatever is no other kind
	KindMini           Kind = "mini-manifest"
	KindUpdateManifest Kind = "update manifest"
	KindPage           Kind = "web page"
	KindZip            Kind = "zip"
	KindBundle         Kind = "web bundle"
)

// The magic of a signed bundle and of a bare one, each after a CBOR array head.
const (
	signedMagic = "\x48\xf0\x9f\x96\x8b"
	bareMagic   = "\x48\xf0\x9f\x8c\x90"
)

var htmlTag = regexp.MustCompile(`(?i)<(!doctype|html|head|title|link|meta|body|script)[\s>]`)

// Sniff tells the kind of a file. A package needs only its first 8 bytes, and
// text needs all. What it cannot place is KindApp, for Parse to explain.
func Sniff(head []byte) Kind {
	switch {
	case bytes.HasPrefix(head, []byte("PK\x03\x04")), bytes.HasPrefix(head, []byte("PK\x05\x06")),
		bytes.HasPrefix(head, []byte("PK\x07\x08")):
		return KindZip
	case len(head) >= 6 && (string(head[1:6]) == signedMagic || string(head[1:6]) == bareMagic):
		return KindBundle
	}
	decoded, err := textfile.DecodeText(head[:min(len(head), MaxPageSize)], MaxPageSize)
	text := bytes.TrimLeftFunc(decoded.Bytes, unicode.IsSpace)
	switch {
	case err != nil || len(text) == 0:
		return KindApp
	case text[0] == '<', text[0] != '{' && htmlTag.Match(text[:min(len(text), 4<<10)]):
		return KindPage
	}
	doc, err := decode(text)
	if err != nil {
		return KindApp
	}
	return doc.root.kind()
}

// SniffServed is Sniff for a server's answer. The Content-Type counts only for
// text that has no telling tag and does not even open as JSON does.
func SniffServed(body []byte, contentType string) Kind {
	kind := Sniff(body)
	if kind == KindApp && strings.HasPrefix(strings.ToLower(contentType), "text/html") {
		text, _ := textfile.DecodeText(body, MaxPageSize)
		if start := bytes.TrimLeftFunc(text.Bytes, isBlank); len(start) > 0 && !bytes.ContainsAny(start[:1], "{[/`") {
			return KindPage
		}
	}
	return kind
}

func (o object) kind() Kind {
	_, lists := o["versions"].([]any)
	switch {
	case o.has("package_path"):
		return KindMini
	case lists && !o.has("start_url", "launch_path"):
		return KindUpdateManifest
	default:
		return KindApp
	}
}

// isExtension spares a web app whose author copied in manifest_version.
func (o object) isExtension() bool {
	return o.has("manifest_version") && !o.has("start_url", "launch_path", "package_path")
}

// isMozilla goes by launch_path, and by weaker signs only where nothing says
// W3C: one malformed member must not change a manifest's format.
func (o object) isMozilla(named bool) bool {
	_, iconsBySize := o["icons"].(map[string]any)
	_, iconList := o["icons"].([]any)
	level, _ := o["type"].(string)
	switch {
	case o.has("launch_path"):
		return true
	case iconList, o.has("start_url", "scope", "display", "id"):
		return false
	case named:
		return true
	default:
		return o.has("name") && !o.has("short_name") && (iconsBySize ||
			o.has("installs_allowed_from", "locales", "entry_points", "appcache_path") ||
			slices.Contains(mozillaTypes, level))
	}
}
