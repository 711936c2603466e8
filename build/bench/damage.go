package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
)

// A damage is one way in which a build goes wrong. Its name is that of its kind.
type damage struct {
	name  string
	edits []edit
}

// An edit changes the app in a folder. It fails if it finds nothing to change,
// so that a sound copy is never counted as a broken one.
type edit func(dir string)

// damages returns the damages that break the app, at most one of each kind.
func (app realApp) damages() []damage { return app.brokenBy }

// damaged returns a scratch copy of the app's newer release with the damage done.
func (b *bench) damaged(app realApp, d damage) string {
	dir := b.scratch()
	check(os.CopyFS(dir, os.DirFS(b.realRelease(app, app.to))))
	for _, edit := range d.edits {
		edit(dir)
	}
	return dir
}

// cutShort keeps the start of a bundle, as a full disk or a dropped upload does.
func cutShort(file string, percent int64) damage {
	return damage{"cut-short", []edit{func(dir string) {
		path := filepath.Join(dir, file)
		check(os.Truncate(path, must(os.Stat(path)).Size()*percent/100))
	}}}
}

// lostChunk leaves out a script that is loaded at start.
func lostChunk(file string) damage { return damage{"lost-chunk", []edit{remove(file)}} }

func lostStyle(file string) damage { return damage{"lost-style", []edit{remove(file)}} }

func lostImages(pattern string) damage { return damage{"lost-images", []edit{remove(pattern)}} }

// wrongBase needs links that lead into one of the app's folders, and that no base
// path explains, because the server repairs any other. Some apps go without.
func wrongBase(edits ...edit) damage { return damage{"wrong-base", edits} }

func throwAtStart(edits ...edit) damage { return damage{"throw-at-start", edits} }

// neverStarted leaves every file in place and causes no error, but does not start the app.
func neverStarted(edits ...edit) damage { return damage{"never-started", edits} }

// remove deletes the files and folders that match a pattern.
func remove(pattern string) edit {
	return func(dir string) {
		paths := must(filepath.Glob(filepath.Join(dir, pattern)))
		if len(paths) == 0 {
			check(fmt.Errorf("%s has no %s to remove", dir, pattern))
		}
		for _, path := range paths {
			check(os.RemoveAll(path))
		}
	}
}

// replace changes every occurrence of a text in a file.
func replace(file, text, with string) edit {
	return func(dir string) {
		path := filepath.Join(dir, file)
		data := must(os.ReadFile(path))
		if !bytes.Contains(data, []byte(text)) {
			check(fmt.Errorf("%s has no %q to replace", path, text))
		}
		writeFile(path, bytes.ReplaceAll(data, []byte(text), []byte(with)))
	}
}

func insertBefore(file, text, code string) edit { return replace(file, text, code+text) }

func prepend(file, code string) edit {
	return func(dir string) {
		path := filepath.Join(dir, file)
		writeFile(path, append([]byte(code), must(os.ReadFile(path))...))
	}
}

func create(file, text string) edit {
	return func(dir string) { writeFile(filepath.Join(dir, file), []byte(text)) }
}
