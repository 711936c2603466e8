// Package frontend owns what people see: it embeds the built pages, the
// navigator.app library and the demo apps.
package frontend

import (
	"embed"
	"io/fs"
)

//go:embed dist demos
var files embed.FS

// Web holds index.html and its assets, app.js, bridge.js and app.d.ts. It is
// empty until the front end has been built.
func Web() fs.FS { return folder("dist/web") }

// Demos holds the demo apps as NAME/VERSION/FILE. A later version's folder has
// only the files that differ from the one before.
func Demos() fs.FS { return folder("demos") }

func folder(name string) fs.FS {
	sub, err := fs.Sub(files, name)
	if err != nil {
		panic(err) // only a malformed name fails, and the names are constants
	}
	return sub
}
