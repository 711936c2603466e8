package origin

import (
	"io/fs"
	"os"
	"slices"
	"sync"

	"anteroom/registry/archive"
)

// What stays open between requests. The package last used stays, however large.
const (
	maxOpenPackages = 16
	// maxOpenFiles holds the indexes to about 16 MB.
	maxOpenFiles = 100_000
)

// cache keeps recently used packages open, because reading an index takes far
// longer than serving a file.
type cache struct {
	mu sync.Mutex
	// entries has the most recently used last.
	entries []*entry
	closed  bool
}

type entry struct {
	path string
	info fs.FileInfo
	// opened guards pkg and err, so that a page's many first requests read the index once.
	opened sync.Once
	pkg    *archive.Package
	err    error

	// users counts the responses under way, and one for being in the cache.
	// The cache's lock guards it and files.
	users, files int
}

// acquire returns the open package at path, for the caller to release.
func (c *cache) acquire(path string) (*entry, error) {
	info, err := os.Stat(path)
	if err != nil {
		c.forget(path)
		return nil, err
	}
	e := c.entryFor(path, info)
	e.opened.Do(func() { e.pkg, e.err = archive.Open(path) })
	if e.err != nil {
		c.forget(path)
		c.release(e)
		return nil, e.err
	}
	c.trim(e)
	return e, nil
}

func (c *cache) entryFor(path string, info fs.FileInfo) *entry {
	c.mu.Lock()
	defer c.mu.Unlock()
	// A repair puts a new file under the same name.
	c.drop(func(e *entry) bool {
		return e.path == path && (!os.SameFile(e.info, info) || !e.info.ModTime().Equal(info.ModTime()))
	})
	e := &entry{path: path, info: info}
	if i := slices.IndexFunc(c.entries, func(e *entry) bool { return e.path == path }); i >= 0 {
		e = c.entries[i]
		c.entries = append(slices.Delete(c.entries, i, i+1), e)
	} else if !c.closed {
		e.users++
		c.entries = append(c.entries, e)
	}
	e.users++
	return e
}

// trim drops the least recently used packages that do not fit beside used.
func (c *cache) trim(used *entry) {
	c.mu.Lock()
	defer c.mu.Unlock()
	used.files = len(used.pkg.Files())
	files, packages := 0, len(c.entries)
	for _, e := range c.entries {
		files += e.files
	}
	c.drop(func(e *entry) bool {
		if e == used || packages <= maxOpenPackages && files <= maxOpenFiles {
			return false
		}
		packages, files = packages-1, files-e.files
		return true
	})
}

func (c *cache) release(e *entry) {
	c.mu.Lock()
	defer c.mu.Unlock()
	e.leave()
}

// forget lets go of a package, so that deleting it frees its space.
func (c *cache) forget(path string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.drop(func(e *entry) bool { return e.path == path })
}

func (c *cache) close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.closed = true
	c.drop(func(*entry) bool { return true })
}

func (c *cache) drop(unwanted func(*entry) bool) {
	c.entries = slices.DeleteFunc(c.entries, func(e *entry) bool {
		if !unwanted(e) {
			return false
		}
		e.leave()
		return true
	})
}

func (e *entry) leave() {
	e.users--
	if e.users == 0 && e.pkg != nil {
		e.pkg.Close()
	}
}
