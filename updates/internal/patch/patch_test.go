package patch

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"anteroom/registry/archive"
	"anteroom/registry/fault"
	"anteroom/registry/fuzztest"
)

// files is an app. Every one gains a start page, which keeps its folders in its names.
type files map[string]string

func pack(t testing.TB, app files) *archive.Package {
	t.Helper()
	all := files{"index.html": "<h1>Hello</h1>"}
	maps.Copy(all, app)
	var zip bytes.Buffer
	w := archive.NewWriter(&zip)
	for _, name := range slices.Sorted(maps.Keys(all)) {
		must(t, w.Add(name, strings.NewReader(all[name])))
	}
	must(t, w.Close())
	return open(t, zip.Bytes())
}

func open(t testing.TB, zip []byte) *archive.Package {
	t.Helper()
	path := filepath.Join(t.TempDir(), "app.zip")
	must(t, os.WriteFile(path, zip, 0o600))
	p, err := archive.Open(path)
	must(t, err)
	t.Cleanup(func() { p.Close() })
	return p
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// update is a patch with all that it takes to apply it.
type update struct {
	old    *archive.Package
	patch  []byte
	digest string
}

func makeUpdate(t testing.TB, old, next files) update {
	t.Helper()
	u, wanted := update{old: pack(t, old)}, pack(t, next)
	var patch bytes.Buffer
	must(t, Create(t.Context(), u.old, wanted, &patch))
	digest, err := Digest(t.Context(), wanted)
	must(t, err)
	u.patch, u.digest = patch.Bytes(), digest
	return u
}

func (u update) apply(ctx context.Context, out io.Writer) error {
	return Apply(ctx, u.old, io.NewSectionReader(bytes.NewReader(u.patch), 0, int64(len(u.patch))), u.digest, out)
}

// roundTrip checks that the patch yields next, and returns its size.
func roundTrip(t testing.TB, old, next files) int {
	t.Helper()
	u := makeUpdate(t, old, next)
	var zip bytes.Buffer
	must(t, u.apply(t.Context(), &zip))
	result := open(t, zip.Bytes())
	if len(result.Files()) != len(next)+1 {
		t.Fatalf("the result has %d files, want %d", len(result.Files()), len(next)+1)
	}
	for name, want := range next {
		var got strings.Builder
		if f, ok := result.Lookup(name); !ok || readAll(t.Context(), f, make([]byte, 32<<10), &got) != nil || got.String() != want {
			t.Fatalf("%s is missing from the result, or differs", name)
		}
	}
	return len(u.patch)
}

func noise(seed byte, size int) string {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(data)
	return string(data)
}

func script(seed uint64, lines int) string {
	random := rand.NewPCG(seed, 0)
	var text strings.Builder
	for range lines {
		n := random.Uint64()
		fmt.Fprintf(&text, "function f%x(e,t){return qa(e.p%d)+t*%d}\n", uint32(n), n>>32%500, n>>44)
	}
	return text.String()
}

func insert(text string, at int, added string) string { return text[:at] + added + text[at:] }

func TestPatchesAreSmall(t *testing.T) {
	t.Parallel()
	code, other, image := script(1, 1500), script(2, 1500), noise(1, 200_000)
	inlined := base64.StdEncoding.EncodeToString([]byte(image[:30_000]))
	many, fewRenamed := files{}, files{}
	for i := range 1000 {
		many[fmt.Sprintf("icons/%d.svg", i)] = fmt.Sprint("<svg>", i)
		fewRenamed[fmt.Sprintf("icons/%d.svg%s", i, strings.Repeat("z", bitOf(i%250 == 0)))] = fmt.Sprint("<svg>", i)
	}
	for name, c := range map[string]struct {
		old, next files
		atMost    int
	}{
		"nothing changed":       {files{"a.js": code}, files{"a.js": code}, 24},
		"one edit":              {files{"a.js": code}, files{"a.js": insert(code, 30_000, "debugger;")}, 50},
		"renamed bundle":        {files{"a-1f3c.js": code, "b-77aa.js": other}, files{"z-90be.js": code + ";", "b-77aa.js": other}, 60},
		"moved and swapped":     {files{"a/x.png": image, "b.js": code}, files{"a/x.png": code, "c/d/y.png": image}, 50},
		"bundles merged":        {files{"a.js": code, "b.js": other}, files{"all.js": other + code}, 50},
		"bundle split":          {files{"all.js": other + code}, files{"a.js": code, "b.js": other}, 60},
		"variable renamed":      {files{"a.js": code}, files{"a.js": strings.ReplaceAll(code, "qa(", "Zb(")}, 250},
		"edit made twice":       {files{"es/a.js": code, "umd/a.js": code + "1"}, files{"es/a.js": code + other[:4000], "umd/a.js": code + other[:4000] + "1"}, 1100},
		"binary edited":         {files{"a.wasm": image}, files{"a.wasm": insert(image, 99_999, "\x00\x01")[7:]}, 50},
		"new binary":            {files{}, files{"a.png": image}, len(image) * 101 / 100},
		"new binary twice":      {files{}, files{"a.png": image, "b.png": image}, len(image) * 101 / 100},
		"new base64":            {files{}, files{"a.css": inlined}, 31_000},
		"zeros":                 {files{}, files{"a.bin": string(make([]byte, 300_000))}, 50},
		"empty and tiny files":  {files{"a": "", "b": "1", "c": "gone"}, files{"a": "1", "b": "", "d": "", "é ü.txt": "2"}, 60},
		"everything removed":    {files{"a.js": code}, files{}, 24},
		"few of many renamed":   {many, fewRenamed, 90},
		"several segments long": {files{"a.mp4": noise(2, 2*segmentSize+9)}, files{"a.mp4": insert(noise(2, 2*segmentSize+9), segmentSize-1, "cut")}, 80},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if size := roundTrip(t, c.old, c.next); size > c.atMost {
				t.Errorf("the patch has %d bytes, want at most %d", size, c.atMost)
			}
		})
	}
}

// mangle moves, drops, repeats and invents stretches of text.
func mangle(random *rand.Rand, text string) string {
	for range random.IntN(8) {
		from := random.IntN(len(text) + 1)
		to := from + random.IntN(min(len(text)-from, 1<<random.IntN(12))+1)
		switch random.IntN(3) {
		case 0:
			text = text[:from] + text[to:]
		case 1:
			text = insert(text, random.IntN(len(text)+1), text[from:to])
		default:
			text = insert(text, from, noise(byte(to), 1<<random.IntN(10)))
		}
	}
	return text
}

func TestAnyEditRoundTrips(t *testing.T) {
	t.Parallel()
	for seed := range uint64(25) {
		random := rand.New(rand.NewPCG(seed, 0))
		old, next := files{}, files{}
		for i := range random.IntN(5) {
			content := script(uint64(i), random.IntN(60))
			old[fmt.Sprint(random.IntN(6))], next[fmt.Sprint(random.IntN(6))] = content, mangle(random, content)
		}
		t.Run(fmt.Sprint(seed), func(t *testing.T) { roundTrip(t, old, next) })
	}
}

// sample uses every kind of step.
func sample(t testing.TB) update {
	code := script(1, 100)
	return makeUpdate(t,
		files{"a-1.js": code, "logo.png": noise(1, 500)},
		files{"a-2.js": insert(strings.ReplaceAll(code, "qa(", "b("), 2000, script(2, 5)), "img/logo.png": noise(1, 500), "new.png": noise(2, 300)})
}

// The file was made on amd64. If this fails on another processor, the model is
// not portable. If it fails after a change to the model, that is a new format,
// and needs a new magic and a new file.
func TestFormatIsStable(t *testing.T) {
	t.Parallel()
	u := sample(t)
	made := u.patch
	var err error
	u.patch, err = os.ReadFile("testdata/" + magic + ".patch")
	must(t, err)
	must(t, u.apply(t.Context(), io.Discard))
	if !bytes.Equal(made, u.patch) {
		t.Error("the same releases no longer give the same patch")
	}
}

func TestDigestIsThatOfSHA256Sums(t *testing.T) {
	t.Parallel()
	got, err := Digest(t.Context(), pack(t, files{"a/b.js": "1"}))
	must(t, err)
	sums := fmt.Sprintf("%x  a/b.js\n%x  index.html\n", sha256.Sum256([]byte("1")), sha256.Sum256([]byte("<h1>Hello</h1>")))
	if want := fmt.Sprintf("%x", sha256.Sum256([]byte(sums))); got != want {
		t.Errorf("the digest is %s, want %s", got, want)
	}
}

// refusedOrRight fails unless a patch is refused by name or gives the right release.
func refusedOrRight(t *testing.T, u update) (refused bool) {
	t.Helper()
	var zip bytes.Buffer
	switch err := u.apply(t.Context(), &zip); fault.NameOf(err) {
	case fault.InvalidPackage, fault.HashMismatch, fault.LimitExceeded:
		return true
	case "":
		if got, err := Digest(t.Context(), open(t, zip.Bytes())); got != u.digest {
			t.Fatalf("a wrong release was accepted (%v)", err)
		}
	default:
		t.Fatalf("the error has no fitting name: %v", err)
	}
	return false
}

func TestDamageIsRefused(t *testing.T) {
	t.Parallel()
	u := sample(t)
	whole := u.patch
	for at := 0; at < len(whole); at += 7 {
		u.patch = whole[:at]
		if !refusedOrRight(t, u) {
			t.Errorf("the first %d bytes passed for the patch", at)
		}
		u.patch = bytes.Clone(whole)
		u.patch[at] ^= 0x10
		refusedOrRight(t, u) // a few bits, such as the coder's last, carry nothing
	}
}

func TestAnotherBaseIsRefused(t *testing.T) {
	t.Parallel()
	u := sample(t)
	for name, old := range map[string]files{
		"an unchanged file differs": {"a-1.js": script(1, 100), "logo.png": noise(9, 500)},
		"a source differs":          {"a-1.js": script(9, 100), "logo.png": noise(1, 500)},
		"another app":               {},
	} {
		u.old = pack(t, old)
		if !refusedOrRight(t, u) {
			t.Errorf("%s: the patch was applied", name)
		}
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, syscall.ENOSPC }

func TestAnOutsideErrorIsNotCalledDamage(t *testing.T) {
	t.Parallel()
	u := sample(t)
	if err := u.apply(t.Context(), fullDisk{}); !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("on a full disk Apply gave %v", err)
	}
	if err := Create(t.Context(), u.old, u.old, fullDisk{}); !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("on a full disk Create gave %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := errors.Join(u.apply(ctx, io.Discard), Create(ctx, u.old, u.old, io.Discard)); strings.Count(err.Error(), context.Canceled.Error()) != 2 {
		t.Errorf("after a cancel they gave %v", err)
	}
}

func TestRereadingIsBounded(t *testing.T) {
	t.Parallel()
	b := newBase(pack(t, files{"a.mp4": noise(1, 2*pieceSize)}))
	defer b.close()
	b.allowance = 4 * pieceSize
	var w window
	must(t, errors.Join(b.load(0, &w), b.load(1, &w), b.load(1, &w)))
	if err := b.load(0, &w); !fault.Is(err, fault.InvalidPackage) {
		t.Errorf("past its allowance, load gave %v", err)
	}
}

// Far pieces of a huge script share boilerplate with every part of it. Going to
// fetch them would use up the allowance, and the files after it would go whole.
func TestBoilerplateDoesNotLeadThroughAHugeFile(t *testing.T) {
	t.Parallel()
	var text strings.Builder
	random := rand.New(rand.NewPCG(1, 0))
	for text.Len() <= hugeFile+segmentSize {
		fmt.Fprintf(&text, "export function f%x(a, b) { return a.p%d + b * %d; }\n", random.Uint32(), random.IntN(500), random.IntN(1e6))
	}
	b := newBase(pack(t, files{"a.js": text.String()}))
	defer b.close()
	c, err := newCatalog(t.Context(), b)
	must(t, err)
	const first = hugeFile / pieceSize
	segment := text.String()[hugeFile-pieceSize/2:][:segmentSize-pieceSize] + strings.ReplaceAll(text.String()[:pieceSize], "(a, b)", "1(a, b)")[:4000]
	chosen := c.choose([]byte(segment), 0, func(int) bool { return false })
	if want := []int{first - 1, first, first + 1, first + 2, first + 3, first + 4, first + 5, first + 6}; !slices.Equal(chosen, want) {
		t.Errorf("the pieces are %v, want %v", chosen, want)
	}
}

func FuzzApply(f *testing.F) {
	u := sample(f)
	f.Add(u.patch)
	f.Add([]byte(magic + "\x0c\xff\xff\xff\xff\xff\xff\x00\x00\x00\x06"))
	f.Add([]byte(magic + "\x16\x00\x00\x00\x00\x00\x00\x00\x00\x00\x06"))
	fuzztest.Run(f, func(t *testing.T, patch []byte) { refusedOrRight(t, update{u.old, patch, u.digest}) })
}

func FuzzRoundTrip(f *testing.F) {
	f.Add("let a = 1; let b = a + a;", "let c = 1; let b = c + c + c;")
	fuzztest.Run(f, func(t *testing.T, old, next string) { roundTrip(t, files{"a": old}, files{"a": next, "b": next + old}) })
}
