package archive

import (
	"context"
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base32"
	"encoding/binary"
	"io"
	"slices"

	"github.com/fxamacker/cbor/v2"

	"anteroom/registry/fault"
)

const (
	// maxIntegritySize bounds the integrity block: room for 400 signatures.
	maxIntegritySize = 64 << 10

	integrityMagic   = "\x48\xf0\x9f\x96\x8b\xf0\x9f\x93\xa6"
	integrityVersion = "\x44" + "2b\x00\x00"

	ed25519Attribute, ed25519Suffix = "ed25519PublicKey", "\x00\x01\x02"
	p256Attribute, p256Suffix       = "ecdsaP256SHA256PublicKey", "\x00\x02\x02"
)

var idEncoding = base32.NewEncoding("abcdefghijklmnopqrstuvwxyz234567").WithPadding(base32.NoPadding)

// integrity is the block in front of a bundle that signs it.
type integrity struct {
	id string
	// unsigned is the block with an empty list of signatures, as signers saw it.
	unsigned   []byte
	signatures []signature
	bundle     *io.SectionReader
}

type signature struct {
	_          struct{} `cbor:",toarray"`
	Attributes cbor.RawMessage
	Value      []byte
}

// attributes are keyed by exact names, and those we do not know may hold anything.
type attributes map[string]cbor.RawMessage

func readIntegrity(source *io.SectionReader) (*integrity, error) {
	head, err := readAt(source, 0, min(source.Size(), maxIntegritySize))
	if err != nil {
		return nil, unreadable("its signature", err)
	}
	const opening = "\x84" + integrityMagic + integrityVersion
	if len(head) >= len(opening) && !hasSignature(head, opening) {
		return nil, invalid("it is not signed in version 2 of the format; sign it again with a current wbn-sign")
	}
	var block struct {
		_                          struct{} `cbor:",toarray"`
		Magic, Version, Attributes cbor.RawMessage
		Signatures                 []signature
	}
	rest, err := decoder.UnmarshalFirst(head, &block)
	if err != nil {
		return nil, unreadable("its signature", err)
	}
	length := int64(len(head) - len(rest))
	b := &integrity{
		unsigned:   slices.Concat([]byte(opening), block.Attributes, []byte{emptyArray}),
		signatures: block.Signatures,
		bundle:     io.NewSectionReader(source, length, source.Size()-length),
	}
	var named attributes
	if decoder.Unmarshal(block.Attributes, &named) != nil || decoder.Unmarshal(named["webBundleId"], &b.id) != nil || !isBundleID(b.id) {
		return nil, invalid("its signature names no valid Web Bundle ID; sign it again")
	}
	return b, nil
}

func isBundleID(id string) bool {
	key, err := idEncoding.DecodeString(id)
	return err == nil && (len(id) == 56 || len(id) == 58) && idEncoding.EncodeToString(key) == id
}

// verify demands that every signature of a known kind is good, and that one of
// them is by the key that the ID stands for: anyone can sign under any ID.
func (b *integrity) verify(ctx context.Context) error {
	hash := sha512.New()
	if _, err := io.Copy(hash, contextReader{ctx, io.NewSectionReader(b.bundle, 0, b.bundle.Size())}); err != nil {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		return unreadable("its content", err)
	}
	var signers []string
	for _, s := range b.signatures {
		signer, good := s.check(signedMessage(hash.Sum(nil), b.unsigned, s.Attributes))
		if !good {
			return badSignature("it was altered after it was signed; download or sign it again")
		}
		if signer != "" {
			signers = append(signers, signer)
		}
	}
	switch {
	case len(signers) == 0:
		return badSignature("it has no Ed25519 or P-256 signature; sign it with wbn-sign")
	case !slices.Contains(signers, b.id):
		return badSignature("it claims the ID %s, but is signed by the key of %s; sign it with the app's own key", b.id, signers[0])
	default:
		return nil
	}
}

// signedMessage joins its parts, each after its length.
func signedMessage(parts ...[]byte) (message []byte) {
	for _, part := range parts {
		message = append(binary.BigEndian.AppendUint64(message, uint64(len(part))), part...)
	}
	return message
}

// check returns the signer's ID. A signature of an unknown kind has no signer
// and counts as good, so that new kinds can be added beside the known ones.
func (s signature) check(message []byte) (signer string, good bool) {
	var named attributes
	if decoder.Unmarshal(s.Attributes, &named) != nil {
		return "", false
	}
	var key []byte
	switch {
	case named[ed25519Attribute] != nil:
		if decoder.Unmarshal(named[ed25519Attribute], &key) != nil || len(key) != ed25519.PublicKeySize {
			return "", false
		}
		return bundleID(key, ed25519Suffix), ed25519.Verify(key, message, s.Value)
	case named[p256Attribute] != nil:
		if decoder.Unmarshal(named[p256Attribute], &key) != nil {
			return "", false
		}
		return bundleID(key, p256Suffix), verifyP256(key, message, s.Value)
	default:
		return "", true
	}
}

func verifyP256(compressed, message, signature []byte) bool {
	x, y := elliptic.UnmarshalCompressed(elliptic.P256(), compressed)
	if x == nil {
		return false
	}
	point := slices.Concat([]byte{4}, x.FillBytes(make([]byte, 32)), y.FillBytes(make([]byte, 32)))
	key, err := ecdsa.ParseUncompressedPublicKey(elliptic.P256(), point)
	digest := sha256.Sum256(message)
	return err == nil && ecdsa.VerifyASN1(key, digest[:], signature)
}

func bundleID(key []byte, suffix string) string {
	return idEncoding.EncodeToString(slices.Concat(key, []byte(suffix)))
}

// BundleIDOf returns the Web Bundle ID that an Ed25519 or P-256 key stands for.
func BundleIDOf(key crypto.PublicKey) (id string, ok bool) {
	switch key := key.(type) {
	case ed25519.PublicKey:
		return bundleID(key, ed25519Suffix), true
	case *ecdsa.PublicKey:
		if point, err := key.Bytes(); err == nil && key.Curve == elliptic.P256() {
			// Compressing a point keeps X and the lowest bit of Y.
			return bundleID(slices.Concat([]byte{2 | point[64]&1}, point[1:33]), p256Suffix), true
		}
	}
	return "", false
}

func badSignature(format string, args ...any) error {
	return fault.New(fault.BadSignature, "cannot trust the bundle: "+format, args...)
}
