package archive

import (
	"bytes"
	"crypto/ed25519"
	"crypto/sha512"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/fxamacker/cbor/v2"

	"anteroom/build/testtools"
	"anteroom/registry/fault"
	"anteroom/registry/fuzztest"
	"anteroom/registry/manifest"
)

var isolatedApp = map[string]string{
	"index.html":          "<title>Home</title>",
	"docs/index.html":     "docs",
	"my café 100%.js":     "code",
	manifest.IsolatedPath: `{"name":"Isolated","version":"1.2.0","start_url":"/index.html"}`,
}

// check opens and verifies a package, as an install does.
func check(t testing.TB, data []byte) (*Package, error) {
	p, err := readBytes(data)
	if err != nil {
		return nil, err
	}
	return p, p.Verify(t.Context())
}

func fileBytes(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

func TestBundlesMadeByWbn(t *testing.T) {
	for _, kind := range []testtools.KeyKind{testtools.Ed25519, testtools.P256} {
		t.Run(string(kind), func(t *testing.T) {
			t.Parallel()
			key := testtools.NewBundleKey(t, kind)
			data := fileBytes(t, testtools.SignedBundle(t, isolatedApp, key))
			p, err := check(t, data)
			must(t, err)
			if derived, _ := BundleIDOf(key.Public); p.BundleID() != key.ID || derived != key.ID {
				t.Errorf("read the ID %s and derived %s, want %s", p.BundleID(), derived, key.ID)
			}
			if got := contents(t, p); got["docs/"] != "docs" || got["my café 100%.js"] != "code" {
				t.Errorf("got %q", got)
			}
			if f, _ := p.Lookup("index.html"); f.Status != http.StatusMovedPermanently || f.Header.Get("Location") != "./" {
				t.Errorf("index.html is stored as %d %v", f.Status, f.Header)
			}
			d, err := p.Describe()
			must(t, err)
			if m := d.Manifest; m.Format != manifest.IWA || m.Version != "1.2.0" || m.StartURL != "/index.html" || d.Title != "Home" {
				t.Errorf("described as %+v, titled %q", m, d.Title)
			}
			for i := range data {
				altered := bytes.Clone(data)
				altered[i] ^= 1
				if _, err := check(t, altered); err == nil || fault.Is(err, fault.Internal) {
					t.Fatalf("with byte %d altered: %v", i, err)
				}
			}
		})
	}
}

func TestWhoMaySignABundle(t *testing.T) {
	t.Parallel()
	owner, other := testtools.NewBundleKey(t, testtools.P256), testtools.NewBundleKey(t, testtools.Ed25519)
	// Without --baseURL, the entries have relative URLs.
	bare := testtools.Bundle(t, isolatedApp)
	if _, err := Open(bare); !fault.Is(err, fault.Unsigned) {
		t.Errorf("unsigned: %v", err)
	}
	if _, err := check(t, fileBytes(t, testtools.Sign(t, bare, owner.ID, other))); !fault.Is(err, fault.BadSignature) {
		t.Errorf("signed by another key alone: %v", err)
	}
	p, err := check(t, fileBytes(t, testtools.Sign(t, bare, owner.ID, other, owner)))
	must(t, err)
	if page, err := p.ReadURL("/docs/index.html", 100); string(page) != "docs" {
		t.Errorf("signed by both keys: %q, %v", page, err)
	}
}

func TestBundleIDOfAKnownKey(t *testing.T) {
	key, err := hex.DecodeString("a4869e5889daecdbf3aa6ba8ad36336a76b9625f2c82f716d47fc206bbd4748f")
	must(t, err)
	if id, _ := BundleIDOf(ed25519.PublicKey(key)); id != "usdj4wej3lwnx45knouk2nrtnj3lsys7fsbpofwup7bano6uoshqaaic" {
		t.Errorf("got %s", id)
	}
}

// draft is a bundle of a kind that wbn will not make.
type draft struct {
	urls     []string
	headers  map[cbor.ByteString][]byte
	sections map[string]any
	// signers are the attributes of further signatures, whose values are junk.
	signers  []map[string][]byte
	unsigned bool
}

var draftKey = ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))

func headersOf(pairs ...string) map[cbor.ByteString][]byte {
	headers := map[cbor.ByteString][]byte{}
	for pair := range slices.Chunk(pairs, 2) {
		headers[cbor.ByteString(pair[0])] = []byte(pair[1])
	}
	return headers
}

func (d draft) bytes(t testing.TB) []byte {
	encode := func(v any) []byte {
		data, err := cbor.Marshal(v)
		must(t, err)
		return data
	}
	if d.headers == nil {
		d.headers = headersOf(":status", "200", "content-type", "text/html")
	}
	response := encode([][]byte{encode(d.headers), []byte("body")})
	index := map[string][]int{}
	for _, url := range d.urls {
		index[url] = []int{1, len(response)}
	}
	var table []any
	var sections []cbor.RawMessage
	add := func(name string, content []byte) {
		table, sections = append(table, name, len(content)), append(sections, content)
	}
	for name, content := range d.sections {
		add(name, encode(content))
	}
	add("index", encode(index))
	add("responses", encode([]cbor.RawMessage{response}))
	bundle := slices.Concat([]byte(bundleOpening), encode(encode(table)), encode(sections), []byte{byteString + 8})
	bundle = binary.BigEndian.AppendUint64(bundle, uint64(len(bundle)+8))

	id, _ := BundleIDOf(draftKey.Public())
	block := slices.Concat([]byte("\x84"+integrityMagic+integrityVersion), encode(map[string]string{"webBundleId": id}))
	own := encode(map[string][]byte{ed25519Attribute: draftKey.Public().(ed25519.PublicKey)})
	hash := sha512.Sum512(bundle)
	signatures := []signature{}
	if !d.unsigned {
		message := signedMessage(hash[:], slices.Concat(block, []byte{emptyArray}), own)
		signatures = append(signatures, signature{Attributes: own, Value: ed25519.Sign(draftKey, message)})
	}
	for _, signer := range d.signers {
		signatures = append(signatures, signature{Attributes: encode(signer), Value: make([]byte, 64)})
	}
	return slices.Concat(block, encode(signatures), bundle)
}

func TestBundleRules(t *testing.T) {
	root := []string{""}
	good := draft{urls: root}.bytes(t)
	future := []map[string][]byte{{"futureKey": {1}}}
	many := make([]string, 100)
	for i := range many {
		many[i] = fmt.Sprint(i)
	}
	for _, c := range []struct {
		data []byte
		name fault.Name
		says string
	}{
		{good, "", ""},
		{draft{urls: root, signers: future, sections: map[string]any{"extra": 1}}.bytes(t), "", ""},
		{draft{urls: root, signers: future, unsigned: true}.bytes(t), fault.BadSignature, "no Ed25519 or P-256"},
		{draft{urls: root, unsigned: true}.bytes(t), fault.BadSignature, "no Ed25519 or P-256"},
		{draft{urls: root, signers: []map[string][]byte{{p256Attribute: {2}}}}.bytes(t), fault.BadSignature, "altered"},
		{bytes.Replace(good, []byte("body"), []byte("Body"), 1), fault.BadSignature, "altered"},
		{bytes.Replace(good, []byte("2b\x00"), []byte("1b\x00"), 1), fault.InvalidPackage, "version 2"},
		{bytes.Replace(good, []byte("b2\x00"), []byte("b1\x00"), 1), fault.InvalidPackage, "version b2"},
		{good[:len(good)-1], fault.InvalidPackage, "cut short"},
		{good[:40], fault.InvalidPackage, "damaged"},
		{draft{urls: []string{"https://example.com/"}}.bytes(t), fault.InvalidPackage, "outside the app"},
		{draft{urls: []string{"isolated-app://other/"}}.bytes(t), fault.InvalidPackage, "outside the app"},
		{draft{urls: []string{"a/%2e%2e/%2e%2e/b"}}.bytes(t), fault.InvalidPackage, "outside"},
		{draft{urls: []string{"a?b"}}.bytes(t), fault.InvalidPackage, "query"},
		{draft{urls: []string{"a b", "a%20b"}}.bytes(t), fault.InvalidPackage, "twice"},
		{draft{urls: root, sections: map[string]any{"primary": "a"}}.bytes(t), fault.InvalidPackage, "primary URL"},
		{draft{urls: root, sections: map[string]any{"critical": []string{"new"}}}.bytes(t), fault.InvalidPackage, `"new"`},
		{draft{urls: root, headers: headersOf(":status", "200")}.bytes(t), fault.InvalidPackage, "content-type"},
		{draft{urls: root, headers: headersOf(":status", "101")}.bytes(t), fault.InvalidPackage, "status"},
		{draft{urls: root, headers: headersOf(":status", "200", "x", "a\r\nb")}.bytes(t), fault.InvalidPackage, "malformed"},
		{
			draft{urls: many, headers: headersOf(":status", "200", "content-type", strings.Repeat("x", 500_000))}.bytes(t),
			fault.LimitExceeded, "list of files",
		},
	} {
		if _, err := check(t, c.data); fault.NameOf(err) != c.name || !strings.Contains(fmt.Sprint(err), c.says) {
			t.Errorf("want %s saying %q, got %v", c.name, c.says, err)
		}
	}
	if _, err := mustRead(t, good).Describe(); !fault.Is(err, fault.InvalidPackage) {
		t.Errorf("with no manifest: %v", err)
	}
	loop := mustRead(t, draft{urls: root, headers: headersOf(":status", "302", "location", "/", "content-type", "text/html")}.bytes(t))
	if _, err := loop.ReadURL("/", 100); !fault.Is(err, fault.NotFound) {
		t.Errorf("a redirect to itself: %v", err)
	}
}

// FuzzBundle checks that whatever opens can be read, and that only what the
// key has signed verifies.
func FuzzBundle(f *testing.F) {
	f.Add(draft{urls: []string{"", "a%20b/", manifest.IsolatedPath}}.bytes(f))
	f.Add(draft{urls: []string{"a"}, sections: map[string]any{"critical": []string{"index"}}, signers: []map[string][]byte{{"x": {1}}}}.bytes(f))
	f.Add(draft{urls: []string{""}, headers: headersOf(":status", "301", "location", "./", "content-type", "a/b")}.bytes(f))
	fuzztest.Run(f, func(t *testing.T, data []byte) {
		p, err := readBytes(data)
		if err == nil && p.BundleID() != "" {
			_, _ = p.Describe()
			err = p.Verify(t.Context())
			for name, body := range contents(t, p) {
				if err == nil && body != "body" {
					t.Errorf("%q verified with the content %q", name, body)
				}
			}
		}
		if fault.Is(err, fault.Internal) {
			t.Errorf("unnamed error: %v", err)
		}
	})
}
