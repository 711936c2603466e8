package textfile

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"anteroom/registry/fault"
	"anteroom/registry/fuzztest"
)

func gzipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return out.String()
}

func TestEverySavedFormDecodesAlike(t *testing.T) {
	const clean = "{\n  \"name\": \"Café “€”\"\n}\n"
	in := func(e encoding.Encoding) string {
		out, err := e.NewEncoder().String(clean)
		if err != nil {
			t.Fatal(err)
		}
		return out
	}
	for name, saved := range map[string]string{
		"clean":         clean,
		"mark":          "\uFEFF" + clean,
		"two marks":     "\uFEFF\uFEFF" + clean,
		"CRLF":          strings.ReplaceAll(clean, "\n", "\r\n"),
		"CR":            strings.ReplaceAll(clean, "\n", "\r"),
		"Ctrl+Z":        clean + "\x1a",
		"UTF-16LE":      in(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16BE":      in(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"bare UTF-16LE": in(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"bare UTF-16BE": in(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
		"UTF-32":        in(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
		"gzip":          gzipped("\uFEFF" + clean),
		"legacy":        in(charmap.Windows1252),
		"legacy mixed":  strings.Replace(clean, "é", "\xe9", 1),
	} {
		text, err := DecodeText([]byte(saved), 1000)
		if err != nil || string(text.Bytes) != clean || text.Guessed != strings.HasPrefix(name, "legacy") {
			t.Errorf("%s: got %q, guessed %v, %v", name, text.Bytes, text.Guessed, err)
		}
	}
}

func TestADeclaredCodePageCountsOnlyForWhatIsNotUnicode(t *testing.T) {
	for _, saved := range []string{"\xcc\xe5\xed\xfe", "Меню", "\xff\xfe\x1c\x04\x35\x04\x3d\x04\x4e\x04", gzipped("Меню")} {
		if got, err := Decode(AsDeclared([]byte(saved), "application/json; charset=Windows-1251")); string(got) != "Меню" {
			t.Errorf("%q: got %q, %v", saved, got, err)
		}
	}
}

func TestErrorsNameThePlaceAndTheCause(t *testing.T) {
	for input, want := range map[string]string{
		"{\r\n \"é\": 1,\u200b \"b\": 2}":     "line 2, column 9: invisible character U+200B (zero width space)",
		"{\"a\":\u00a01}":                     "line 1, column 6: invisible character U+00A0 (no-break space)",
		"{\"a\": 1,\n}":                       "line 1, column 8: a comma follows the last item",
		"{\n// note\n}":                       "line 2, column 1: JSON has no comments",
		"{“a”: 1}":                            "line 1, column 2: “ is not a JSON quote",
		"{\"a\": \"x\n}":                      "line 1, column 9: a value holds a line break",
		"\n<!doctype html>":                   "line 2, column 1: this is HTML",
		"{\"a\": \"\x95\x5cx\"}":              "Shift JIS",
		"```json\n{}\n```":                    "Markdown fence",
		"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR": "another kind of file",
		`{"a": [1`:                            "ends too early",
		`{"count": "7"}`:                      `"count" must be a whole number`,
		`[]`:                                  "the document must be an object",
		" \n":                                 "empty",
		gzipped("{}")[:15]:                    "gzip",
	} {
		var v struct {
			Count int `json:"count"`
		}
		err := Unmarshal([]byte(input), &v)
		if !fault.Is(err, fault.InvalidArgument) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", input, err, want)
		}
	}
}

func TestLimits(t *testing.T) {
	nested := func(n int) []byte { return []byte(strings.Repeat("[", n) + `"[\"["` + strings.Repeat("]", n)) }
	var v any
	if err := Unmarshal(nested(MaxDepth), &v); err != nil {
		t.Errorf("at the depth limit: %v", err)
	}
	if err := Unmarshal(nested(MaxDepth+1), &v); !fault.Is(err, fault.LimitExceeded) {
		t.Errorf("past the depth limit: %v", err)
	}
	if _, err := DecodeText([]byte(gzipped(strings.Repeat(" ", 1001))), 1000); !fault.Is(err, fault.LimitExceeded) {
		t.Errorf("gzip past the size limit: %v", err)
	}
}

func TestReadFile(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "config.toml")
	if _, err := ReadFile(path, 10); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("missing file: %v", err)
	}
	if err := os.WriteFile(path, []byte("\uFEFFa = 1\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if got, err := ReadFile(path, 10); err != nil || string(got) != "a = 1\n" {
		t.Errorf("got %q, %v", got, err)
	}
	if _, err := ReadFile(path, 9); !fault.Is(err, fault.LimitExceeded) {
		t.Errorf("past the limit: %v", err)
	}
	if _, err := ReadFile(dir, 10); !fault.Is(err, fault.InvalidArgument) {
		t.Errorf("a folder: %v", err)
	}
}

func FuzzUnmarshal(f *testing.F) {
	for _, seed := range []string{`{"a":[1,"é"]}`, "\xff\xfe{\x00}\x00", "\u00a0{}\u3000", gzipped("[]"), "{\xe9"} {
		f.Add([]byte(seed))
	}
	fuzztest.Run(f, func(t *testing.T, data []byte) {
		if text, err := Decode(data); err == nil && (!utf8.Valid(text) || bytes.ContainsRune(text, '\r')) {
			t.Errorf("not clean: %q", text)
		}
		var v any
		if err := Unmarshal(data, &v); fault.Is(err, fault.Internal) {
			t.Errorf("unnamed error: %v", err)
		}
	})
}
