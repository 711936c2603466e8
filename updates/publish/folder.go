package publish

import (
	"bufio"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/gofrs/flock"

	"anteroom/registry/durable"
	"anteroom/registry/fault"
)

const (
	// stagingName is the folder in the site that holds a run's lock and its files
	// until all are made. A run that was killed leaves it for the next to remove.
	stagingName = ".publishing"
	// maxDocument is above the largest manifest or page that the feed's limits allow.
	maxDocument = 4 << 20
)

// A folder is a site's folder, locked against other publishers.
type folder struct {
	root   string
	isNew  bool
	lock   *flock.Flock
	staged int
	moves  []move
}

type move struct{ from, to string }

// A stagedFile is complete and flushed, but not yet part of the site.
type stagedFile struct {
	path, sha256 string
	size         int64
}

func openFolder(root string) (*folder, error) {
	info, err := os.Stat(root)
	if err == nil && !info.IsDir() {
		return nil, invalid("%s is a file, and a site is a folder", root)
	}
	f := &folder{root: root, isNew: err != nil}
	if err := os.MkdirAll(f.path(stagingName), 0o755); err != nil {
		return nil, storage(err)
	}
	f.lock = flock.New(f.path(stagingName + "/lock"))
	locked, err := f.lock.TryLock()
	if err != nil {
		return nil, storage(err)
	}
	// A run that has just ended has removed the file that it had locked.
	held, _ := f.lock.Stat()
	current, _ := os.Stat(f.lock.Path())
	if !locked || !os.SameFile(held, current) {
		_ = f.lock.Close()
		return nil, fault.New(fault.InvalidState, "another release is being published to %s; try again when it is done", root)
	}
	return f, nil
}

func (f *folder) close() {
	err := os.RemoveAll(f.path(stagingName))
	_ = f.lock.Close()
	if err != nil {
		_ = os.RemoveAll(f.path(stagingName)) // Windows keeps an open file
	}
	if f.isNew {
		_ = os.Remove(f.root) // succeeds only if nothing was published
	}
}

func (f *folder) path(name string) string { return filepath.Join(f.root, filepath.FromSlash(name)) }

func (f *folder) read(name string) ([]byte, error) {
	data, err := readFile(os.DirFS(f.root), name, maxDocument)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fault.New(fault.NotFound, "%s is missing", f.path(name))
	} else if err != nil {
		return nil, fault.New(fault.Storage, "cannot read the site: %w", err)
	}
	return data, nil
}

// readFile returns at most limit bytes of a regular file.
func readFile(files fs.FS, name string, limit int64) ([]byte, error) {
	// Opening a named pipe would wait for a writer, so look first.
	if info, err := fs.Stat(files, name); err == nil && !info.Mode().IsRegular() {
		return nil, errors.New(name + " is not a regular file")
	}
	file, err := files.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, limit))
}

func (f *folder) stage(fill func(io.Writer) error) (stagedFile, error) {
	f.staged++
	path := f.path(stagingName + "/" + strconv.Itoa(f.staged))
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o644)
	if err != nil {
		return stagedFile{}, storage(err)
	}
	defer file.Close()
	h := sha256.New()
	buffered := bufio.NewWriterSize(io.MultiWriter(file, h), 256<<10)
	fillErr := fill(buffered)
	// The buffer remembers a failed write, which tells it from fill's own error.
	if err := buffered.Flush(); err != nil {
		return stagedFile{}, storage(err)
	}
	if fillErr != nil {
		return stagedFile{}, fillErr
	}
	size, err := file.Seek(0, io.SeekCurrent)
	if err = errors.Join(err, file.Sync()); err != nil {
		return stagedFile{}, storage(err)
	}
	return stagedFile{path: path, sha256: hex.EncodeToString(h.Sum(nil)), size: size}, nil
}

// keep marks a staged file to be given a name in the site.
func (f *folder) keep(file stagedFile, name string) {
	f.moves = append(f.moves, move{file.path, f.path(name)})
}

// commit moves the kept files into place, in order, each durably before the next.
func (f *folder) commit() error {
	for _, m := range f.moves {
		durable.CrashPoint("publish-" + filepath.Base(m.to))
		err := os.MkdirAll(filepath.Dir(m.to), 0o755)
		if err == nil {
			outdate(m)
			err = errors.Join(durable.Rename(m.from, m.to), durable.SyncDir(f.root))
		}
		if err != nil {
			return storage(err)
		}
	}
	return nil
}

// outdate dates a file in a later second than the one that it replaces. Web
// servers tell versions apart by whole seconds, and would call it not modified.
func outdate(m move) {
	old, err := os.Stat(m.to)
	if err != nil {
		return
	}
	earliest := old.ModTime().Truncate(time.Second).Add(time.Second)
	if made, err := os.Stat(m.from); err == nil && made.ModTime().Before(earliest) {
		_ = os.Chtimes(m.from, time.Time{}, earliest)
	}
}

func storage(err error) error { return fault.New(fault.Storage, "cannot write the site: %w", err) }
