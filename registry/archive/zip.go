package archive

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/klauspost/compress/zip"
)

// We read a zip's directory ourselves. The libraries allocate for every entry
// before a limit can be applied, keep four times the memory for each, and hide
// the offsets that reveal overlapping entries.

// The records of a zip: signature, and length of the fixed part.
const (
	localSignature, localLength     = "PK\x03\x04", 30
	entrySignature, entryLength     = "PK\x01\x02", 46
	endSignature, endLength         = "PK\x05\x06", 22
	end64Signature, end64Length     = "PK\x06\x06", 56
	locatorSignature, locatorLength = "PK\x06\x07", 20
)

const (
	flagEncrypted = 0x0001
	flagUTF8      = 0x0800

	extraZip64       = 0x0001
	extraUnicodePath = 0x7075

	dosFolder    = 0x10
	unixTypeMask = 0o170000
	unixFolder   = 0o040000
	unixSymlink  = 0o120000
)

var (
	le        = binary.LittleEndian
	errLayout = errors.New("its records do not fit together")
)

// directory locates the list of entries. Offsets in that list count from base,
// which is not 0 when something was put in front of the zip.
type directory struct {
	base, start, size int64
	entries           uint64
}

func readZip(source *io.SectionReader) ([]*File, error) {
	dir, err := findDirectory(source)
	if err != nil {
		return nil, err
	}
	list := bufio.NewReaderSize(io.NewSectionReader(source, dir.start, dir.size), 64<<10)
	files := make([]*File, 0, dir.entries)
	var entry zipEntry
	count := 0
	for ; ; count++ {
		if next, _ := list.Peek(4); string(next) != entrySignature {
			break
		}
		if count == MaxEntries {
			return nil, tooManyEntries()
		}
		if err := entry.read(list); err != nil {
			return nil, unreadable("its list of files", err)
		}
		f, err := entry.file(source, dir)
		if err != nil {
			return nil, err
		}
		if f != nil {
			files = append(files, f)
		}
	}
	// Old tools let the count wrap at 16 bits.
	if uint16(count) != uint16(dir.entries) {
		return nil, unreadable("its list of files", errLayout)
	}
	stripTopFolders(files)
	return files, checkOverlap(files, dir.start)
}

func findDirectory(source *io.SectionReader) (directory, error) {
	// The end record is followed by a comment of up to 64 KiB.
	tail := make([]byte, min(source.Size(), end64Length+locatorLength+endLength+math.MaxUint16))
	tailStart := source.Size() - int64(len(tail))
	if _, err := source.ReadAt(tail, tailStart); err != nil && len(tail) > 0 {
		return directory{}, unreadable("its end", err)
	}
	at := findEnd(tail)
	if at < 0 {
		return directory{}, notAZip(source)
	}
	end := tail[at:]
	disk, entries := uint32(le.Uint16(end[4:])), uint64(le.Uint16(end[10:]))
	length, offset := uint64(le.Uint32(end[12:])), uint64(le.Uint32(end[16:]))
	if at64 := at - locatorLength - end64Length; at64 >= 0 &&
		hasSignature(tail[at64:], end64Signature) && hasSignature(tail[at-locatorLength:], locatorSignature) {
		at, end = at64, tail[at64:]
		disk, entries, length, offset = le.Uint32(end[16:]), le.Uint64(end[32:]), le.Uint64(end[40:]), le.Uint64(end[48:])
	}
	start := tailStart + int64(at) - int64(length)
	switch {
	case disk != 0:
		return directory{}, invalid("it is one part of a split zip; pack it again as one file")
	case entries > MaxEntries:
		return directory{}, tooManyEntries()
	case length > uint64(source.Size()) || start < 0 || offset > uint64(start):
		return directory{}, unreadable("its list of files", errLayout)
	case length > MaxIndexSize:
		return directory{}, indexTooLarge()
	}
	return directory{base: start - int64(offset), start: start, size: int64(length), entries: entries}, nil
}

// findEnd returns the offset of the last end record whose comment fits, or -1.
func findEnd(tail []byte) int {
	for at := len(tail); ; {
		at = bytes.LastIndex(tail[:at], []byte(endSignature))
		if at < 0 || at+endLength <= len(tail) && at+endLength+int(le.Uint16(tail[at+20:])) <= len(tail) {
			return at
		}
	}
}

func notAZip(source *io.SectionReader) error {
	head := make([]byte, 64)
	n, _ := source.ReadAt(head, 0)
	head = bytes.TrimSpace(head[:n])
	switch {
	case source.Size() == 0:
		return invalid("the file is empty; download or copy it again")
	case hasSignature(head, "PK"):
		return invalid("the zip is cut short; download or copy it again")
	case hasSignature(head, "<"):
		return invalid("it is a web page, not a zip; check the package's address")
	case hasSignature(head, "\x1f\x8b"), hasSignature(head, "7z"), hasSignature(head, "Rar!"):
		return invalid("it is another kind of archive; unpack it and make a zip of the folder")
	default:
		return invalid("it is neither a zip nor a signed web bundle")
	}
}

func hasSignature(record []byte, signature string) bool {
	return bytes.HasPrefix(record, []byte(signature))
}

// zipEntry is one record of the directory. It is reused from one to the next.
type zipEntry struct {
	buffer               []byte
	name                 string
	flags, method        uint16
	crc, attributes      uint32
	size, packed, offset uint64
}

func (e *zipEntry) read(list io.Reader) error {
	e.buffer = slices.Grow(e.buffer[:0], entryLength)[:entryLength]
	if _, err := io.ReadFull(list, e.buffer); err != nil {
		return err
	}
	h := e.buffer
	e.flags, e.method, e.crc, e.attributes = le.Uint16(h[8:]), le.Uint16(h[10:]), le.Uint32(h[16:]), le.Uint32(h[38:])
	e.packed, e.size, e.offset = uint64(le.Uint32(h[20:])), uint64(le.Uint32(h[24:])), uint64(le.Uint32(h[42:]))
	nameEnd := int(le.Uint16(h[28:]))
	extraEnd := nameEnd + int(le.Uint16(h[30:]))
	commentEnd := extraEnd + int(le.Uint16(h[32:]))
	e.buffer = slices.Grow(e.buffer[:0], commentEnd)[:commentEnd]
	if _, err := io.ReadFull(list, e.buffer); err != nil {
		return err
	}
	e.name = string(e.buffer[:nameEnd])
	e.readExtras(e.buffer[:nameEnd], e.buffer[nameEnd:extraEnd])
	return nil
}

func (e *zipEntry) readExtras(name, extras []byte) {
	for len(extras) >= 4 {
		id, end := le.Uint16(extras), 4+int(le.Uint16(extras[2:]))
		if end > len(extras) {
			return
		}
		field := extras[4:end]
		extras = extras[end:]
		switch id {
		case extraZip64:
			for _, value := range []*uint64{&e.size, &e.packed, &e.offset} {
				if *value == math.MaxUint32 && len(field) >= 8 {
					*value, field = le.Uint64(field), field[8:]
				}
			}
		case extraUnicodePath:
			// The checksum shows that no later tool renamed the entry.
			if len(field) > 5 && field[0] == 1 && le.Uint32(field[1:]) == crc32.ChecksumIEEE(name) {
				e.name = string(field[5:])
			}
		}
	}
}

// file checks the entry and returns its File, or nil for a folder or junk.
func (e *zipEntry) file(source *io.SectionReader, dir directory) (*File, error) {
	name, err := cleanName(e.name)
	if name == "" {
		return nil, err
	}
	unixType := e.attributes >> 16 & unixTypeMask
	markedFolder := unixType == unixFolder || e.attributes&dosFolder != 0
	switch {
	case unixType == unixSymlink:
		return nil, symlink(name)
	case e.size == 0 && markedFolder, strings.HasSuffix(e.name, "/"), strings.HasSuffix(e.name, `\`) && e.size == 0:
		return nil, nil
	case e.flags&flagEncrypted != 0:
		return nil, invalid("%.200q is protected by a password; pack it again without one", name)
	case e.method != zip.Store && e.method != zip.Deflate:
		return nil, invalid("%.200q uses compression method %d; pack it again with Deflate", name, e.method)
	case e.size > uint64(MaxUnpackedSize):
		return nil, tooLarge("%.200q is larger than %s", name, size(MaxUnpackedSize))
	case e.offset > uint64(dir.start), e.packed > uint64(dir.start), e.method == zip.Store && e.packed != e.size:
		return nil, unreadable("its list of files", errLayout)
	}
	return &File{
		Name: name, Size: int64(e.size),
		source: source, offset: dir.base + int64(e.offset), packed: int64(e.packed),
		crc: e.crc, deflated: e.method == zip.Deflate,
	}, nil
}

func symlink(name string) error {
	return invalid("%.200q is a symbolic link; replace it with a copy of what it points to", name)
}

// checkOverlap refuses entries that share bytes, as the worst zip bombs do.
func checkOverlap(files []*File, end int64) error {
	slices.SortFunc(files, func(a, b *File) int { return cmp.Compare(a.offset, b.offset) })
	for _, f := range slices.Backward(files) {
		if f.offset+localLength+f.packed > end {
			return invalid("the data of %.200q overlaps another entry; pack it again", f.Name)
		}
		end = f.offset
	}
	return nil
}
