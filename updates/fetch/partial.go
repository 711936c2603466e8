package fetch

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"hash"
	"io"
	"os"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"anteroom/registry/durable"
	"anteroom/registry/fault"
)

// An unfinished download of PATH is PATH.part, described by PATH.resume.
const (
	partSuffix   = ".part"
	resumeSuffix = ".resume"
)

// spareSpace is left free, so that the registry can still record what happened.
const spareSpace = 1 << 20

// Unfinished describes what a later Download to a path would resume from.
type Unfinished struct {
	// Total is 0 if the server did not tell.
	Received, Total int64
	Modified        time.Time
}

// Pending returns the unfinished download to path, or the zero value.
func Pending(path string) Unfinished {
	info, err := os.Stat(path + partSuffix)
	from, ok := loadOrigin(path)
	if err != nil || !ok {
		return Unfinished{}
	}
	return Unfinished{Received: info.Size(), Total: from.Total, Modified: info.ModTime()}
}

// IsUnfinished reports whether a file is part of an unfinished download.
func IsUnfinished(name string) bool {
	return strings.HasSuffix(name, partSuffix) || strings.HasSuffix(name, resumeSuffix)
}

// Discard removes what an unfinished download to path has left.
func Discard(path string) {
	_ = os.Remove(path + partSuffix)
	_ = os.Remove(path + resumeSuffix)
}

// CheckSpace fails with InsufficientStorage unless size bytes fit below dir.
func CheckSpace(dir string, size int64) error {
	free, err := durable.FreeSpace(dir)
	if err != nil || free-spareSpace >= size {
		return nil // where the system cannot tell, the write itself will
	}
	return fault.New(fault.InsufficientStorage, "cannot store %s: the disk has only %s free; free some space and try again",
		humanize.IBytes(uint64(size)+spareSpace), humanize.IBytes(uint64(free)))
}

// origin says which file, in which state, a partial download is the start of.
type origin struct {
	// Source is a hash, since a URL may hold secrets.
	Source       string `json:"source"`
	ETag         string `json:"etag,omitempty"`
	LastModified string `json:"lastModified,omitempty"`
	Total        int64  `json:"total,omitempty"`
}

func loadOrigin(path string) (origin, bool) {
	var from origin
	saved, err := readFile(path+resumeSuffix, maxHeaderBytes)
	if err != nil || json.Unmarshal(saved, &from) != nil {
		return origin{}, false
	}
	return from, true
}

// validator returns the value for If-Range, which a weak ETag may not be.
func (o origin) validator() string {
	if o.ETag != "" && !strings.HasPrefix(o.ETag, "W/") {
		return o.ETag
	}
	return o.LastModified
}

// contradicts reports whether two answers are known to be of different files.
func (o origin) contradicts(other origin) bool {
	return differ(o.ETag, other.ETag) || differ(o.LastModified, other.LastModified) || differ(o.Total, other.Total)
}

func differ[T comparable](a, b T) bool {
	var unknown T
	return a != unknown && b != unknown && a != b
}

// partial is the file being downloaded, with the running hash of its bytes.
// Neither of its files is flushed until the end: what a power cut damages, the
// final check catches.
type partial struct {
	path   string
	file   *os.File
	hash   hash.Hash
	size   int64
	origin origin
}

// openPartial picks up what an earlier download of the same source left.
func openPartial(path, source string) (*partial, error) {
	file, err := os.OpenFile(path+partSuffix, os.O_CREATE|os.O_RDWR, 0o600)
	if err != nil {
		return nil, WriteError(err)
	}
	p := &partial{path: path, file: file, hash: sha256.New()}
	sum := sha256.Sum256([]byte(source))
	source = hex.EncodeToString(sum[:])
	p.origin, _ = loadOrigin(path)
	if p.origin.Source == source {
		if p.size, err = io.Copy(p.hash, file); err == nil {
			return p, nil
		}
	}
	p.origin.Source = source
	if err := p.restart(origin{}); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return p, nil
}

// restart empties the file, to hold another origin's bytes.
func (p *partial) restart(from origin) error {
	from.Source = p.origin.Source
	p.origin, p.size = from, 0
	p.hash.Reset()
	// Truncating even an empty file makes ext4 flush it early.
	info, err := p.file.Stat()
	if err == nil && info.Size() > 0 {
		err = p.file.Truncate(0)
	}
	return WriteError(err)
}

// remember saves the origin, which lets a later process resume.
func (p *partial) remember() error {
	text, err := json.Marshal(p.origin)
	if err == nil {
		err = os.WriteFile(p.path+resumeSuffix, text, 0o600)
	}
	return WriteError(err)
}

func (p *partial) append(data []byte) error {
	n, err := p.file.WriteAt(data, p.size)
	p.hash.Write(data[:n])
	p.size += int64(n)
	return WriteError(err)
}

// endsWith reports whether the file's last bytes are these.
func (p *partial) endsWith(data []byte) bool {
	tail := make([]byte, len(data))
	_, err := p.file.ReadAt(tail, p.size-int64(len(data)))
	return err == nil && bytes.Equal(tail, data)
}

func (p *partial) result() Result {
	return Result{Size: p.size, SHA256: hex.EncodeToString(p.hash.Sum(nil))}
}

// finish makes the file durable under its final name.
func (p *partial) finish(destination string) error {
	if err := errors.Join(p.file.Sync(), p.file.Close()); err != nil {
		return WriteError(err)
	}
	durable.CrashPoint("fetch-flushed")
	_ = os.Remove(p.path + resumeSuffix)
	return WriteError(durable.Rename(p.path+partSuffix, destination))
}

// WriteError names a failure to write a download; it keeps nil.
func WriteError(err error) error {
	switch {
	case err == nil:
		return nil
	case fault.Is(err, fault.InsufficientStorage):
		return fault.New(fault.InsufficientStorage, "cannot store the download: the disk is full; free some space and try again")
	default:
		return fault.New(fault.Storage, "cannot store the download: %w", err)
	}
}
