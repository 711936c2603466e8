package inbox

import (
	"io/fs"
	"os"
	"path/filepath"
)

// shape sums up a file or a tree. It changes while a copy goes on.
type shape struct {
	kind                    fs.FileMode
	entries, bytes, modTime int64
}

// measure sums up all the paths, and takes its kind from the first.
func measure(paths []string) shape {
	info, err := os.Stat(paths[0])
	if err != nil {
		return shape{kind: fs.ModeIrregular}
	}
	sum := shape{kind: info.Mode().Type()}
	for _, path := range paths {
		walk(path, func(_ string, info fs.FileInfo) {
			sum.entries++
			sum.bytes += info.Size()
			sum.modTime += info.ModTime().UnixNano() // may wrap; only equality matters
		})
	}
	return sum
}

// beingWritten reports whether some program has a file under path open for writing.
func beingWritten(path string) (found bool) {
	walk(path, func(file string, info fs.FileInfo) {
		found = found || info.Mode().IsRegular() && openForWriting(file)
	})
	return found
}

// walk visits root, which may be a link, and all below it. What cannot be read
// is left out here and reported by the handler.
func walk(root string, visit func(path string, info fs.FileInfo)) {
	if resolved, err := filepath.EvalSymlinks(root); err == nil {
		root = resolved
	}
	_ = filepath.Walk(root, func(path string, info fs.FileInfo, err error) error {
		if err == nil {
			visit(path, info)
		}
		return nil
	})
}
