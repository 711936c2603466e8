// Package chain owns the signature of an update manifest. A root key, which
// the device trusts, signs a signing key, and that key signs the hash of
// the manifest's text. Each link is a compact JWS, and RS256 is the only
// algorithm, whatever a header claims. The chain carries no expiry.
package chain

import (
	"bytes"
	"crypto"
	"crypto/rsa"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"math/big"
	"strings"

	"anteroom/registry/fault"
)

const algorithm = "RS256"

// The bounds of a key's size: below, it can be broken; above, it only costs time.
const (
	minKeyBits = 2048
	maxKeyBits = 8192
)

type header struct {
	Algorithm string `json:"alg"`
	// KeyID names the root, and SignedKey is the JWS in which it signs the signing key.
	KeyID     string `json:"kid,omitempty"`
	SignedKey string `json:"sjwk,omitempty"`
}

// webKey is an RSA public key as a JWK.
type webKey struct {
	Type      string `json:"kty"`
	N         string `json:"n"`
	E         string `json:"e"`
	Algorithm string `json:"alg"`
	ID        string `json:"kid"`
}

type claim struct {
	SHA256 string `json:"sha256"`
}

// Verify checks the chain from a root to the manifest, and returns the root's id.
func (r *Roots) Verify(manifest, signature string) (root string, err error) {
	var claimed claim
	outer, ok := split(signature, &claimed)
	if !ok {
		return "", bad("the signature is not an RS256 JWS")
	}
	var signingKey webKey
	signedKey, ok := split(outer.SignedKey, &signingKey)
	if !ok {
		return "", bad("the signature carries no signing key that a root key has signed with RS256")
	}
	if root, err = r.signerOf(signedKey); err != nil {
		return "", err
	}
	key, err := signingKey.public()
	switch {
	case err != nil:
		return "", bad("the signature's signing key cannot be used: %v", err)
	case r.revoked(key):
		return "", bad("the signature is by the signing key %.80q, which has been disabled", signingKey.ID)
	case !outer.signedBy(key):
		return "", bad("the signature was not made by the signing key that it carries")
	}
	if sum := sha256.Sum256([]byte(manifest)); !bytes.Equal(decode(claimed.SHA256), sum[:]) {
		return "", bad("the manifest's hash is not the one in its signature: it was changed after it was signed")
	}
	return root, nil
}

// Sign returns the signature of a manifest. The root signs itself as the
// signing key: a second key would protect nothing while the root is at hand.
func Sign(root *rsa.PrivateKey, manifest string) (string, error) {
	id := KeyID(&root.PublicKey)
	signedKey, err := seal(root, header{Algorithm: algorithm, KeyID: id}, webKey{
		Type: "RSA", Algorithm: algorithm, ID: id + ".S",
		N: base64.StdEncoding.EncodeToString(root.N.Bytes()),
		E: base64.StdEncoding.EncodeToString(big.NewInt(int64(root.E)).Bytes()),
	})
	if err != nil {
		return "", err
	}
	sum := sha256.Sum256([]byte(manifest))
	return seal(root, header{Algorithm: algorithm, SignedKey: signedKey}, claim{SHA256: base64.StdEncoding.EncodeToString(sum[:])})
}

// token is a JWS whose signature is yet to be checked.
type token struct {
	header
	signed, signature []byte
}

func split(text string, payload any) (t token, ok bool) {
	parts := strings.Split(text, ".")
	if len(parts) != 3 || json.Unmarshal(decode(parts[0]), &t.header) != nil || json.Unmarshal(decode(parts[1]), payload) != nil {
		return t, false
	}
	t.signed, t.signature = []byte(parts[0]+"."+parts[1]), decode(parts[2])
	return t, t.Algorithm == algorithm
}

func (t token) signedBy(key *rsa.PublicKey) bool {
	sum := sha256.Sum256(t.signed)
	return rsa.VerifyPKCS1v15(key, crypto.SHA256, sum[:], t.signature) == nil
}

func seal(key *rsa.PrivateKey, h header, payload any) (string, error) {
	var parts []string
	for _, part := range []any{h, payload} {
		text, err := json.Marshal(part)
		if err != nil {
			return "", err
		}
		parts = append(parts, base64.RawURLEncoding.EncodeToString(text))
	}
	signed := strings.Join(parts, ".")
	sum := sha256.Sum256([]byte(signed))
	signature, err := rsa.SignPKCS1v15(nil, key, crypto.SHA256, sum[:])
	return signed + "." + base64.RawURLEncoding.EncodeToString(signature), err
}

func (k webKey) public() (*rsa.PublicKey, error) {
	exponent := new(big.Int).SetBytes(decode(k.E))
	if k.Type != "RSA" || exponent.BitLen() > 31 {
		return nil, fault.New(fault.InvalidArgument, "it is not an RSA key")
	}
	return sized(&rsa.PublicKey{N: new(big.Int).SetBytes(decode(k.N)), E: int(exponent.Int64())})
}

func sized(key *rsa.PublicKey) (*rsa.PublicKey, error) {
	if bits := key.N.BitLen(); bits < minKeyBits || bits > maxKeyBits {
		return nil, fault.New(fault.InvalidArgument, "it has %d bits, and a key needs %d to %d", bits, minKeyBits, maxKeyBits)
	}
	return key, nil
}

var toURLAlphabet = strings.NewReplacer("+", "-", "/", "_", "=", "")

// decode reads base64 in either alphabet, since Device Update mixes them. It returns nil for anything else.
func decode(text string) []byte {
	data, err := base64.RawURLEncoding.DecodeString(toURLAlphabet.Replace(text))
	if err != nil {
		return nil
	}
	return data
}

func bad(format string, args ...any) error { return fault.New(fault.BadSignature, format, args...) }
