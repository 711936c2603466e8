// Package archive owns the files of a packaged app: a zip, a signed web bundle
// or a lone slide, read in place and never unpacked, and the writing of zips.
//
// Opening a package reads only its index, and refuses one that is unsafe or
// past a limit. Verify reads the rest.
package archive

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/dustin/go-humanize"
	"golang.org/x/sync/errgroup"
	"golang.org/x/text/unicode/norm"

	"anteroom/registry/fault"
	"anteroom/registry/hosting"
)

// The limits of a package.
const (
	// MaxSize bounds the package file.
	MaxSize int64 = 4 << 30
	// MaxUnpackedSize bounds the sum of its files.
	MaxUnpackedSize int64 = 16 << 30
	// MaxEntries bounds its files and folders. The largest npm packages have
	// about 50,000.
	MaxEntries = 200_000
	// MaxRatio bounds how far a package expands, once it is past RatioFloor.
	// Web apps expand about 5 times, and a zip bomb about 1,000.
	MaxRatio = 200
	// RatioFloor is the unpacked size up to which any ratio is harmless.
	RatioFloor = 64 << 20
	// MaxNameLength bounds the bytes of one file's path.
	MaxNameLength = 1024
	// MaxIndexSize bounds the list of files, and so the memory of an open package.
	MaxIndexSize = 32 << 20

	// maxVerifiers leaves cores for the running apps on a large machine.
	maxVerifiers = 4
)

// Package is an open zip or signed bundle. It is safe for concurrent use.
type Package struct {
	closer io.Closer
	files  []*File
	// integrity is nil for a zip.
	integrity *integrity
	// These read files, and so wait until they are needed.
	layout func() layout
	rules  func() *hosting.Rules
}

// Open reads the index of the package at path.
func Open(path string) (*Package, error) {
	// Opening a named pipe would wait for a writer, so look first.
	info, err := os.Stat(path)
	if err == nil && !info.Mode().IsRegular() {
		return nil, invalid("it is not a regular file")
	}
	var file *os.File
	if err == nil {
		file, err = os.Open(path)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fault.New(fault.NotFound, "cannot open the package: %w", err)
	}
	if err != nil {
		return nil, fault.New(fault.Storage, "cannot open the package: %w", err)
	}
	p, err := read(io.NewSectionReader(file, 0, info.Size()))
	if err != nil {
		file.Close()
		return nil, err
	}
	p.closer = file
	return p, nil
}

func read(source *io.SectionReader) (*Package, error) {
	if source.Size() > MaxSize {
		return nil, tooLarge("it is larger than %s", size(MaxSize))
	}
	p := &Package{}
	p.layout = sync.OnceValue(p.findLayout)
	p.rules = sync.OnceValue(func() *hosting.Rules { return hosting.ReadRules(hostFiles{subfolder{pkg: p}}) })
	if err := p.list(source); err != nil {
		return nil, err
	}
	slices.SortFunc(p.files, func(a, b *File) int { return strings.Compare(a.Name, b.Name) })
	var unpacked int64
	for i, f := range p.files {
		if i > 0 && f.Name == p.files[i-1].Name {
			return nil, duplicate(f.Name)
		}
		unpacked += f.Size
	}
	return p, checkExpansion(source.Size(), unpacked)
}

func (p *Package) list(source *io.SectionReader) (err error) {
	// A bundle opens with the head of a CBOR array, then its magic.
	switch magic, _ := readAt(source, 1, int64(len(bundleMagic))); string(magic) {
	case bundleMagic:
		return fault.New(fault.Unsigned, "cannot use the package: the web bundle is not signed; sign it with wbn-sign")
	case integrityMagic:
		if p.integrity, err = readIntegrity(source); err == nil {
			p.files, err = readBundle(p.integrity.bundle, p.integrity.id)
		}
	default:
		p.files = readMedia(source)
		if p.files == nil {
			p.files, err = readZip(source)
		}
	}
	return err
}

func checkExpansion(packed, unpacked int64) error {
	switch {
	case unpacked > MaxUnpackedSize:
		return tooLarge("its files add up to more than %s", size(MaxUnpackedSize))
	case unpacked > RatioFloor && unpacked > packed*MaxRatio:
		return tooLarge("its %s expand to %s, more than %d times", size(packed), size(unpacked), MaxRatio)
	default:
		return nil
	}
}

// Close releases the package. Readers of its files fail from then on.
func (p *Package) Close() error { return p.closer.Close() }

// BundleID returns the ID of a signed bundle, and "" for a zip. It is only a
// claim until Verify has passed.
func (p *Package) BundleID() string {
	if p.integrity == nil {
		return ""
	}
	return p.integrity.id
}

// Files returns the files, sorted by name. The caller must not change them.
func (p *Package) Files() []*File { return p.files }

// Lookup returns the file with this name, which has no leading slash.
func (p *Package) Lookup(name string) (*File, bool) {
	i, found := slices.BinarySearchFunc(p.files, norm.NFC.String(name), byName)
	if !found {
		return nil, false
	}
	return p.files[i], true
}

func byName(f *File, name string) int { return strings.Compare(f.Name, name) }

// Verify reads the whole package and checks every checksum of a zip, or the
// signatures and the ID of a bundle.
func (p *Package) Verify(ctx context.Context) error {
	if p.integrity != nil {
		return p.integrity.verify(ctx)
	}
	group, ctx := errgroup.WithContext(ctx)
	var next atomic.Int64
	for range min(runtime.GOMAXPROCS(0), maxVerifiers) {
		group.Go(func() error {
			buffer := make([]byte, 64<<10)
			for i := next.Add(1) - 1; i < int64(len(p.files)); i = next.Add(1) - 1 {
				if err := p.files[i].verify(ctx, buffer); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return group.Wait()
}

func invalid(format string, args ...any) error {
	return fault.New(fault.InvalidPackage, "cannot use the package: "+format, args...)
}

func tooLarge(format string, args ...any) error {
	return fault.New(fault.LimitExceeded, "cannot use the package: "+format+", which is the limit", args...)
}

func tooManyEntries() error { return tooLarge("it has more than %d entries", MaxEntries) }

func indexTooLarge() error {
	return tooLarge("its list of files is larger than %s", size(MaxIndexSize))
}

func duplicate(name string) error {
	return invalid("it holds %.200q twice; pack it again with one copy", name)
}

// unreadable tells a failing disk, which may pass, from a damaged package.
func unreadable(what string, err error) error {
	if _, ok := errors.AsType[*fs.PathError](err); ok {
		return fault.New(fault.Storage, "cannot read the package: %w", err)
	}
	return invalid("%s is damaged (%w); download or pack it again", what, err)
}

func size(bytes int64) string { return humanize.IBytes(uint64(bytes)) }

// contextReader ends a long read when its context does.
type contextReader struct {
	ctx context.Context
	r   io.Reader
}

func (c contextReader) Read(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.r.Read(p)
}
