package signing

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"anteroom/registry/fault"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newKey(t *testing.T) (key PrivateKey, path string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "keys", "release")
	_, err := GenerateFiles(path, "")
	must(t, err)
	key, err = LoadPrivate(path, nil)
	must(t, err)
	return key, path
}

func TestVerify(t *testing.T) {
	key, _ := newKey(t)
	other, _ := newKey(t)
	message := []byte("release")
	signature := Sign(key, message, "serial:7\nmore")
	if comment, err := Verify(key.Public(), message, signature); comment != "serial:7 more" {
		t.Errorf("Verify gave %q, %v", comment, err)
	}
	if !bytes.Equal(signature, Sign(key, message, "serial:7\nmore")) {
		t.Error("signing twice gave two signatures")
	}
	_, err := Verify(key.Public(), message, bytes.ReplaceAll(signature, []byte("\n"), []byte("\r\n")))
	must(t, err)
	for name, forged := range map[string][]byte{
		"another key":     Sign(other, message, ""),
		"another message": Sign(key, []byte("Release"), ""),
		"another comment": bytes.Replace(signature, []byte("serial:7"), []byte("serial:8"), 1),
		"cut short":       signature[:len(signature)/2],
		"a web page":      []byte("<html>"),
		"empty":           nil,
	} {
		if _, err := Verify(key.Public(), message, forged); !fault.Is(err, fault.BadSignature) {
			t.Errorf("%s: Verify gave %v", name, err)
		}
	}
	endorsement := Endorse(key, "yes")
	if !Endorsed(key.Public(), "yes", endorsement) || Endorsed(key.Public(), "no", endorsement) ||
		Endorsed(other.Public(), "yes", endorsement) || Endorsed(PublicKey{}, "yes", endorsement) {
		t.Error("an endorsement must hold for its own key and statement alone")
	}
}

func TestKeyFiles(t *testing.T) {
	key, path := newKey(t)
	secret, err := os.ReadFile(path)
	must(t, err)
	if info, _ := os.Stat(path); runtime.GOOS != "windows" && info.Mode().Perm() != 0o600 {
		t.Errorf("the secret key has mode %v", info.Mode())
	}
	if _, err := GenerateFiles(path, ""); !fault.Is(err, fault.InvalidArgument) {
		t.Errorf("over an existing key, GenerateFiles gave %v", err)
	}
	if public, err := LoadPublic(path + ".pub"); public != key.Public() {
		t.Errorf("LoadPublic gave %v, %v", public, err)
	}
	if public, err := ParsePublic("\uFEFF  " + key.Public().String()[:20] + "\r\n" + key.Public().String()[20:] + " \n"); public != key.Public() {
		t.Errorf("a pasted key gave %v, %v", public, err)
	}
	line := keyLine(string(secret))
	if _, err := ParsePublic(string(secret)); err == nil || strings.Contains(err.Error(), line) {
		t.Errorf("a secret key given as a public one gave %v", err)
	}
	if printed := fmt.Sprintf("%v %+v %#v", key, key, key); strings.Contains(printed, line) || strings.Contains(printed, "bytes") {
		t.Errorf("a key prints as %s", printed)
	}

	flipped := []byte(line)
	flipped[100] = map[bool]byte{true: 'B', false: 'A'}[flipped[100] == 'A']
	for content, want := range map[string]string{
		"\uFEFF" + strings.ReplaceAll(string(secret), "\n", "\r\n"): "",
		key.Public().String(): "it is a public key",
		string(flipped):       "damaged",
		"":                    "not a minisign secret key",
	} {
		must(t, os.WriteFile(path, []byte(content), 0o600))
		if _, err := LoadPrivate(path, nil); (err == nil) != (want == "") || !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("LoadPrivate gave %v, want %q", err, want)
		}
	}
}

func TestMinisignAgrees(t *testing.T) {
	if _, err := exec.LookPath("minisign"); err != nil {
		t.Skip("minisign is not installed")
	}
	key, path := newKey(t)
	minisign := func(args ...string) {
		t.Helper()
		if out, err := exec.Command("minisign", args...).CombinedOutput(); err != nil {
			t.Fatalf("minisign %v: %v\n%s", args, err, out)
		}
	}
	file, message := filepath.Join(t.TempDir(), "manifest.json"), []byte("{}")
	must(t, os.WriteFile(file, message, 0o600))
	must(t, os.WriteFile(file+".minisig", Sign(key, message, "serial:1"), 0o600))
	minisign("-V", "-p", path+".pub", "-m", file)

	minisign("-S", "-s", path, "-m", file)
	signature, err := os.ReadFile(file + ".minisig")
	must(t, err)
	_, err = Verify(key.Public(), message, signature)
	must(t, err)

	minisign("-G", "-W", "-f", "-s", path, "-p", path+".pub")
	theirs, err := LoadPrivate(path, nil)
	must(t, err)
	must(t, os.WriteFile(file+".minisig", Sign(theirs, message, ""), 0o600))
	minisign("-V", "-p", path+".pub", "-m", file)
}
