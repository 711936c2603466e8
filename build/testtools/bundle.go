package testtools

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// KeyKind is a signature algorithm of signed web bundles.
type KeyKind string

// The kinds of key.
const (
	Ed25519 KeyKind = "Ed25519"
	P256    KeyKind = "P-256"
)

// BundleKey is a private key in a PEM file.
type BundleKey struct {
	Path   string
	Public crypto.PublicKey
	// ID is the Web Bundle ID, as wbn-dump-id gives it.
	ID string
}

// NewBundleKey makes a key that lasts as long as the test.
func NewBundleKey(t testing.TB, kind KeyKind) BundleKey {
	t.Helper()
	var private crypto.Signer
	var err error
	if kind == P256 {
		private, err = ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	} else {
		_, private, err = ed25519.GenerateKey(rand.Reader)
	}
	check(t, err)
	der, err := x509.MarshalPKCS8PrivateKey(private)
	check(t, err)
	key := BundleKey{Path: filepath.Join(t.TempDir(), "key.pem"), Public: private.Public()}
	check(t, os.WriteFile(key.Path, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der}), 0o600))
	key.ID = run(t, "wbn-dump-id", "--key", key.Path)
	return key
}

// SignedBundle makes a .swbn of files, by name and content, and returns its path.
func SignedBundle(t testing.TB, files map[string]string, key BundleKey) string {
	t.Helper()
	return Sign(t, Bundle(t, files, "--baseURL", "isolated-app://"+key.ID+"/"), key.ID, key)
}

// Bundle runs wbn, with further arguments, and returns the path of the unsigned bundle.
func Bundle(t testing.TB, files map[string]string, arguments ...string) string {
	t.Helper()
	dir, out := t.TempDir(), filepath.Join(t.TempDir(), "app.wbn")
	for name, content := range files {
		path := filepath.Join(dir, filepath.FromSlash(name))
		check(t, os.MkdirAll(filepath.Dir(path), 0o700))
		check(t, os.WriteFile(path, []byte(content), 0o600))
	}
	run(t, "wbn", append([]string{"--dir", dir, "--output", out}, arguments...)...)
	return out
}

// Sign runs wbn-sign on a bundle, claiming this ID, and returns the path of the result.
func Sign(t testing.TB, bundle, id string, keys ...BundleKey) string {
	t.Helper()
	out := filepath.Join(t.TempDir(), "app.swbn")
	arguments := []string{"--input", bundle, "--output", out, "--web-bundle-id", id, "--private-key"}
	for _, key := range keys {
		arguments = append(arguments, key.Path)
	}
	run(t, "wbn-sign", arguments...)
	return out
}

func run(t testing.TB, tool string, arguments ...string) string {
	t.Helper()
	var complaints strings.Builder
	command := exec.CommandContext(t.Context(), Bin(t, tool), arguments...)
	command.Stderr = &complaints
	out, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", tool, err, out, &complaints)
	}
	return strings.TrimSpace(string(out))
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
