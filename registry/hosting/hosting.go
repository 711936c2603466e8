// Package hosting owns what a build expects of a static host: the path that it
// was made for, and the rules in its _headers and _redirects, which it reads as
// Netlify does. It reads no disk and serves nothing.
package hosting

// Files are the files of a build, by their names from its top folder.
type Files interface {
	// Head returns at most n bytes of a file, and whether there is such a file.
	Head(name string, n int64) ([]byte, bool)
	// HasFolder takes a name with no slashes around it.
	HasFolder(name string) bool
}

func hasFile(files Files, name string) bool {
	_, ok := files.Head(name, 0)
	return ok
}
