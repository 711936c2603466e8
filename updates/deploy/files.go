package deploy

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"anteroom/registry/fault"
	"anteroom/updates/fetch"
)

// workFolder, in the data folder, holds the files of the deployment in hand.
const workFolder = "deploy"

// progressEvery spaces the announcements of a download's progress.
const progressEvery = 250 * time.Millisecond

// errElsewhere is what a check, which downloads nothing, meets in place of a file.
var errElsewhere = errors.New("is not beside the manifest, and a check downloads nothing")

// unchecked turns errElsewhere into a warning, and reports whether it did.
func (r *run) unchecked(err error) bool {
	if errors.Is(err, errElsewhere) {
		r.warn("%v", err)
		return true
	}
	return false
}

// path is where a step finds a file: in its private folder, or for a check, where it lies.
func (r *run) path(folder, name string) string {
	if r.work == "" {
		return filepath.Join(r.Dir, name)
	}
	return filepath.Join(r.work, folder, name)
}

// obtainAll gets every payload but those that only installed steps would use.
func (r *run) obtainAll() error {
	wanted := slices.DeleteFunc(slices.Clone(r.Payloads), func(p payload) bool {
		users := r.users(p)
		return len(users) > 0 && !slices.ContainsFunc(users, func(t *task) bool { return t.State != Skipped })
	})
	r.Record.Received, r.Record.Total = 0, 0
	for _, p := range wanted {
		r.Record.Total += p.File.Size
	}
	var announced time.Time
	for _, p := range wanted {
		before := r.Record.Received
		err := r.obtain(p, func(received, _ int64) {
			r.Record.Received = before + received
			if time.Since(announced) >= progressEvery {
				announced = time.Now()
				r.announce(r.view())
			}
		})
		if err != nil && !r.unchecked(err) {
			if users := r.users(p); len(users) > 0 {
				return users[0].blame(err)
			}
			return err
		}
		r.Record.Received = before + p.File.Size
	}
	return nil
}

func (r *run) users(p payload) []*task {
	return slices.DeleteFunc(r.inline(), func(t *task) bool { return t.Folder != p.Folder || !t.has(p.File.Name) })
}

// obtain puts a verified copy of a file at r.path, from beside the manifest or
// else from its URL. The copy keeps the original from changing once it is checked.
func (r *run) obtain(p payload, progress func(received, total int64)) error {
	file, path := p.File, r.path(p.Folder, p.File.Name)
	if r.work != "" && file.Verify(path) == nil {
		return nil
	}
	transfer := fetch.Transfer{Path: path, Size: file.Size, SHA256: file.SHA256(), Progress: progress}
	transfer.URL = r.Envelope.FileURLs[file.ID]
	switch original := filepath.Join(r.Dir, file.Name); {
	case r.Dir != "" && (transfer.URL == "" || exists(original)):
		if err := file.Verify(original); err != nil || r.work == "" {
			return withCode(codeDownload, err)
		}
		transfer.URL, transfer.AllowFile = fetch.FileURL(original), true
	case transfer.URL == "":
		return failure(codeDownload, fault.NotFound, "fileUrls has no URL for %s (file id %.64q)", file.Name, file.ID)
	case r.work == "":
		return fmt.Errorf("%s %w", file.Name, errElsewhere)
	case len(file.Hashes) > 1:
		transfer.Check = file.Verify
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return fault.New(fault.Storage, "cannot create the work folder: %w", err)
	}
	if _, err := r.Fetch.Download(r.ctx, transfer); err != nil {
		return withCode(codeDownload, fmt.Errorf("cannot get %s: %w", file.Name, err))
	}
	return nil
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// tidy removes every work folder but the one to keep.
func (r *run) tidy(keep string) {
	root := filepath.Dir(r.work)
	entries, _ := os.ReadDir(root) // there is none before the first deployment
	for _, entry := range entries {
		if path := filepath.Join(root, entry.Name()); path != keep {
			if err := os.RemoveAll(path); err != nil {
				r.Log.Warn("cannot remove a deployment's files", "error", err)
			}
		}
	}
}
