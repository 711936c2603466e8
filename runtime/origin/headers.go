package origin

import (
	"io"
	"net/http"
	"strings"
	"time"

	"anteroom/registry/archive"
)

// isolationPolicy is what Chrome imposes on every Isolated Web App.
const isolationPolicy = "base-uri 'none'; default-src 'self'; object-src 'none'; frame-src 'self' https: blob: data:; " +
	"connect-src 'self' https: wss: blob: data:; script-src 'self' 'wasm-unsafe-eval'; img-src 'self' https: blob: data:; " +
	"media-src 'self' https: blob: data:; font-src 'self' blob: data:; style-src 'self' 'unsafe-inline'; " +
	"require-trusted-types-for 'script'; frame-ancestors 'self'"

func setCommonHeaders(h http.Header) {
	// The browser keeps a file but asks before each use, so no old one outlives an update.
	h.Set("Cache-Control", "no-cache")
	h.Set("Cross-Origin-Resource-Policy", "same-origin")
	h.Set("X-Content-Type-Options", "nosniff")
	// The origin is the app's alone, so its worker may control all of it.
	h.Set("Service-Worker-Allowed", "/")
}

func imposeIsolation(h http.Header) {
	h.Set("Content-Security-Policy", isolationPolicy)
	h.Set("Cross-Origin-Opener-Policy", "same-origin")
	h.Set("Cross-Origin-Embedder-Policy", "require-corp")
}

// addStored adds a bundle's own headers, but none that would undo ours.
func addStored(h http.Header, f *archive.File, bundleID string) {
	for name, values := range f.Header {
		switch name {
		case "Content-Security-Policy":
			// A browser enforces every policy, so the app's can only tighten ours.
			h[name] = append(h[name], values...)
		case "Location":
			h.Set(name, withoutOrigin(values[0], bundleID))
		case "Content-Length", "Content-Range", "Transfer-Encoding", "Connection", "Keep-Alive", "Upgrade", "Trailer",
			"Etag", "Last-Modified", "Expires", "Date", "Age":
		default:
			if h[name] == nil {
				h[name] = append(h[name], values...)
			}
		}
	}
}

// withoutOrigin points a redirect within the bundle to where the app runs.
func withoutOrigin(location, bundleID string) string {
	if path, own := strings.CutPrefix(location, archive.BundleOrigin(bundleID)); own {
		return "/" + strings.TrimLeft(path, "/")
	}
	return location
}

// sendContent answers with all or a range of a file. The tag is the package's
// hash, and there is no date: a rollback goes back in time, and dates cannot.
func sendContent(w http.ResponseWriter, r *http.Request, content io.ReadSeeker, packageHash string) {
	w.Header().Set("Etag", `"`+packageHash+`"`)
	// Each of several ranges could inflate the file anew, so they get the whole of it.
	if strings.Contains(r.Header.Get("Range"), ",") {
		r = r.Clone(r.Context())
		r.Header.Del("Range")
	}
	http.ServeContent(w, r, "", time.Time{}, content)
}
