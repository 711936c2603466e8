package feed

import (
	"crypto/sha256"
	"encoding/hex"
	"strings"
)

// The only two files of a site that ever change. Every other is named after
// its content, so a cache may keep it for ever and an upload cannot alter it
// under a reader.
const (
	ManifestFile  = "manifest.json"
	SignatureFile = ManifestFile + ".minisig"
)

// shortHash is how many hex digits of a hash go into a name or a Patch.From.
// They only find things; what is found is checked against a whole hash.
const shortHash = 16

// Short returns the start of a hash, as Patch.From and Feed.First hold it.
func Short(hash string) string { return hash[:shortHash] }

// Path returns the package's place in the site.
func (r Release) Path() string {
	readable := strings.Map(func(c rune) rune {
		if c == '.' || c == '-' || isAlphanumeric(c) {
			return c
		}
		return '_'
	}, r.Version)
	// The prefix keeps a version such as ".1" or "con.1" from making a name
	// that a web server hides or Windows reserves.
	return "packages/v" + readable + "-" + Short(r.SHA256) + ".zip"
}

// Path returns the patch's place in the site.
func (p Patch) Path() string { return "patches/" + Short(p.SHA256) + ".patch" }

func pagePath(hash string) string { return "releases/" + Short(hash) + ".json" }

// signaturePath is where a manifest's signature stays once SignatureFile has
// moved on to the next manifest.
func signaturePath(manifest []byte) string {
	return "signatures/" + Short(hashOf(manifest)) + ".minisig"
}

// resolve returns the URL of a file of the site. It keeps the manifest's
// query, which on blob storage is the permission to read.
func (f *Feed) resolve(path string) string {
	u, _ := f.base.Parse(path) // paths are made here, of unreserved characters
	u.RawQuery = f.base.RawQuery
	return u.String()
}

func hashOf(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

func isAlphanumeric(c rune) bool {
	return 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9'
}
