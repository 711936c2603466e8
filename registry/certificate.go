package registry

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"net/url"
	"regexp"
	"strings"

	"anteroom/registry/fault"
)

// Certificate is a server's certificate that the admin trusts though no
// authority vouches for it. The zero value is none.
type Certificate struct {
	// Origin is the address that it was given for.
	Origin string `json:"origin"`
	// Fingerprint is in the form that Fingerprint returns.
	Fingerprint string `json:"fingerprint"`
}

// Covers reports whether a URL is on the certificate's host. As in a browser,
// the port makes no difference.
func (c Certificate) Covers(rawURL string) bool {
	return c.Fingerprint != "" && hostOf(rawURL) == hostOf(c.Origin)
}

// TLSOrigin is Origin with https, to which a server at a plain address redirects.
func (c Certificate) TLSOrigin() string { return overTLS(c.Origin) }

func hostOf(rawURL string) string {
	u, err := url.Parse(rawURL)
	if err != nil {
		return ""
	}
	return strings.ToLower(u.Hostname())
}

// Fingerprint returns the SHA-256 of a DER certificate, as openssl prints it.
func Fingerprint(der []byte) string {
	sum := sha256.Sum256(der)
	return withColons(sum[:])
}

func withColons(sum []byte) string { return strings.ReplaceAll(fmt.Sprintf("% X", sum), " ", ":") }

// fingerprintExtras matches all but the digits: openssl's label, and separators.
var fingerprintExtras = regexp.MustCompile(`(?i)sha2?-?256\s*(fingerprint)?\s*=?|[\s\p{Z}\p{Cf}:"'-]`)

// ParseFingerprint reads a SHA-256 fingerprint as openssl or a browser shows it.
func ParseFingerprint(typed string) (string, error) {
	sum, err := hex.DecodeString(fingerprintExtras.ReplaceAllString(typed, ""))
	if err != nil || len(sum) != sha256.Size {
		return "", fault.New(fault.InvalidArgument, "cannot use the certificate's fingerprint: it is not 64 hexadecimal digits; "+
			`give what "openssl x509 -noout -fingerprint -sha256 -in FILE" prints`)
	}
	return withColons(sum), nil
}
