package archive

import (
	"bytes"
	"context"
	"io"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/zip"

	"anteroom/registry/fault"
)

const (
	// packLevel is for a package that is made once and downloaded often.
	// Level 9 takes several times as long to save under one percent.
	packLevel = 8
	// dosEpoch is 1 January 1980, the date of every entry that we write.
	dosEpoch = 1<<5 | 1
)

// Writer writes a zip whose bytes depend only on the names, the contents and
// their order. It refuses what Open would refuse, and leaves out the same junk.
type Writer struct {
	zip      *zip.Writer
	out      *countingWriter
	names    map[string]bool
	unpacked int64
	buffer   []byte
}

// NewWriter starts a zip on w.
func NewWriter(w io.Writer) *Writer { return newWriter(w, flate.DefaultCompression) }

func newWriter(w io.Writer, level int) *Writer {
	out := &countingWriter{w: w}
	z := zip.NewWriter(out)
	var deflater *flate.Writer
	z.RegisterCompressor(zip.Deflate, func(w io.Writer) (_ io.WriteCloser, err error) {
		if deflater == nil {
			deflater, err = flate.NewWriter(w, level)
		} else {
			deflater.Reset(w)
		}
		return deflater, err
	})
	return &Writer{zip: z, out: out, names: map[string]bool{}, buffer: make([]byte, 64<<10)}
}

// Add writes a file with the content of r.
func (w *Writer) Add(name string, r io.Reader) error {
	header, err := w.header(name, !isCompressedMedia(name))
	if header == nil {
		return err
	}
	entry, err := w.zip.CreateHeader(header)
	if err != nil {
		return err
	}
	// Every file goes through the same buffer, whatever kind of reader r is.
	n, err := io.CopyBuffer(entry, io.LimitReader(r, MaxUnpackedSize-w.unpacked+1), w.buffer)
	w.unpacked += n
	if err == nil && w.unpacked > MaxUnpackedSize {
		return checkExpansion(w.out.n, w.unpacked)
	}
	return err
}

// Copy writes a file of another package without compressing it again, and so
// without checking its content.
func (w *Writer) Copy(name string, f *File) error {
	raw, err := f.raw()
	if err != nil {
		return err
	}
	if !f.zipped() {
		return w.Add(name, raw)
	}
	header, err := w.header(name, f.deflated)
	if header == nil {
		return err
	}
	header.CRC32, header.CompressedSize64, header.UncompressedSize64 = f.crc, uint64(f.packed), uint64(f.Size)
	entry, err := w.zip.CreateRaw(header)
	if err != nil {
		return err
	}
	w.unpacked += f.Size
	n, err := io.CopyBuffer(entry, raw, w.buffer)
	if err == nil && n < f.packed {
		return f.unreadable(io.ErrUnexpectedEOF)
	}
	return err
}

// header claims a name. It returns nil, with no error, for junk.
func (w *Writer) header(name string, deflated bool) (*zip.FileHeader, error) {
	name, err := cleanName(name)
	switch {
	case name == "":
		return nil, err
	case w.names[name]:
		return nil, duplicate(name)
	case len(w.names) == MaxEntries:
		return nil, tooManyEntries()
	}
	w.names[name] = true
	header := &zip.FileHeader{Name: name, Flags: flagUTF8, CreatorVersion: 20, ReaderVersion: 20}
	header.ModifiedDate = dosEpoch //nolint:staticcheck // CreateRaw ignores the newer Modified
	header.SetMode(0o644)
	if deflated {
		header.Method = zip.Deflate
	}
	return header, nil
}

// Close finishes the zip. It does not close the underlying writer.
func (w *Writer) Close() error {
	if err := w.zip.Close(); err != nil {
		return err
	}
	return checkExpansion(w.out.n, w.unpacked)
}

// isCompressedMedia picks the files to store as they are: deflate gains
// nothing on them, and a player seeks in a stored file at no cost.
func isCompressedMedia(name string) bool {
	switch strings.ToLower(path.Ext(name)) {
	case ".mp4", ".m4v", ".m4a", ".m4s", ".mov", ".mkv", ".webm", ".ogv", ".ogg", ".oga", ".opus", ".mp3", ".aac", ".flac",
		".webp", ".avif", ".woff2", ".zip", ".gz", ".br", ".zst", ".pmtiles":
		return true
	default:
		return false
	}
}

type countingWriter struct {
	w io.Writer
	n int64
}

func (c *countingWriter) Write(p []byte) (int, error) {
	if c.n+int64(len(p)) > MaxSize {
		return 0, tooLarge("it is larger than %s", size(MaxSize))
	}
	n, err := c.w.Write(p)
	c.n += int64(n)
	return n, err
}

// PackFolder writes a reproducible zip of a folder. The files in extra are
// added, or replace those of the same name.
func PackFolder(ctx context.Context, fsys fs.FS, w io.Writer, extra map[string][]byte) error {
	paths, err := listFolder(ctx, fsys)
	if err != nil {
		return err
	}
	for name := range extra {
		paths[name] = ""
	}
	out := newWriter(w, packLevel)
	for _, name := range slices.Sorted(maps.Keys(paths)) {
		if content, ok := extra[name]; ok {
			err = out.Add(name, bytes.NewReader(content))
		} else {
			err = packFile(ctx, out, name, fsys, paths[name])
		}
		if err != nil {
			return err
		}
	}
	return out.Close()
}

// listFolder maps the name of each file in the package to its path in fsys.
func listFolder(ctx context.Context, fsys fs.FS) (map[string]string, error) {
	paths := map[string]string{}
	return paths, fs.WalkDir(fsys, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return unreadableFolder(err)
		}
		name, err := cleanName(path)
		switch {
		case err != nil:
			return err
		case name == "" && path != "." && entry.IsDir():
			return fs.SkipDir
		case name == "" || entry.IsDir():
		case entry.Type() == fs.ModeSymlink:
			return symlink(name)
		case !entry.Type().IsRegular():
			return invalid("%.200q is not a regular file; move it out of the folder", name)
		case paths[name] != "":
			return duplicate(name)
		case len(paths) == MaxEntries:
			return tooManyEntries()
		default:
			paths[name] = path
		}
		return ctx.Err()
	})
}

func packFile(ctx context.Context, out *Writer, name string, fsys fs.FS, path string) error {
	file, err := fsys.Open(path)
	if err != nil {
		return unreadableFolder(err)
	}
	defer file.Close()
	return out.Add(name, contextReader{ctx, file})
}

func unreadableFolder(err error) error {
	return fault.New(fault.InvalidArgument, "cannot pack the folder: %w", err)
}
