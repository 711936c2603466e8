package source

import (
	"crypto"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"regexp"
	"strings"

	"anteroom/registry/archive"
	"anteroom/registry/fault"
	"anteroom/registry/textfile"
	"anteroom/updates/signing"
)

var bundleIDSyntax = regexp.MustCompile(`^([a-z2-7]{56}|[a-z2-7]{58})$`)

// ParseKey returns a key in the form that is pinned: a minisign key's one line,
// or the ID of the bundles that a PEM or DER key or certificate signs.
func ParseKey(text string) (string, error) {
	if id, ok := bundleIDOf([]byte(text)); ok {
		return id, nil
	}
	if decoded, err := textfile.Decode([]byte(text)); err == nil {
		text = strings.TrimSpace(string(decoded))
	}
	if key, err := signing.ParsePublic(text); err == nil {
		return key.String(), nil
	}
	if bundleIDSyntax.MatchString(text) {
		return text, nil
	}
	der, _ := base64.StdEncoding.DecodeString(text)
	if block, _ := pem.Decode([]byte(text)); block != nil {
		der = block.Bytes
	}
	if id, ok := bundleIDOf(der); ok {
		return id, nil
	}
	return "", fault.New(fault.InvalidArgument,
		"cannot read the key: give a minisign public key, a bundle ID, or an Ed25519 or P-256 public key or certificate")
}

func bundleIDOf(der []byte) (string, bool) {
	var key crypto.PublicKey
	if certificate, err := x509.ParseCertificate(der); err == nil {
		key = certificate.PublicKey
	} else if key, err = x509.ParsePKIXPublicKey(der); err != nil {
		return "", false
	}
	return archive.BundleIDOf(key)
}

// Signers returns the keys that sign a source: a site's whole chain of
// rotations with the present key last, or none.
func (s *Source) Signers() []string {
	var keys []string
	if s.Feed != nil {
		for _, key := range s.Feed.Keys() {
			keys = append(keys, key.String())
		}
	}
	return keys
}

// SiteKey returns key if it is one that signs sites, and "" if it signs bundles.
func SiteKey(key string) string {
	if _, err := signing.ParsePublic(key); err != nil {
		return ""
	}
	return key
}
