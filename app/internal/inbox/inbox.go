// Package inbox owns the folder into which people copy apps and deployments.
// It waits until a copy is complete, has it handled, and moves it to done/ or
// failed/ with a file that says what came of it. It never deletes what it was given.
package inbox

import (
	"context"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"anteroom/app/internal/watch"
	"anteroom/registry/fault"
	"anteroom/registry/wait"
)

// Folder is the name of the inbox in the data folder.
const Folder = "inbox"

// Handler deals with one kind of item: a file or folder whose copy is complete.
// An item is handled again if the service stops midway, so doing so must be harmless.
type Handler struct {
	// Claims reports whether the item is of this kind. Nil claims everything.
	Claims func(path string) bool
	// Needs, if set, names the entries beside a claimed file that are part of it.
	// They are waited for and moved aside with it, and are no items of their own.
	Needs func(path string) []string
	// Handle returns what goes into the result file, even along with an error.
	Handle func(ctx context.Context, path string) (any, error)
}

// quietPeriods is how long an item must stay unchanged before each step.
type quietPeriods struct {
	// file is short, since half a package is refused and tried again when it grows.
	file time.Duration
	// folder is longer, since half a folder can look like a whole app.
	folder time.Duration
	// refused lets a copy that has only stalled go on, before it counts as failed.
	refused time.Duration
}

// Inbox watches one folder.
type Inbox struct {
	dir      string
	handlers []Handler
	log      *slog.Logger
	quiet    quietPeriods
	items    map[string]*item
}

// item is what is known of one entry since it last changed.
type item struct {
	// paths are the entry's own, and then those of the entries that it needs.
	paths   []string
	shape   shape
	since   time.Time
	value   any
	refusal error
	// stuck is set if it was handled but could not be moved aside.
	stuck bool
}

// New returns the inbox at dir. An item goes to the first handler that claims it.
func New(dir string, log *slog.Logger, handlers ...Handler) *Inbox {
	return &Inbox{
		dir: dir, handlers: handlers, log: log,
		quiet: quietPeriods{file: time.Second, folder: 5 * time.Second, refused: 10 * time.Second},
	}
}

// Run handles what is in the inbox and what arrives, until ctx ends.
func (in *Inbox) Run(ctx context.Context) error {
	if err := os.MkdirAll(in.dir, 0o700); err != nil {
		return fault.New(fault.Storage, "cannot create the inbox: %w", err)
	}
	changed := make(chan struct{}, 1)
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error {
		return watch.Path(ctx, in.dir, func() { wait.Notify(changed) })
	})
	// A copy deep inside a folder raises no event here, so items are looked at
	// again on a timer, but only while there are any.
	var again <-chan time.Time
	for {
		select {
		case <-ctx.Done():
			return group.Wait()
		case <-changed:
		case <-again:
		}
		again = nil
		if in.scan(ctx) {
			again = time.After(in.quiet.file / 2)
		}
	}
}

// scan advances every item and reports whether any is still waiting.
func (in *Inbox) scan(ctx context.Context) (waiting bool) {
	known := in.items
	in.items = make(map[string]*item)
	for _, paths := range in.list() {
		if ctx.Err() != nil {
			break
		}
		name := filepath.Base(paths[0])
		it := known[name]
		if now := measure(paths); it == nil || it.shape != now {
			it = &item{paths: paths, shape: now, since: time.Now()}
		}
		if it.stuck || !in.advance(ctx, it) {
			in.items[name] = it
			waiting = waiting || !it.stuck
		}
	}
	return waiting
}

// list returns the paths of each item.
func (in *Inbox) list() (items [][]string) {
	entries, err := os.ReadDir(in.dir)
	if err != nil && !os.IsNotExist(err) {
		in.log.Warn("cannot read the inbox", "error", err)
	}
	needed := make(map[string]bool)
	for _, entry := range entries {
		path := filepath.Join(in.dir, entry.Name())
		if ignored(entry.Name()) || needed[path] {
			continue
		}
		paths := []string{path}
		for _, name := range in.needs(path, entry) {
			if part := filepath.Join(in.dir, name); !ignored(name) && !slices.Contains(paths, part) {
				paths, needed[part] = append(paths, part), true
			}
		}
		items = append(items, paths)
	}
	return slices.DeleteFunc(items, func(paths []string) bool { return needed[paths[0]] })
}

func (in *Inbox) needs(path string, entry fs.DirEntry) []string {
	if !entry.Type().IsRegular() {
		return nil
	}
	if handler := in.handlerOf(path); handler != nil && handler.Needs != nil {
		return handler.Needs(path)
	}
	return nil
}

func (in *Inbox) handlerOf(path string) *Handler {
	for _, handler := range in.handlers {
		if handler.Claims == nil || handler.Claims(path) {
			return &handler
		}
	}
	return nil
}

// advance takes the item's next step, if it is time, and reports whether it has left the inbox.
func (in *Inbox) advance(ctx context.Context, it *item) (gone bool) {
	wait := in.quiet.file
	switch {
	case it.refusal != nil:
		wait = in.quiet.refused
	case it.shape.kind.IsDir(), len(it.paths) > 1:
		wait = in.quiet.folder
	}
	if time.Since(it.since) < wait || slices.ContainsFunc(it.paths, beingWritten) {
		return false
	}
	if it.refusal == nil {
		it.value, it.refusal = in.handle(ctx, it.paths[0], it.shape)
		if it.refusal != nil || measure(it.paths) != it.shape {
			return false
		}
	}
	if err := in.moveAside(it); err != nil {
		in.log.Warn("cannot move an item out of the inbox", "item", filepath.Base(it.paths[0]), "error", err)
		it.stuck = true
	}
	return !it.stuck
}

func (in *Inbox) handle(ctx context.Context, path string, shape shape) (any, error) {
	// Opening a pipe or a device could block for ever.
	if shape.kind.IsDir() || shape.kind.IsRegular() {
		if handler := in.handlerOf(path); handler != nil {
			return handler.Handle(ctx, path)
		}
	}
	return nil, fault.New(fault.Unsupported, "cannot use %s: the inbox takes a zip, a signed bundle or a folder", filepath.Base(path))
}

// ignored reports whether an entry is the inbox's own, a file manager's, or a
// copy under way that will be renamed when it ends.
func ignored(name string) bool {
	name = strings.ToLower(name)
	return strings.HasPrefix(name, ".") ||
		slices.Contains([]string{doneFolder, failedFolder, "thumbs.db", "desktop.ini", "__macosx", "lost+found"}, name) ||
		slices.Contains([]string{".part", ".partial", ".filepart", ".crdownload", ".download", ".tmp"}, filepath.Ext(name))
}
