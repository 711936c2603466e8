// Package signing owns publishers' keys and their signatures. Both are in
// minisign's formats, so the stock tool can make and check them. Nothing here
// reads the clock: the same key and message always give the same signature.
package signing

import (
	"bytes"
	"crypto/ed25519"
	"encoding/base64"
	"fmt"
	"io"
	"strings"

	"aead.dev/minisign"

	"anteroom/registry/fault"
)

// PublicKey checks signatures. Keys compare with ==; the zero value is no key.
type PublicKey struct {
	text string
	id   uint64
}

// String returns the key as one line of base64, as `minisign -P` takes it.
func (k PublicKey) String() string { return k.text }

// ID returns the short name that minisign prints. Whoever makes a key chooses
// its ID, so it is for people to read and never a ground for trust.
func (k PublicKey) ID() string { return fmt.Sprintf("%016X", k.id) }

// MarshalText writes the key as String does.
func (k PublicKey) MarshalText() ([]byte, error) { return []byte(k.text), nil }

// UnmarshalText reads what ParsePublic reads.
func (k *PublicKey) UnmarshalText(text []byte) (err error) {
	*k, err = ParsePublic(string(text))
	return err
}

func publicKey(key minisign.PublicKey) PublicKey {
	return PublicKey{text: key.String(), id: key.ID()}
}

func (k PublicKey) verifies(message, signature []byte) bool {
	var key minisign.PublicKey
	return key.UnmarshalText([]byte(k.text)) == nil && minisign.Verify(key, message, signature)
}

// PrivateKey makes signatures.
type PrivateKey struct {
	// The key sits behind a function so that no log or format verb can print it.
	secret func() minisign.PrivateKey
	public PublicKey
}

func privateKey(key minisign.PrivateKey) PrivateKey {
	return PrivateKey{
		secret: func() minisign.PrivateKey { return key },
		public: publicKey(key.Public().(minisign.PublicKey)),
	}
}

// Public returns the half that checks this key's signatures.
func (k PrivateKey) Public() PublicKey { return k.public }

// Sign returns the contents of a .minisig file for message. The comment is
// signed too; line breaks in it become spaces.
func Sign(key PrivateKey, message []byte, trustedComment string) []byte {
	hashed := minisign.NewReader(bytes.NewReader(message))
	_, _ = io.Copy(io.Discard, hashed) // memory to nowhere cannot fail
	oneLine := strings.NewReplacer("\r", " ", "\n", " ").Replace(trustedComment)
	return hashed.SignWithComments(key.secret(), oneLine, "anteroom")
}

// Verify checks a .minisig file against message and returns its signed comment.
func Verify(key PublicKey, message, signature []byte) (trustedComment string, err error) {
	var parsed minisign.Signature
	switch {
	case parsed.UnmarshalText(signature) != nil:
		return "", fault.New(fault.BadSignature, "the signature is damaged, or is not a minisign signature")
	case parsed.KeyID != key.id:
		return "", fault.New(fault.BadSignature, "the signature is by key %016X, not by the trusted key %s", parsed.KeyID, key.ID())
	case !key.verifies(message, signature):
		return "", fault.New(fault.BadSignature, "the content is not what key %s signed", key.ID())
	}
	return parsed.TrustedComment, nil
}

// ClaimedComment returns a signature's comment without checking anything.
func ClaimedComment(signature []byte) (string, bool) {
	var parsed minisign.Signature
	if parsed.UnmarshalText(signature) != nil {
		return "", false
	}
	return parsed.TrustedComment, true
}

// Endorse signs a short statement and returns the bare Ed25519 signature in
// base64, a third of the size of a .minisig file, for use inside a document.
func Endorse(key PrivateKey, statement string) string {
	var parsed minisign.Signature
	// The library reads back what it has just written.
	_ = parsed.UnmarshalText(minisign.SignWithComments(key.secret(), []byte(statement), "", ""))
	return base64.StdEncoding.EncodeToString(parsed.Signature[:])
}

// Endorsed reports whether endorsement is what Endorse gave for statement.
func Endorsed(key PublicKey, statement, endorsement string) bool {
	signature, err := base64.StdEncoding.DecodeString(endorsement)
	if err != nil || key.text == "" {
		return false
	}
	raw, err := base64.StdEncoding.DecodeString(key.text)
	return err == nil && ed25519.Verify(raw[len(raw)-ed25519.PublicKeySize:], []byte(statement), signature)
}
