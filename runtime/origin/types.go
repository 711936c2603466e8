package origin

import (
	"bytes"
	"net/http"
	"path"
	"regexp"
	"strings"
	"unicode/utf8"

	"anteroom/registry/archive"
)

const (
	htmlType = "text/html"
	inUTF8   = "; charset=utf-8"
	// peekLength is how much of a file is read to learn its type or encoding.
	peekLength = 16 << 10
)

// mediaTypes is our own table, since the system's differs from one machine to
// the next, and a browser refuses a module or a worker of the wrong type.
var mediaTypes = map[string]string{
	".html": htmlType, ".htm": htmlType, ".xhtml": "application/xhtml+xml", ".css": "text/css" + inUTF8,
	".js": "text/javascript" + inUTF8, ".mjs": "text/javascript" + inUTF8, ".cjs": "text/javascript" + inUTF8,
	".wasm": "application/wasm", ".json": "application/json", ".map": "application/json", ".geojson": "application/geo+json",
	".webmanifest": "application/manifest+json", ".webapp": "application/x-web-app-manifest+json",
	".xml": "application/xml", ".xsl": "application/xml", ".xslt": "application/xml", ".yaml": "application/yaml", ".yml": "application/yaml",
	".txt": "text/plain" + inUTF8, ".md": "text/markdown" + inUTF8, ".csv": "text/csv" + inUTF8,
	".vtt": "text/vtt" + inUTF8, ".ics": "text/calendar" + inUTF8, ".pdf": "application/pdf",

	".png": "image/png", ".apng": "image/apng", ".jpg": "image/jpeg", ".jpeg": "image/jpeg", ".jfif": "image/jpeg", ".gif": "image/gif",
	".webp": "image/webp", ".avif": "image/avif", ".jxl": "image/jxl", ".bmp": "image/bmp", ".ico": "image/x-icon",
	".svg": "image/svg+xml", ".svgz": "image/svg+xml", ".ktx2": "image/ktx2",

	".woff": "font/woff", ".woff2": "font/woff2", ".ttf": "font/ttf", ".otf": "font/otf", ".eot": "application/vnd.ms-fontobject",

	".mp4": "video/mp4", ".m4v": "video/mp4", ".m4s": "video/iso.segment", ".webm": "video/webm", ".ogv": "video/ogg",
	".mov": "video/quicktime", ".mkv": "video/x-matroska", ".m3u8": "application/vnd.apple.mpegurl", ".mpd": "application/dash+xml",
	".mp3": "audio/mpeg", ".m4a": "audio/mp4", ".aac": "audio/aac", ".ogg": "audio/ogg", ".oga": "audio/ogg", ".opus": "audio/ogg",
	".wav": "audio/wav", ".flac": "audio/flac", ".weba": "audio/webm",

	".glb": "model/gltf-binary", ".gltf": "model/gltf+json", ".zip": "application/zip", ".gz": "application/gzip",
	".bin": "application/octet-stream", ".data": "application/octet-stream",
}

// unityBuild matches the files that Unity compresses and expects the server to
// declare so. Any other .gz is left for the app to unpack.
var unityBuild = regexp.MustCompile(`(?:^|/)Build/[^/]+(\.js|\.wasm|\.data|\.json)\.(gz|br)$`)

func extensionOf(name string) string { return strings.ToLower(path.Ext(name)) }

func hasKnownType(name string) bool { return mediaTypes[extensionOf(name)] != "" }

// setType says what a file in a zip is.
func setType(h http.Header, f *archive.File) {
	extension := extensionOf(f.Name)
	if extension == ".svgz" {
		h.Set("Content-Encoding", "gzip")
	} else if match := unityBuild.FindStringSubmatch(f.Name); match != nil {
		extension = match[1]
		h.Set("Content-Encoding", strings.Replace(match[2], "gz", "gzip", 1))
	}
	mediaType := mediaTypes[extension]
	if mediaType == "" || mediaType == htmlType {
		// An unreadable file fails when it is sent.
		head, _ := f.Head(peekLength)
		if mediaType == "" {
			mediaType = http.DetectContentType(head)
		} else if isPlainUTF8(head) {
			mediaType += inUTF8
		}
	}
	h.Set("Content-Type", mediaType)
}

// declaredCharset finds the encoding that a page states for itself.
var declaredCharset = regexp.MustCompile(`(?i)<meta[^>]+charset\s*=\s*["']?([\w-]+)`)

// isPlainUTF8 reports whether a page may be declared UTF-8. Our word would
// overrule the page's own, so an old page is left to speak for itself.
func isPlainUTF8(head []byte) bool {
	if match := declaredCharset.FindSubmatch(head); match != nil {
		return bytes.EqualFold(match[1], []byte("utf-8"))
	}
	if len(head) == peekLength {
		// The last character may be cut in two.
		head = bytes.TrimRightFunc(head, func(r rune) bool { return r == utf8.RuneError })
	}
	return utf8.Valid(head)
}
