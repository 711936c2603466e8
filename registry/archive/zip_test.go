package archive

import (
	"archive/zip"
	"bytes"
	"context"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/google/go-cmp/cmp"

	"anteroom/registry/fault"
	"anteroom/registry/fuzztest"
)

// zipOf makes a zip, with the standard library, of names and contents in turn.
func zipOf(t testing.TB, edit func(*zip.FileHeader), pairs ...string) []byte {
	t.Helper()
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for i := 0; i < len(pairs); i += 2 {
		header := &zip.FileHeader{Name: pairs[i], Method: zip.Deflate}
		if edit != nil {
			edit(header)
		}
		entry, err := w.CreateHeader(header)
		must(t, err)
		_, err = io.WriteString(entry, pairs[i+1])
		must(t, err)
	}
	must(t, w.Close())
	return out.Bytes()
}

func stored(h *zip.FileHeader) { h.Method = zip.Store }

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func readBytes(data []byte) (*Package, error) {
	return read(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))))
}

func mustRead(t testing.TB, data []byte) *Package {
	t.Helper()
	p, err := readBytes(data)
	must(t, err)
	return p
}

func contents(t testing.TB, p *Package) map[string]string {
	t.Helper()
	all := map[string]string{}
	for _, f := range p.Files() {
		r, err := f.Open()
		must(t, err)
		data, err := io.ReadAll(r)
		must(t, err)
		must(t, r.Close())
		all[f.Name] = string(data)
	}
	return all
}

// patchEntry overwrites bytes of the last record in a zip's directory.
func patchEntry(data []byte, offset int, value ...byte) []byte {
	data = bytes.Clone(data)
	copy(data[bytes.LastIndex(data, []byte(entrySignature))+offset:], value)
	return data
}

func TestZipsAsPeopleMakeThem(t *testing.T) {
	want := map[string]string{"index.html": "home", "img/café.png": "image"}
	plain := []string{"index.html", "home", "img/café.png", "image"}
	unicodePath := func(h *zip.FileHeader) {
		if h.Name == "img/caf_.png" {
			field := append(le.AppendUint32([]byte{1}, crc32.ChecksumIEEE([]byte(h.Name))), "img/café.png"...)
			h.Extra = append(le.AppendUint16(le.AppendUint16(nil, extraUnicodePath), uint16(len(field))), field...)
		}
	}
	for name, data := range map[string][]byte{
		"plain":  zipOf(t, nil, plain...),
		"stored": zipOf(t, stored, plain...),
		"Finder": zipOf(t, nil, "My App/", "", "My App/index.html", "home", "My App/.DS_Store", "x", "My App/Icon\r", "",
			"My App/img/cafe\u0301.png", "image", "__MACOSX/My App/._index.html", "x"),
		"Windows":      zipOf(t, nil, `app\img\`, "", `app\index.html`, "home", "app\\img\\caf\x82.png", "image", `Thumbs.db`, "x"),
		"two folders":  zipOf(t, nil, "/", "", "./a/dist/index.html", "home", "./a/dist//img/café.png", "image"),
		"Unicode path": zipOf(t, unicodePath, "index.html", "home", "img/caf_.png", "image"),
		"prefixed":     append([]byte("#!/bin/sh\n"), zipOf(t, nil, plain...)...),
		"padded":       append(zipOf(t, nil, plain...), make([]byte, 512)...),
	} {
		t.Run(name, func(t *testing.T) {
			p := mustRead(t, data)
			must(t, p.Verify(t.Context()))
			if diff := cmp.Diff(want, contents(t, p)); diff != "" {
				t.Error(diff)
			}
			if _, ok := p.Lookup("img/cafe\u0301.png"); !ok {
				t.Error("a decomposed name is not found")
			}
		})
	}
}

func TestZip64FromInfoZip(t *testing.T) {
	if _, err := exec.LookPath("zip"); err != nil {
		t.Skip("the zip command is not installed")
	}
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "index.html"), []byte("home"), 0o600))
	command := exec.Command("zip", "-q", "-fz", "app.zip", "index.html")
	command.Dir = dir
	must(t, command.Run())
	p, err := Open(filepath.Join(dir, "app.zip"))
	must(t, err)
	defer p.Close()
	if got := contents(t, p); got["index.html"] != "home" {
		t.Errorf("got %q", got)
	}
}

func TestMoreEntriesThanSixteenBitsCount(t *testing.T) {
	var pairs []string
	for i := range math.MaxUint16 + 2 {
		pairs = append(pairs, fmt.Sprint(i), "")
	}
	data := zipOf(t, stored, pairs...)
	if got := len(mustRead(t, data).Files()); got != len(pairs)/2 {
		t.Errorf("got %d files", got)
	}
	le.PutUint64(data[bytes.LastIndex(data, []byte(end64Signature))+32:], MaxEntries+1)
	if _, err := readBytes(data); !fault.Is(err, fault.LimitExceeded) {
		t.Errorf("past the limit: %v", err)
	}
}

func TestRefusedZips(t *testing.T) {
	good := zipOf(t, nil, "index.html", "home", "b.js", strings.Repeat("b", 1000))
	link := func(h *zip.FileHeader) { h.SetMode(fs.ModeSymlink | 0o777) }
	for _, c := range []struct {
		data []byte
		name fault.Name
		says string
	}{
		{zipOf(t, nil, "../x", ""), fault.InvalidPackage, "outside"},
		{zipOf(t, nil, `a\..\..\x`, ""), fault.InvalidPackage, "outside"},
		{zipOf(t, nil, "__MACOSX/../../x", ""), fault.InvalidPackage, "outside"},
		{zipOf(t, nil, "/etc/x", ""), fault.InvalidPackage, "outside"},
		{zipOf(t, nil, `C:\x`, ""), fault.InvalidPackage, "outside"},
		{zipOf(t, nil, "a\x00b", ""), fault.InvalidPackage, "control character"},
		{zipOf(t, link, "x", "target"), fault.InvalidPackage, "symbolic link"},
		{zipOf(t, nil, "x", "1", "x", "2"), fault.InvalidPackage, "twice"},
		{zipOf(t, nil, "a/é", "1", "a\\e\u0301", "2"), fault.InvalidPackage, "twice"},
		{patchEntry(good, 8, flagEncrypted), fault.InvalidPackage, "password"},
		{patchEntry(good, 10, 14), fault.InvalidPackage, "method 14"},
		{patchEntry(good, 42, 0, 0, 0, 0), fault.InvalidPackage, "overlaps"},
		{patchEntry(good, 0, 'x'), fault.InvalidPackage, "damaged"},
		{good[:len(good)-10], fault.InvalidPackage, "cut short"},
		{good[10:], fault.InvalidPackage, "damaged"},
		{[]byte("<html>Not found"), fault.InvalidPackage, "web page"},
		{nil, fault.InvalidPackage, "empty"},
		{patchEntry(good, 24, 0, 0, 0, 0x40), fault.LimitExceeded, "200 times"},
		{zipOf(t, nil, strings.Repeat("n", MaxNameLength+1), ""), fault.LimitExceeded, "longer"},
	} {
		if _, err := readBytes(c.data); !fault.Is(err, c.name) || !strings.Contains(err.Error(), c.says) {
			t.Errorf("want %s saying %q, got %v", c.name, c.says, err)
		}
	}
	if _, err := read(io.NewSectionReader(bytes.NewReader(nil), 0, MaxSize+1)); !fault.Is(err, fault.LimitExceeded) {
		t.Errorf("past the size limit: %v", err)
	}
}

func TestDamageIsFoundOnReadingNotOnOpening(t *testing.T) {
	body := strings.Repeat("content ", 100)
	deflated, empty := zipOf(t, nil, "a.js", body), zipOf(t, nil, "a.js", "")
	for name, data := range map[string][]byte{
		"flipped byte":   bytes.Replace(zipOf(t, stored, "a.js", body), []byte("content"), []byte("Content"), 1),
		"wrong checksum": patchEntry(deflated, 16, 0, 0, 0, 0),
		"claims less":    patchEntry(deflated, 24, 8, 0),
		"claims more":    patchEntry(deflated, 24, 0, 0x10),
		"claims nothing": patchEntry(deflated, 24, 0, 0),
		"past the end":   slices.Concat(empty[:28], []byte{0, 0x10}, empty[30:]),
		"no header":      append([]byte("XX"), deflated[2:]...),
	} {
		if err := mustRead(t, data).Verify(t.Context()); !fault.Is(err, fault.InvalidPackage) {
			t.Errorf("%s: %v", name, err)
		}
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if err := mustRead(t, deflated).Verify(cancelled); !fault.Is(err, fault.UserCancel) {
		t.Errorf("cancelled: %v", err)
	}
}

func TestSeeking(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	body := make([]byte, 150_000)
	for i := range body {
		body[i] = byte(random.IntN(16))
	}
	for _, edit := range []func(*zip.FileHeader){nil, stored} {
		r, err := mustRead(t, zipOf(t, edit, "a", string(body))).Files()[0].Open()
		must(t, err)
		for range 30 {
			start := random.IntN(len(body))
			_, err := r.Seek(int64(start-len(body)), io.SeekEnd)
			must(t, err)
			got, err := io.ReadAll(io.LimitReader(r, 20_000))
			if err != nil || !bytes.Equal(got, body[start:min(start+20_000, len(body))]) {
				t.Fatalf("wrong bytes at %d: %v", start, err)
			}
		}
	}
}

func TestPackFolder(t *testing.T) {
	pack := func(modified time.Time, mode fs.FileMode) []byte {
		folder := fstest.MapFS{}
		for _, name := range []string{"index.html", "manifest.webapp", "v/cafe\u0301.mp4", ".git/config", ".DS_Store"} {
			folder[name] = &fstest.MapFile{Data: []byte("old"), ModTime: modified, Mode: mode}
		}
		var out bytes.Buffer
		must(t, PackFolder(t.Context(), folder, &out, map[string][]byte{"manifest.webapp": []byte("new"), "x": nil}))
		return out.Bytes()
	}
	data := pack(time.Now(), 0o755)
	if !bytes.Equal(data, pack(time.Unix(0, 0), 0o600)) {
		t.Error("the bytes depend on times or modes")
	}
	p := mustRead(t, data)
	want := map[string]string{"index.html": "old", "manifest.webapp": "new", "v/café.mp4": "old", "x": ""}
	if diff := cmp.Diff(want, contents(t, p)); diff != "" {
		t.Error(diff)
	}
	if video, _ := p.Lookup("v/café.mp4"); video.deflated {
		t.Error("a video was deflated")
	}
	linked := fstest.MapFS{"secret": {Data: []byte("../key"), Mode: fs.ModeSymlink}}
	if err := PackFolder(t.Context(), linked, io.Discard, nil); !fault.Is(err, fault.InvalidPackage) {
		t.Errorf("a link: %v", err)
	}
}

func TestCopyWritesAZipThatOthersRead(t *testing.T) {
	body := strings.Repeat("copied ", 50)
	var out bytes.Buffer
	w := NewWriter(&out)
	must(t, w.Copy("é.js", mustRead(t, zipOf(t, nil, "a", body)).Files()[0]))
	must(t, w.Copy("b.js", mustRead(t, zipOf(t, stored, "b", body)).Files()[0]))
	must(t, w.Add("c.js", strings.NewReader(body)))
	for _, name := range []string{"c.js", "../d.js"} {
		if err := w.Add(name, strings.NewReader("")); !fault.Is(err, fault.InvalidPackage) {
			t.Errorf("%s: %v", name, err)
		}
	}
	must(t, w.Close())
	other, err := zip.NewReader(bytes.NewReader(out.Bytes()), int64(out.Len()))
	must(t, err)
	for _, name := range []string{"é.js", "b.js", "c.js"} {
		if got, err := fs.ReadFile(other, name); err != nil || string(got) != body {
			t.Errorf("%s: %q, %v", name, got, err)
		}
	}
}

// FuzzZip checks that whatever opens has safe names, and survives being
// written out again as a patch would.
func FuzzZip(f *testing.F) {
	f.Add(zipOf(f, nil, "app/index.html", "<title>A</title><link rel=manifest href=m.json>", "app/m.json", `{"name":"A"}`))
	f.Add(zipOf(f, stored, `a\b`, "1", "caf\x82", "2", "__MACOSX/x", "", "d/", ""))
	f.Add(zipOf(f, stored, "manifest.webapp", `{"name":"A","launch_path":"/a.html"}`, "a.html", ""))
	fuzztest.Run(f, func(t *testing.T, data []byte) {
		p, err := readBytes(data)
		if err == nil {
			err = p.Verify(t.Context())
		}
		if err != nil {
			if fault.Is(err, fault.Internal) {
				t.Errorf("unnamed error: %v", err)
			}
			return
		}
		if _, err := p.Describe(); fault.Is(err, fault.Internal) {
			t.Errorf("unnamed error: %v", err)
		}
		var out bytes.Buffer
		w := NewWriter(&out)
		for _, file := range p.Files() {
			if !fs.ValidPath(file.Name) || strings.Contains(file.Name, `\`) {
				t.Errorf("unsafe name %q", file.Name)
			}
			must(t, w.Copy(file.Name, file))
		}
		must(t, w.Close())
		if diff := cmp.Diff(contents(t, p), contents(t, mustRead(t, out.Bytes()))); diff != "" {
			t.Error(diff)
		}
	})
}

func BenchmarkOpen50000Files(b *testing.B) {
	var pairs []string
	for i := range 50_000 {
		pairs = append(pairs, fmt.Sprintf("package/esm/icons/%d/icon-%d.js", i%100, i), "x")
	}
	data := zipOf(b, stored, pairs...)
	b.ReportAllocs()
	for b.Loop() {
		mustRead(b, data)
	}
}
