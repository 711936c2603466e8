package updates

import (
	"cmp"
	"context"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"

	"anteroom/registry"
	"anteroom/registry/archive"
	"anteroom/registry/durable"
	"anteroom/registry/fault"
	"anteroom/updates/fetch"
	"anteroom/updates/internal/patch"
	"anteroom/updates/internal/shelf"
	"anteroom/updates/internal/source"
)

// errand turns one offer into a verified package on the shelf, where its lease
// holds it. It changes no record.
type errand struct {
	*Engine
	lease  *shelf.Lease
	access source.Access
	offer  registry.Offer
	// base is the stored package that the offer's patch applies to.
	base string
	// onProgress and onFetched may be nil, as may onPatchFailed, which is called
	// when the patch will never serve.
	onProgress               func(received, total int64)
	onFetched, onPatchFailed func()

	content *source.Content
	// fetched counts the bytes of what was used, and saved what a patch spared.
	fetched, saved int64
}

func (r *errand) run(ctx context.Context) error {
	stored, err := r.obtain(ctx)
	if err != nil {
		return err
	}
	durable.CrashPoint("package-stored")
	release := &r.content.Release
	release.Package, release.Size = stored.SHA256, stored.Size
	release.Digest = cmp.Or(release.Digest, stored.SHA256)
	if release.Published = r.offer.Package; release.Published.SHA256 == "" {
		release.Published.Size, release.Published.SHA256 = stored.Size, stored.SHA256
	}
	return nil
}

func (r *errand) obtain(ctx context.Context) (fetch.Result, error) {
	if dir, ok := r.access.Folder(r.offer.Package.URL); ok {
		return r.pack(ctx, dir)
	}
	if usePatch, _ := plan(r.lease.Spot, r.offer); usePatch {
		stored, err := r.patch(ctx)
		if err == nil || ctx.Err() != nil {
			return stored, cmp.Or(ctx.Err(), err)
		}
		r.options.Log.Warn("the patch failed, so the whole package is fetched", "version", r.offer.Version, "error", err)
		if !fetch.Resumable(err) && !fault.Is(err, fault.InsufficientStorage) && r.onPatchFailed != nil {
			r.onPatchFailed()
		}
	}
	transfer := r.transfer(r.offer.Package, r.lease.Spot.Package())
	transfer.Check = func(path string) error { return r.inspect(ctx, path) }
	transfer.Destination = func(result fetch.Result) string { return r.lease.Hold(result.SHA256) }
	stored, err := r.download(ctx, transfer)
	r.fetched = stored.Size
	return stored, err
}

// plan picks the patch or the whole package, whichever has less left to fetch.
// What remains is 0 when it is not known.
func plan(spot shelf.Spot, offer registry.Offer) (usePatch bool, remaining int64) {
	whole := fetch.Pending(spot.Package())
	remaining = max(cmp.Or(whole.Total, offer.Package.Size)-whole.Received, 0)
	if offer.Patch != nil {
		if ofPatch := max(offer.Patch.Size-fetch.Pending(spot.Patch()).Received, 0); ofPatch < remaining {
			return true, ofPatch
		}
	}
	return false, remaining
}

func (r *errand) transfer(file registry.File, path string) fetch.Transfer {
	t := fetch.Transfer{Request: r.access.Request(file.URL), Path: path}
	t.Limit = archive.MaxSize
	if file.SHA256 == "" {
		t.Estimate = file.Size
	} else {
		t.Size, t.SHA256 = file.Size, file.SHA256
	}
	return t
}

func (r *errand) download(ctx context.Context, t fetch.Transfer) (fetch.Result, error) {
	progress, flush := paced(r.onProgress)
	defer flush()
	t.Progress = progress
	return r.options.Fetch.Download(ctx, t)
}

func (r *errand) inspect(ctx context.Context, path string) (err error) {
	if r.onFetched != nil {
		r.onFetched()
		r.onFetched = nil
	}
	r.content, err = source.Inspect(ctx, r.access, path, r.offer)
	return err
}

func (r *errand) patch(ctx context.Context) (fetch.Result, error) {
	if err := fetch.CheckSpace(r.store.PackagesDir(), r.offer.Package.Size+r.offer.Patch.Size); err != nil {
		return fetch.Result{}, err
	}
	base := r.lease.Hold(r.base)
	// The patch is applied as its download's check, so that it stays resumable
	// until the package that it makes is safely stored.
	var stored fetch.Result
	transfer := r.transfer(*r.offer.Patch, r.lease.Spot.Patch())
	transfer.Check = func(path string) error {
		durable.CrashPoint("patch-fetched")
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer file.Close()
		done, err := patchAlone(ctx)
		if err != nil {
			return err
		}
		defer done()
		old, err := archive.Open(base)
		if err != nil {
			return err
		}
		defer old.Close()
		stored, err = r.lease.Build(func(out io.Writer) error {
			return patch.Apply(ctx, old, io.NewSectionReader(file, 0, transfer.Size), r.offer.Digest, out)
		}, func(path string) error { return r.inspect(ctx, path) })
		return err
	}
	if _, err := r.download(ctx, transfer); err != nil {
		return fetch.Result{}, err
	}
	r.fetched, r.saved = transfer.Size, r.offer.Package.Size-transfer.Size
	return stored, nil
}

// patching is held while a patch is applied. Like memory, it belongs to the process.
var patching = make(chan struct{}, 1)

// patchGCPercent is the garbage allowed meanwhile. The usual 100 would double a
// heap that is mostly the patcher's two buffers, which cost nothing to collect.
const patchGCPercent = 15

// patchAlone bounds the memory of updates, however many apps have one.
func patchAlone(ctx context.Context) (done func(), _ error) {
	select {
	case patching <- struct{}{}:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	usual := debug.SetGCPercent(patchGCPercent)
	return func() {
		// A small device gets the buffers back now, and not minutes later.
		debug.FreeOSMemory()
		debug.SetGCPercent(usual)
		<-patching
	}, nil
}

func (r *errand) pack(ctx context.Context, dir string) (fetch.Result, error) {
	if inside, err := filepath.Rel(dir, r.store.Dir()); err == nil && filepath.IsLocal(inside) {
		return fetch.Result{}, fault.New(fault.InvalidArgument, "cannot install %s: Anteroom's data folder is inside it; name the app's own folder", dir)
	}
	return r.lease.Build(
		func(out io.Writer) error { return archive.PackFolder(ctx, os.DirFS(dir), out, nil) },
		func(path string) error { return r.inspect(ctx, path) })
}
