// Package watch owns noticing that a file or a folder has changed, without
// polling and without reporting each write of one save.
package watch

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/fsnotify/fsnotify"
)

// quiet is how long nothing must happen before a change is reported: longer
// than the steps of an editor's save, shorter than a person notices.
const quiet = 150 * time.Millisecond

// Path watches one file, or one folder and the entries directly in it, until
// ctx ends. It calls changed once when the watch is in place and then after
// each burst of changes, one call at a time. The path need not exist: it may
// appear, be replaced by a rename, or be removed and made again. A symbolic
// link is watched along with what it points at.
//
// Path returns nil when ctx ends, and an error if the system refuses a watch.
func Path(ctx context.Context, path string, changed func()) error {
	if err := run(ctx, path, changed); err != nil {
		return fmt.Errorf("cannot watch %s: %w", path, err)
	}
	return nil
}

// Run is Path for a caller that can do without the watch: it logs the failure.
func Run(ctx context.Context, log *slog.Logger, path string, changed func()) {
	if err := Path(ctx, path, changed); err != nil {
		log.Error("cannot watch for changes; restart Anteroom to have them read", "path", path, "error", err)
	}
}

func run(ctx context.Context, path string, changed func()) error {
	path, err := filepath.Abs(path)
	if err != nil {
		return err
	}
	notifier, err := fsnotify.NewWatcher()
	if err != nil {
		return err
	}
	defer notifier.Close()

	var targets []string
	settled := time.NewTimer(0)
	defer settled.Stop()
	for {
		select {
		case <-ctx.Done():
			return nil
		case event := <-notifier.Events:
			if slices.ContainsFunc(targets, func(target string) bool { return concerns(event.Name, target) }) {
				settled.Reset(quiet)
			}
		case <-notifier.Errors: //nolint:errcheck // whatever the cause, events were lost, so anything may have changed
			settled.Reset(quiet)
		case <-settled.C:
			// Watches are renewed before the caller looks, so that it either
			// sees a change or is called again for it.
			if targets, err = renewWatches(notifier, path); err != nil {
				return err
			}
			changed()
		}
	}
}

// renewWatches watches the folders through which path can change now, and returns the
// names by which their events will refer to it.
func renewWatches(notifier *fsnotify.Watcher, path string) ([]string, error) {
	targets := []string{path}
	if parent, err := filepath.EvalSymlinks(filepath.Dir(path)); err == nil {
		targets = append(targets, filepath.Join(parent, filepath.Base(path)))
	}
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		targets = append(targets, resolved)
	} else if missing, err := os.Readlink(path); err == nil {
		if !filepath.IsAbs(missing) {
			missing = filepath.Join(filepath.Dir(targets[len(targets)-1]), missing)
		}
		targets = append(targets, missing)
	}
	for _, target := range targets {
		// A watch on a file would follow the old one after a save by rename.
		if err := addNearest(notifier, filepath.Dir(target)); err != nil {
			return nil, err
		}
		if info, err := os.Stat(target); err == nil && info.IsDir() {
			if err := addNearest(notifier, target); err != nil {
				return nil, err
			}
		}
	}
	return targets, nil
}

// addNearest watches folder or, while it is missing, its nearest ancestor.
func addNearest(notifier *fsnotify.Watcher, folder string) error {
	err := notifier.Add(folder)
	if parent := filepath.Dir(folder); errors.Is(err, fs.ErrNotExist) && parent != folder {
		if err := addNearest(notifier, parent); err != nil {
			return err
		}
		// The folder may have appeared before its parent was watched.
		if err = notifier.Add(folder); errors.Is(err, fs.ErrNotExist) {
			return nil
		}
	}
	return err
}

// concerns reports whether name is target, an entry of it or a folder above it.
func concerns(name, target string) bool {
	return name == target || filepath.Dir(name) == target || strings.HasPrefix(target, name+string(filepath.Separator))
}
