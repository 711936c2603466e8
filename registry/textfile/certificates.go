package textfile

import (
	"bytes"
	"crypto/x509"
	"encoding/pem"
)

// Certificates returns the certificates in a DER file, or in a PEM file however
// it was saved or indented. It passes over whatever else the file holds.
func Certificates(data []byte) []*x509.Certificate {
	found, err := x509.ParseCertificates(data)
	if err == nil {
		return found
	}
	text, _ := Decode(data) // what is not text holds no PEM
	var trimmed []byte
	for _, line := range bytes.FieldsFunc(text, func(c rune) bool { return c == '\n' || c == '\r' }) {
		trimmed = append(append(trimmed, bytes.TrimSpace(line)...), '\n')
	}
	for block, rest := pem.Decode(trimmed); block != nil; block, rest = pem.Decode(rest) {
		if certificate, err := x509.ParseCertificate(block.Bytes); err == nil {
			found = append(found, certificate)
		}
	}
	return found
}
