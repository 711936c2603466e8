// Package textfile owns the reading of text that people write. However an
// editor or a server saved it (gzip, a byte order mark, UTF-16, a legacy code
// page, Windows line ends), it comes out as the same clean UTF-8.
package textfile

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"mime"
	"os"
	"strings"
	"unicode/utf8"

	"github.com/dustin/go-humanize"
	"github.com/klauspost/compress/gzip"
	"golang.org/x/net/html/charset"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"anteroom/registry/fault"
)

// MaxSize bounds a text, after gzip, where the caller names no limit.
const MaxSize = 16 << 20

const gzipMagic = "\x1f\x8b\x08"

// Text is a decoded file.
type Text struct {
	// Bytes are UTF-8, with no byte order mark and with "\n" line ends.
	Bytes []byte
	// Guessed is set when the file was not Unicode and so was read as
	// Windows-1252. Nothing in such a file says which code page it is in.
	Guessed bool
}

// Decode returns data as clean UTF-8.
func Decode(data []byte) ([]byte, error) {
	text, err := DecodeText(data, MaxSize)
	return text.Bytes, err
}

// DecodeText is Decode for data of at most limit bytes, before and after gzip.
func DecodeText(data []byte, limit int64) (Text, error) {
	data, err := Gunzip(data, limit)
	if err != nil {
		return Text{}, err
	}
	if wide := wideEncoding(data); wide != nil {
		if data, err = wide.NewDecoder().Bytes(data); err != nil {
			return Text{}, fault.New(fault.InvalidArgument, "the text's encoding is damaged: %w; save it as UTF-8", err)
		}
	}
	// A tool that does not know of the mark adds a second one.
	for bytes.HasPrefix(data, []byte("\uFEFF")) {
		data = data[len("\uFEFF"):]
	}
	guessed := !utf8.Valid(data)
	if guessed {
		data = fromLegacy(data)
	}
	if bytes.IndexByte(data, '\r') >= 0 {
		data = bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n"))
		data = bytes.ReplaceAll(data, []byte("\r"), []byte("\n"))
	}
	// DOS tools end a file with Ctrl+Z, and some writers pad it with zeros.
	return Text{Bytes: bytes.TrimRight(data, "\x00\x1a"), Guessed: guessed}, nil
}

// AsDeclared converts a document from the legacy code page that its
// Content-Type names. Unicode stays as it is, whatever the server says of it.
func AsDeclared(data []byte, contentType string) []byte {
	_, parameters, _ := mime.ParseMediaType(contentType)
	declared, name := charset.Lookup(parameters["charset"])
	// Servers declare the Western code page for everything, so it remains a guess.
	if declared == nil || strings.HasPrefix(name, "utf-") || name == "windows-1252" ||
		utf8.Valid(data) || wideEncoding(data) != nil || bytes.HasPrefix(data, []byte(gzipMagic)) {
		return data
	}
	converted, err := declared.NewDecoder().Bytes(data)
	if err != nil {
		return data
	}
	return converted
}

// ReadFile reads and decodes a regular file of at most limit bytes.
func ReadFile(path string, limit int64) ([]byte, error) {
	text, err := ReadText(path, limit)
	return text.Bytes, err
}

// ReadText is ReadFile for a caller that must know whether the encoding was guessed.
func ReadText(path string, limit int64) (Text, error) {
	data, err := ReadBytes(path, limit)
	if err != nil {
		return Text{}, err
	}
	text, err := DecodeText(data, limit)
	if err != nil {
		return Text{}, fault.New(fault.NameOf(err), "cannot read %s: %w", path, err)
	}
	return text, nil
}

// ReadBytes is ReadFile without the decoding, for a file that may be binary.
func ReadBytes(path string, limit int64) ([]byte, error) {
	data, err := readAtMost(path, limit+1)
	if err == nil && int64(len(data)) > limit {
		return nil, fault.New(fault.LimitExceeded, "cannot read %s: %w", path, tooLarge(limit))
	} else if err == nil {
		return data, nil
	}
	name := fault.InvalidArgument
	if errors.Is(err, fs.ErrNotExist) {
		name = fault.NotFound
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return nil, fault.New(name, "cannot read %s: %w", path, err)
}

func tooLarge(limit int64) error {
	return fault.New(fault.LimitExceeded, "it is larger than the limit of %s", humanize.IBytes(uint64(limit)))
}

func readAtMost(path string, n int64) ([]byte, error) {
	// Opening a named pipe would wait for a writer, so look first.
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, errors.New("it is not a regular file")
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, n))
}

// Gunzip undoes gzip, if data has it, and holds the result to limit bytes.
func Gunzip(data []byte, limit int64) ([]byte, error) {
	if int64(len(data)) <= limit && bytes.HasPrefix(data, []byte(gzipMagic)) {
		reader, err := gzip.NewReader(bytes.NewReader(data))
		if err == nil {
			data, err = io.ReadAll(io.LimitReader(reader, limit+1))
		}
		if err != nil {
			return nil, fault.New(fault.InvalidArgument, "its gzip compression is damaged: %w", err)
		}
	}
	if int64(len(data)) > limit {
		return nil, tooLarge(limit)
	}
	return data, nil
}

// wideEncoding recognises UTF-16 and UTF-32 by their mark, and UTF-16 without
// one by its zero bytes: all our formats open with ASCII.
func wideEncoding(data []byte) encoding.Encoding {
	has := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case has("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case has("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case has("\xff\xfe"), len(data) >= 4 && data[0] != 0 && data[1] == 0 && data[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case has("\xfe\xff"), len(data) >= 4 && data[0] == 0 && data[1] != 0 && data[2] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	default:
		return nil
	}
}

// fromLegacy reads as Windows-1252 only the bytes that are not UTF-8, since a
// UTF-8 file that an old editor touched holds both.
func fromLegacy(data []byte) []byte {
	out := make([]byte, 0, len(data)+len(data)/8)
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(data[0])
		}
		out = utf8.AppendRune(out, r)
		data = data[size:]
	}
	return out
}
