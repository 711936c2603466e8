package patch

import (
	"bufio"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"io"
	"strings"

	"github.com/klauspost/compress/zstd"

	"anteroom/registry/archive"
	"anteroom/registry/fault"
)

// An applier reads one patch.
type applier struct {
	*model
	base  *base
	coded *decoder
}

// Apply writes to out the zip of the release that a patch leads to from old. It
// fails unless that release has the given digest, and what it has written by
// then must be thrown away. It reads and checks every file, changed or not.
func Apply(ctx context.Context, old *archive.Package, patch *io.SectionReader, digest string, out io.Writer) error {
	tableBits, bulkStream, codedStream, err := split(patch)
	if err != nil {
		return err
	}
	bulk, err := zstd.NewReader(bufio.NewReader(bulkStream), zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(bulkWindow))
	if err != nil {
		return err
	}
	defer bulk.Close()
	a := &applier{base: newBase(old), coded: newDecoder(bufio.NewReader(codedStream))}
	defer a.base.close()
	a.model = newModel(a.coded, tableBits, func(p []byte) error {
		if _, err := io.ReadFull(bulk, p); err != nil {
			return damaged(err.Error())
		}
		return nil
	})

	buffered := bufio.NewWriterSize(out, 256<<10)
	zip := archive.NewWriter(buffered)
	got, err := a.release(ctx, zip)
	switch {
	case err != nil:
		return err
	case got != digest:
		return fault.New(fault.HashMismatch, "cannot apply the patch: its result is not the release that was published")
	}
	if err = zip.Close(); err == nil {
		err = buffered.Flush()
	}
	if err != nil {
		return fmt.Errorf("cannot write the patched package: %w", err)
	}
	return nil
}

func split(patch *io.SectionReader) (tableBits int, bulk, coded io.Reader, err error) {
	var header [headerSize]byte
	var trailer [trailerSize]byte
	body := patch.Size() - headerSize - trailerSize
	if body < 0 {
		return 0, nil, nil, damaged("it is cut short")
	}
	if _, err = patch.ReadAt(header[:], 0); err == nil {
		_, err = io.ReadFull(io.NewSectionReader(patch, headerSize+body, trailerSize), trailer[:])
	}
	tableBits, codedSize := int(header[len(magic)]), int64(binary.BigEndian.Uint32(trailer[:]))
	switch {
	case err != nil:
		return 0, nil, nil, fault.New(fault.Storage, "cannot read the patch: %w", err)
	case string(header[:len(magic)]) != magic:
		return 0, nil, nil, damaged("its format is unknown")
	case tableBits < minTableBits || tableBits > maxTableBits || codedSize > body:
		return 0, nil, nil, damaged("its parts do not fit together")
	}
	return tableBits, io.NewSectionReader(patch, headerSize, body-codedSize), io.NewSectionReader(patch, headerSize+body-codedSize, codedSize), nil
}

// release writes every file, and returns their digest.
func (a *applier) release(ctx context.Context, zip *archive.Writer) (string, error) {
	names, err := a.names(ctx)
	if err != nil {
		return "", err
	}
	twins, changes, err := a.plan(names)
	if err != nil {
		return "", err
	}
	sums, buffer, h := make([]checksum, len(names)), make([]byte, 64<<10), sha256.New()
	for _, f := range changes {
		h.Reset()
		if err := zip.Add(f.name, io.TeeReader(a.open(ctx, f), h)); err != nil {
			return "", err
		}
		h.Sum(sums[f.index][:0])
	}
	// The window and the model are most of the memory, and their work is done.
	a.model = nil
	for i, twin := range twins {
		if twin == nil {
			continue
		}
		h.Reset()
		if err := readAll(ctx, twin, buffer, h); err != nil {
			return "", err
		}
		if err := zip.Copy(names[i], twin); err != nil {
			return "", err
		}
		h.Sum(sums[i][:0])
	}
	return digestOf(sums, func(i int) string { return names[i] }), nil
}

func (a *applier) names(ctx context.Context) ([]string, error) {
	f := change{near: len(a.base.files)}
	f.size = a.base.size(f.near) + a.field(fieldSize, 0, 0)
	if f.size < 0 || f.size > archive.MaxIndexSize {
		return nil, damaged("its list of files has an impossible size")
	}
	var listing strings.Builder
	listing.Grow(int(f.size))
	if _, err := io.Copy(&listing, a.open(ctx, f)); err != nil {
		return nil, err
	}
	var names []string
	for line := range strings.Lines(listing.String()) {
		name := strings.TrimSuffix(line, "\n")
		if len(names) == archive.MaxEntries || len(names) > 0 && name <= names[len(names)-1] {
			return nil, damaged("its list of files is too long or out of order")
		}
		names = append(names, name)
	}
	return names, nil
}

// plan returns each file's twin, or nil, and the files that have none.
func (a *applier) plan(names []string) (twins []*archive.File, changes []change, err error) {
	twins = make([]*archive.File, len(names))
	previous, total := -1, int64(0)
	for i, name := range names {
		near, sameName := a.base.near(name, previous)
		var size int64
		if a.hasTwin(name, sameName, false) {
			twin := int64(near) + a.field(fieldOrigin, int64(bitOf(sameName)), 0)
			if twin < 0 || twin >= int64(len(a.base.files)) {
				return nil, nil, damaged("it copies a file that is not there")
			}
			previous, twins[i] = int(twin), a.base.files[twin]
			size = twins[i].Size
		} else {
			size = a.base.size(near) + a.field(fieldSize, int64(bitOf(sameName)), 0)
			changes, previous = append(changes, change{i, name, size, near}), near
		}
		total += size
		if size < 0 || total > archive.MaxUnpackedSize || a.coded.err != nil {
			return nil, nil, damaged("its files have impossible sizes")
		}
	}
	schedule(changes)
	return twins, changes, nil
}

// A patchedFile decodes a changed file as it is read, a segment at a time.
type patchedFile struct {
	*applier
	ctx      context.Context
	left     int64
	expected int // the piece after the last one loaded
	ready    []byte
}

func (a *applier) open(ctx context.Context, f change) io.Reader {
	return &patchedFile{applier: a, ctx: ctx, left: f.size, expected: a.base.starts[f.near]}
}

func (f *patchedFile) Read(p []byte) (int, error) {
	if len(f.ready) == 0 {
		if f.left == 0 {
			return 0, io.EOF
		}
		if err := f.decodeSegment(); err != nil {
			return 0, err
		}
	}
	n := copy(p, f.ready)
	f.ready = f.ready[n:]
	return n, nil
}

func (f *patchedFile) decodeSegment() error {
	f.makeRoom()
	first := len(f.data)
	for count := 0; ; count++ {
		piece, more := f.source(len(f.data)-first, f.expected, 0)
		if !more {
			break
		}
		if count == maxSources || piece < 0 || piece >= int64(f.base.pieces()) {
			return damaged("it reads a piece that is not there")
		}
		if err := f.base.load(int(piece), &f.window); err != nil {
			return err
		}
		f.expected = int(piece) + 1
	}
	segment := f.startSegment(first, int(min(f.left, segmentSize)))
	for f.pos < len(f.data) {
		if err := f.ctx.Err(); err != nil {
			return err
		}
		if err := f.code(op{}); err != nil {
			return err
		}
		if f.coded.err != nil {
			return damaged("it is cut short")
		}
	}
	f.ready, f.left = segment, f.left-int64(len(segment))
	return nil
}
