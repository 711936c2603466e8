package patch

import (
	"bytes"
	"io"
	"slices"
	"sort"
	"strings"

	"anteroom/registry/archive"
)

const (
	// pieceSize is the unit in which the old release is brought into the window.
	pieceSize = 256 << 10
	// maxSources is how many pieces one segment may bring in.
	maxSources = maxSourceBytes / pieceSize
	// maxReaders is how many files stay open at their last position, so that a
	// huge one is inflated once although its pieces alternate with others.
	maxReaders = 8
)

// A base is the old release, cut into numbered pieces. Its list of names counts
// as one more file, after the last.
type base struct {
	files   []*archive.File
	listing []byte
	// starts holds each file's first piece, and then the number of pieces.
	starts  []int
	readers []*reader // the most recently used last
	// allowance is how many more bytes may be inflated to reach and read pieces.
	allowance int64
	// reserve is the part of it that is kept for files' own ancestors.
	reserve int64
}

type reader struct {
	io.ReadSeekCloser
	file   int
	offset int64
}

func newBase(p *archive.Package) *base {
	b := &base{files: p.Files(), listing: listingOf(p), allowance: 256 << 20}
	b.starts = make([]int, 1, len(b.files)+2)
	for file := range len(b.files) + 1 {
		b.starts = append(b.starts, b.starts[file]+int((b.size(file)+pieceSize-1)/pieceSize))
		b.allowance += 4 * b.size(file)
		b.reserve += 2 * b.size(file)
	}
	return b
}

// listingOf returns the names, one a line. No name holds a control character.
func listingOf(p *archive.Package) []byte {
	size := 0
	for _, f := range p.Files() {
		size += len(f.Name) + 1
	}
	listing := make([]byte, 0, size)
	for _, f := range p.Files() {
		listing = append(append(listing, f.Name...), '\n')
	}
	return listing
}

func (b *base) size(file int) int64 {
	if file == len(b.files) {
		return int64(len(b.listing))
	}
	return b.files[file].Size
}

// near returns the file of the given name, or else the one after previous.
func (b *base) near(name string, previous int) (file int, sameName bool) {
	file, sameName = slices.BinarySearchFunc(b.files, name, func(f *archive.File, name string) int { return strings.Compare(f.Name, name) })
	if !sameName {
		file = min(previous+1, len(b.files))
	}
	return file, sameName
}

func (b *base) pieces() int { return b.starts[len(b.starts)-1] }

func (b *base) locate(piece int) (file int, offset int64, size int) {
	file = sort.SearchInts(b.starts, piece+1) - 1
	offset = int64(piece-b.starts[file]) * pieceSize
	return file, offset, int(min(pieceSize, b.size(file)-offset))
}

// cost returns how many bytes reading a piece now may have to inflate.
func (b *base) cost(piece int) int64 {
	file, offset, size := b.locate(piece)
	for _, r := range b.readers {
		if r.file == file && r.offset <= offset {
			return offset - r.offset + int64(size)
		}
	}
	return offset + int64(size)
}

// canSpare reports whether reading a piece would leave the reserve alone.
func (b *base) canSpare(piece int) bool { return b.allowance-b.cost(piece) >= b.reserve }

// load appends a piece to the window.
func (b *base) load(piece int, w *window) error {
	b.allowance -= b.cost(piece)
	if b.allowance < 0 {
		return damaged("it reads the old release too many times")
	}
	file, offset, size := b.locate(piece)
	r, err := b.reader(file)
	if err != nil {
		return err
	}
	if _, err := r.Seek(offset, io.SeekStart); err != nil {
		return err
	}
	r.offset = offset + int64(size)
	_, err = io.ReadFull(r, w.extend(size))
	return err
}

func (b *base) reader(file int) (*reader, error) {
	r := &reader{file: file}
	if i := slices.IndexFunc(b.readers, func(r *reader) bool { return r.file == file }); i >= 0 {
		r = b.readers[i]
		b.readers = slices.Delete(b.readers, i, i+1)
	} else {
		var err error
		if r.ReadSeekCloser, err = b.open(file); err != nil {
			return nil, err
		}
	}
	if len(b.readers) == maxReaders {
		_ = b.readers[0].Close()
		b.readers = slices.Delete(b.readers, 0, 1)
	}
	b.readers = append(b.readers, r)
	return r, nil
}

func (b *base) open(file int) (io.ReadSeekCloser, error) {
	if file == len(b.files) {
		return memoryFile{bytes.NewReader(b.listing)}, nil
	}
	return b.files[file].Open()
}

func (b *base) close() {
	for _, r := range b.readers {
		_ = r.Close()
	}
}

type memoryFile struct{ *bytes.Reader }

func (memoryFile) Close() error { return nil }
