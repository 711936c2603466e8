package archive

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"net/http"
	"sync"

	"github.com/klauspost/compress/flate"
)

var errChecksum = errors.New("wrong checksum")

// File is one file of a package.
type File struct {
	// Name is the path from the package's root, with no leading slash. In a
	// bundle it may be empty or end in a slash, as a URL may.
	Name string
	Size int64
	// Status and Header are a bundle's stored response; 0 and nil in a zip.
	// Files share equal headers, so they must not be changed.
	Status int
	Header http.Header

	source *io.SectionReader
	// offset is that of the local header in a zip, and of the body in a bundle.
	offset, packed int64
	crc            uint32
	deflated       bool
	// bare is set for a file that is the whole package.
	bare bool
}

func (f *File) zipped() bool { return f.Status == 0 && !f.bare }

// Open returns a reader of the file's content. Reading a zip entry from start
// to end checks it, and holds back the last bytes if it is damaged. Seeking in
// a deflated entry costs inflating all that comes before.
func (f *File) Open() (io.ReadSeekCloser, error) {
	raw, err := f.raw()
	if err != nil {
		return nil, err
	}
	// No read will check an entry that claims to be empty.
	if f.Size == 0 && f.crc != 0 {
		return nil, f.unreadable(errChecksum)
	}
	return &reader{file: f, raw: raw}, nil
}

// raw returns the bytes as they are stored.
func (f *File) raw() (*io.SectionReader, error) {
	start := f.offset
	if f.zipped() {
		var header [localLength]byte
		if _, err := f.source.ReadAt(header[:], start); err != nil {
			return nil, f.unreadable(err)
		}
		if !hasSignature(header[:], localSignature) {
			return nil, f.unreadable(errLayout)
		}
		start += localLength + int64(le.Uint16(header[26:])) + int64(le.Uint16(header[28:]))
		if start+f.packed > f.source.Size() {
			return nil, f.unreadable(errLayout)
		}
	}
	return io.NewSectionReader(f.source, start, f.packed), nil
}

func (f *File) unreadable(err error) error { return unreadable(fmt.Sprintf("%.200q", f.Name), err) }

func (f *File) verify(ctx context.Context, buffer []byte) error {
	r, err := f.Open()
	if err != nil {
		return err
	}
	defer r.Close()
	for err == nil {
		_, err = contextReader{ctx, r}.Read(buffer)
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// inflater is pooled: its buffers are far larger than most files.
type inflater struct {
	input *bufio.Reader
	io.Reader
}

var inflaters = sync.Pool{New: func() any {
	input := bufio.NewReaderSize(nil, 32<<10)
	return &inflater{input: input, Reader: flate.NewReader(input)}
}}

// reader seeks lazily, so that asking for the size costs nothing.
type reader struct {
	file     *File
	raw      *io.SectionReader
	inflater *inflater
	// wanted is where the caller is. crc covers the first checked bytes, and
	// in a deflated entry that is also where the inflater is.
	wanted, checked int64
	crc             uint32
	err             error
}

func (r *reader) Read(p []byte) (int, error) {
	switch {
	case r.err != nil:
		return 0, r.err
	case r.wanted >= r.file.Size:
		return 0, io.EOF
	}
	p = p[:min(int64(len(p)), r.file.Size-r.wanted)]
	read := r.readStored
	if r.file.deflated {
		read = r.readDeflated
	}
	err := read(p)
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	if err != nil {
		r.err = r.file.unreadable(err)
		return 0, r.err
	}
	r.wanted += int64(len(p))
	return len(p), nil
}

func (r *reader) readStored(p []byte) error {
	if n, err := r.raw.ReadAt(p, r.wanted); n < len(p) {
		return err
	}
	if r.file.zipped() && r.wanted == r.checked {
		return r.check(p)
	}
	return nil
}

func (r *reader) readDeflated(p []byte) error {
	if r.inflater == nil || r.wanted < r.checked {
		if err := r.rewind(); err != nil {
			return err
		}
	}
	var skipped []byte
	if r.checked < r.wanted {
		skipped = make([]byte, 32<<10)
	}
	for r.checked < r.wanted {
		if err := r.inflate(skipped[:min(int64(len(skipped)), r.wanted-r.checked)]); err != nil {
			return err
		}
	}
	return r.inflate(p)
}

func (r *reader) rewind() error {
	if r.inflater == nil {
		r.inflater = inflaters.Get().(*inflater)
	}
	r.checked, r.crc = 0, 0
	r.inflater.input.Reset(io.NewSectionReader(r.raw, 0, r.raw.Size()))
	return r.inflater.Reader.(flate.Resetter).Reset(r.inflater.input, nil)
}

func (r *reader) inflate(p []byte) error {
	if _, err := io.ReadFull(r.inflater, p); err != nil {
		return err
	}
	if r.checked+int64(len(p)) == r.file.Size {
		if n, _ := r.inflater.Read(make([]byte, 1)); n > 0 {
			return errors.New("it is longer than it claims")
		}
	}
	return r.check(p)
}

func (r *reader) check(p []byte) error {
	r.crc = crc32.Update(r.crc, crc32.IEEETable, p)
	r.checked += int64(len(p))
	if r.checked == r.file.Size && r.crc != r.file.crc {
		return errChecksum
	}
	return nil
}

func (r *reader) Seek(offset int64, whence int) (int64, error) {
	switch whence {
	case io.SeekCurrent:
		offset += r.wanted
	case io.SeekEnd:
		offset += r.file.Size
	}
	if offset < 0 {
		return 0, fs.ErrInvalid
	}
	r.wanted = offset
	return offset, nil
}

func (r *reader) Close() error {
	if r.inflater != nil {
		r.inflater.input.Reset(nil)
		inflaters.Put(r.inflater)
	}
	r.inflater, r.err = nil, fs.ErrClosed
	return nil
}
