package auth

import (
	"crypto/rand"
	"crypto/subtle"
	"regexp"

	"golang.org/x/crypto/argon2"
	"golang.org/x/text/unicode/norm"
)

const (
	minPassword = 8
	maxPassword = 1024
)

var validPIN = regexp.MustCompile(`^[0-9]{4,12}$`)

// hash is an Argon2id hash. It keeps its costs, so that later ones may be higher.
type hash struct {
	Salt   []byte `json:"salt"`
	Sum    []byte `json:"sum"`
	Passes uint32 `json:"passes"`
	KiB    uint32 `json:"kib"`
}

// newHash returns nil for an empty secret. The costs are OWASP's choice for little memory.
func newHash(secret string) *hash {
	if secret == "" {
		return nil
	}
	h := &hash{Salt: []byte(rand.Text()), Passes: 3, KiB: 12 << 10}
	h.Sum = h.of(secret)
	return h
}

// of normalises the secret, since keyboards differ in how they compose an accent.
func (h *hash) of(secret string) []byte {
	return argon2.IDKey([]byte(norm.NFC.String(secret)), h.Salt, h.Passes, h.KiB, 1, 32)
}

func (h *hash) matches(secret string) bool {
	return subtle.ConstantTimeCompare(h.Sum, h.of(secret)) == 1
}
