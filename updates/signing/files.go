package signing

import (
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"aead.dev/minisign"

	"anteroom/registry/durable"
	"anteroom/registry/fault"
	"anteroom/registry/textfile"
)

const (
	// MaxKeyFile bounds the file of a publisher's key. A minisign key takes 300
	// bytes, and a certificate chain a few kilobytes.
	MaxKeyFile = 64 << 10
	// secretKeySize is the length of a decoded minisign secret key.
	secretKeySize = 158
	commentPrefix = "untrusted comment:"
)

// GenerateFiles writes a new key to path, readable by its owner alone, and the
// public half to path.pub. It overwrites neither. With an empty passphrase the
// key is stored unencrypted.
func GenerateFiles(path, passphrase string) (PublicKey, error) {
	_, secret, err := minisign.GenerateKey(rand.Reader)
	if err != nil {
		return PublicKey{}, fmt.Errorf("cannot make a key: %w", err)
	}
	var stored []byte
	if passphrase == "" {
		stored, err = secret.MarshalText()
	} else {
		stored, err = minisign.EncryptKey(passphrase, secret)
	}
	if err != nil {
		return PublicKey{}, fmt.Errorf("cannot make a key: %w", err)
	}
	public := privateKey(secret).Public()
	if err := createFile(path, 0o600, "minisign secret key", keyLine(string(stored))); err != nil {
		return PublicKey{}, err
	}
	if err := createFile(path+".pub", 0o644, "minisign public key "+public.ID(), public.String()); err != nil {
		_ = os.Remove(path)
		return PublicKey{}, err
	}
	return public, nil
}

func createFile(path string, perm fs.FileMode, comment, line string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return fault.New(fault.Storage, "cannot write the key: %w", err)
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm)
	if errors.Is(err, fs.ErrExist) {
		return fault.New(fault.InvalidArgument, "cannot write the key: %s exists, and a lost key cannot be replaced; choose another name", path)
	} else if err != nil {
		return fault.New(fault.Storage, "cannot write the key: %w", err)
	}
	_, err = fmt.Fprintf(file, "%s %s\n%s\n", commentPrefix, comment, line)
	if err = errors.Join(err, file.Sync(), file.Close(), durable.SyncDir(filepath.Dir(path))); err != nil {
		_ = os.Remove(path)
		return fault.New(fault.Storage, "cannot write the key: %w", err)
	}
	return nil
}

// LoadPrivate reads a secret key. It calls passphrase, which may be nil, only
// if the key is encrypted.
func LoadPrivate(path string, passphrase func() (string, error)) (PrivateKey, error) {
	line, err := readKeyLine(path)
	if err != nil {
		return PrivateKey{}, err
	}
	if !isSecret(line) {
		if _, err := ParsePublic(line); err == nil {
			return PrivateKey{}, fault.New(fault.InvalidArgument, "cannot sign with %s: it is a public key; give the file without .pub", path)
		}
		return PrivateKey{}, fault.New(fault.InvalidArgument, "cannot sign with %s: it is not a minisign secret key; make one with `anteroom keygen`", path)
	}
	if minisign.IsEncrypted([]byte(line)) {
		return decrypt(path, line, passphrase)
	}
	var secret minisign.PrivateKey
	if secret.UnmarshalText([]byte(line)) == nil {
		// An unencrypted key has no checksum, and a damaged one would sign a
		// site that no device accepts.
		key := privateKey(secret)
		if _, err := Verify(key.Public(), nil, Sign(key, nil, "")); err == nil {
			return key, nil
		}
	}
	return PrivateKey{}, fault.New(fault.InvalidArgument, "cannot sign with %s: the key is damaged; restore it from a backup", path)
}

func decrypt(path, line string, passphrase func() (string, error)) (PrivateKey, error) {
	if passphrase == nil {
		return PrivateKey{}, fault.New(fault.Unauthorized, "cannot sign with %s: the key needs a passphrase", path)
	}
	phrase, err := passphrase()
	if err != nil {
		return PrivateKey{}, err
	}
	secret, err := minisign.DecryptKey(phrase, []byte(line))
	if err != nil {
		return PrivateKey{}, fault.New(fault.Unauthorized, "cannot sign with %s: the passphrase is wrong, or the key is damaged", path)
	}
	return privateKey(secret), nil
}

// LoadPublic reads a .pub file.
func LoadPublic(path string) (PublicKey, error) {
	line, err := readKeyLine(path)
	if err != nil {
		return PublicKey{}, err
	}
	key, err := ParsePublic(line)
	if err != nil {
		return PublicKey{}, fmt.Errorf("%s: %w", path, err)
	}
	return key, nil
}

// ParsePublic reads a public key: its one line, or the whole of a .pub file.
// Errors never quote the text, which may be a secret given by mistake.
func ParsePublic(text string) (PublicKey, error) {
	line := keyLine(text)
	var key minisign.PublicKey
	switch {
	case isSecret(line):
		return PublicKey{}, fault.New(fault.InvalidArgument, "cannot use the key: it is a secret key; keep it safe and give its .pub file")
	case key.UnmarshalText([]byte(line)) != nil:
		return PublicKey{}, fault.New(fault.InvalidArgument, "cannot use the key: it is not a minisign public key, which is 56 characters that start with RW")
	}
	return publicKey(key), nil
}

func readKeyLine(path string) (string, error) {
	text, err := textfile.ReadFile(path, MaxKeyFile)
	if errors.Is(err, fs.ErrNotExist) {
		return "", fault.New(fault.NotFound, "cannot read the key: %w", err)
	} else if err != nil {
		return "", fault.New(fault.InvalidArgument, "cannot read the key: %w", err)
	}
	return keyLine(string(text)), nil
}

// keyLine returns the base64 of a key file without its comment, and without
// the spaces and line breaks that pasting adds.
func keyLine(text string) string {
	var words []string
	for line := range strings.Lines(strings.TrimPrefix(text, "\uFEFF")) {
		if !strings.HasPrefix(strings.TrimSpace(line), commentPrefix) {
			words = append(words, strings.Fields(line)...)
		}
	}
	return strings.Join(words, "")
}

func isSecret(line string) bool {
	raw, err := base64.StdEncoding.DecodeString(line)
	return err == nil && len(raw) == secretKeySize
}
