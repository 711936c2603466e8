package chain

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"os"

	"anteroom/registry/durable"
	"anteroom/registry/fault"
	"anteroom/registry/textfile"
)

// newKeyBits is the size of Device Update's own roots.
const newKeyBits = 3072

// maxKeyFile is well above a package of a dozen keys.
const maxKeyFile = 256 << 10

// KeyID derives a short name from a key.
func KeyID(key *rsa.PublicKey) string {
	sum := sha256.Sum256(publicDER(key))
	return fmt.Sprintf("RSA.%X", sum[:8])
}

func publicDER(key *rsa.PublicKey) []byte {
	der, _ := x509.MarshalPKIXPublicKey(key) // fails only for other types of key
	return der
}

// Generate writes a new root key to path, readable by its owner alone, and its
// public half to path.pub. It overwrites neither, and returns the key's id.
func Generate(path string) (string, error) {
	for _, name := range []string{path, path + ".pub"} {
		if _, err := os.Lstat(name); err == nil {
			return "", fault.New(fault.InvalidArgument, "%s exists; a key is never overwritten, so choose another name", name)
		}
	}
	key, err := rsa.GenerateKey(rand.Reader, newKeyBits)
	if err != nil {
		return "", err
	}
	der, err := x509.MarshalPKCS8PrivateKey(key)
	if err == nil {
		err = durable.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der}), 0o600)
	}
	if err == nil {
		err = durable.WriteFile(path+".pub", pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: publicDER(&key.PublicKey)}), 0o644)
	}
	if err != nil {
		return "", fault.New(fault.Storage, "cannot write the key: %w", err)
	}
	return KeyID(&key.PublicKey), nil
}

// LoadPrivate reads an unencrypted RSA key in PEM, as Generate or OpenSSL writes it.
func LoadPrivate(path string) (*rsa.PrivateKey, error) {
	data, err := textfile.ReadFile(path, maxKeyFile)
	if err != nil {
		return nil, err
	}
	var parsed any
	if block, _ := pem.Decode(data); block != nil {
		if parsed, err = x509.ParsePKCS8PrivateKey(block.Bytes); err != nil {
			parsed, err = x509.ParsePKCS1PrivateKey(block.Bytes)
		}
	}
	key, ok := parsed.(*rsa.PrivateKey)
	if err != nil || !ok {
		return nil, fault.New(fault.InvalidArgument, "%s is not an unencrypted RSA private key in PEM; `anteroom deploy keygen` makes one", path)
	}
	if _, err := sized(&key.PublicKey); err != nil {
		return nil, fmt.Errorf("cannot use %s: %w", path, err)
	}
	return key, nil
}

func parsePublic(data []byte) (*rsa.PublicKey, error) {
	var parsed any
	if block, _ := pem.Decode(data); block != nil {
		if key, err := x509.ParsePKIXPublicKey(block.Bytes); err == nil {
			parsed = key
		} else if key, err := x509.ParsePKCS1PublicKey(block.Bytes); err == nil {
			parsed = key
		} else if certificate, err := x509.ParseCertificate(block.Bytes); err == nil {
			parsed = certificate.PublicKey
		}
	}
	key, ok := parsed.(*rsa.PublicKey)
	if !ok {
		return nil, fault.New(fault.InvalidArgument, "it is not an RSA public key; give the .pub file that `anteroom deploy keygen` wrote")
	}
	return sized(key)
}
