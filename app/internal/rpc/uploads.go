package rpc

import (
	"context"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"anteroom/app/internal/api"
	"anteroom/registry/fault"
	"anteroom/updates/fetch"
)

const (
	// MaxUploads bounds one connection's unfinished uploads.
	MaxUploads = 16
	// MaxUploadBytes bounds one upload, above the largest package that can be installed.
	MaxUploadBytes = 8 << 30
	// MaxUploadFiles is as many as a package may hold.
	MaxUploadFiles = 200_000
)

// upload is a folder of files that a connection has sent.
type upload struct {
	dir string

	mu           sync.Mutex
	bytes, files int64
	discarded    bool
}

// WriteUpload appends to a file of an upload, and begins the upload if none is named.
func WriteUpload(_ context.Context, c *Conn, p api.UploadParams) (api.Upload, error) {
	if !filepath.IsLocal(filepath.FromSlash(p.Path)) {
		return api.Upload{}, fault.New(fault.InvalidArgument, "cannot upload %.200q: the path must be relative, and stay inside the upload", p.Path)
	}
	u, err := c.upload(p.Upload)
	if p.Upload == "" {
		u, err = c.newUpload()
	}
	if err != nil {
		return api.Upload{}, err
	}
	return api.Upload{Upload: filepath.Base(u.dir)}, u.append(filepath.FromSlash(p.Path), p.Data)
}

// DiscardUpload removes an upload.
func DiscardUpload(_ context.Context, c *Conn, p api.Upload) (any, error) {
	c.DiscardUpload(p.Upload)
	return nil, nil
}

func (c *Conn) newUpload() (*upload, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if err := errors.Join(c.Lasting(), c.ctx.Err()); err != nil {
		return nil, err
	}
	if len(c.uploads) >= MaxUploads {
		return nil, fault.New(fault.LimitExceeded, "cannot have more than %d uploads at once; install or discard one", MaxUploads)
	}
	if err := os.MkdirAll(c.server.Uploads, 0o700); err != nil {
		return nil, errUpload(err)
	}
	dir, err := os.MkdirTemp(c.server.Uploads, "upload-")
	if err != nil {
		return nil, errUpload(err)
	}
	c.uploads[filepath.Base(dir)] = &upload{dir: dir}
	return c.uploads[filepath.Base(dir)], nil
}

func (c *Conn) upload(name string) (*upload, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if u := c.uploads[name]; u != nil {
		return u, nil
	}
	return nil, errNoUpload
}

var errNoUpload = fault.New(fault.NotFound, "there is no such upload on this connection; send the files again")

func errUpload(err error) error { return fault.New(fault.Storage, "cannot store the upload: %w", err) }

func (u *upload) append(name string, data []byte) error {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.discarded {
		return errNoUpload
	}
	path := filepath.Join(u.dir, name)
	if _, err := os.Lstat(path); err != nil {
		u.files++
	}
	u.bytes += int64(len(data))
	if u.bytes > MaxUploadBytes || u.files > MaxUploadFiles {
		return fault.New(fault.LimitExceeded, "cannot upload more than %d bytes or %d files at once", int64(MaxUploadBytes), MaxUploadFiles)
	}
	if err := fetch.CheckSpace(u.dir, int64(len(data))); err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return errUpload(err)
	}
	file, err := os.OpenFile(path, os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o600)
	if err != nil {
		return errUpload(err)
	}
	_, err = file.Write(data)
	if err = errors.Join(err, file.Close()); err != nil {
		return errUpload(err)
	}
	return nil
}

// UploadPath returns where an upload is: its one file or top folder, or else the folder that holds them all.
func (c *Conn) UploadPath(name string) (string, error) {
	u, err := c.upload(name)
	if err != nil {
		return "", err
	}
	if entries, _ := os.ReadDir(u.dir); len(entries) == 1 {
		return filepath.Join(u.dir, entries[0].Name()), nil
	}
	return u.dir, nil
}

// DiscardUpload removes an upload, if there is one by that name.
func (c *Conn) DiscardUpload(name string) {
	c.mu.Lock()
	u := c.uploads[name]
	delete(c.uploads, name)
	c.mu.Unlock()
	if u == nil {
		return
	}
	u.mu.Lock()
	defer u.mu.Unlock()
	u.discarded = true
	if err := os.RemoveAll(u.dir); err != nil {
		c.server.Log.Warn("cannot remove an upload", "error", err)
	}
}

func (c *Conn) discardUploads() {
	c.mu.Lock()
	names := slices.Collect(maps.Keys(c.uploads))
	c.mu.Unlock()
	for _, name := range names {
		c.DiscardUpload(name)
	}
}
