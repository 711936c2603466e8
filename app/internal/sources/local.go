package sources

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"anteroom/app/internal/api"
	"anteroom/app/internal/manager"
	"anteroom/app/internal/watch"
	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/registry/textfile"
	"anteroom/registry/wait"
	"anteroom/runtime"
	"anteroom/updates/twin"
)

const (
	// localSource is the name under which desired.json and desired.apply manage
	// their apps. They share it, so that the later document replaces the earlier.
	localSource = "twin"
	desiredFile = "desired.json"
	// watchedKey names the stored watchedFile.
	watchedKey = "twin-file"
	// startWait is how long desired.apply waits for apps to take up a new start-up
	// role. The kiosk's settings may keep one from ever doing so.
	startWait = 10 * time.Second
)

// watchedFile is what is known of desired.json. Its JSON form is a stored format.
type watchedFile struct {
	// Stamp keeps a restart from putting the file back in place of a later document.
	Stamp   string `json:"stamp"`
	InForce bool   `json:"inForce"`
}

// Local is the source for twin documents that the admin puts on this device.
type Local struct {
	set    *Set
	source *twin.Source
	path   string

	mu      sync.Mutex
	file    watchedFile
	readErr *fault.Error
}

// AddLocal adds the local source.
func (s *Set) AddLocal() (l *Local, err error) {
	l = &Local{set: s, path: filepath.Join(s.Store.Dir(), desiredFile)}
	if l.source, err = s.AddTwin(localSource, l.status); err == nil {
		_, err = s.Store.Load(watchedKey, &l.file)
	}
	return l, err
}

// Run follows desired.json until ctx ends.
func (l *Local) Run(ctx context.Context) { watch.Run(ctx, l.set.Log, l.path, l.fileChanged) }

func (l *Local) status() *api.DesiredSource {
	l.mu.Lock()
	defer l.mu.Unlock()
	source := &api.DesiredSource{Name: localSource, Problems: Problems(l.readErr)}
	switch {
	case l.file.InForce || l.readErr != nil:
		source.Location = l.path
	case l.source.Empty():
		return nil
	}
	return source
}

func parseTwin(p api.DesiredApplyParams) (twin.Document, error) {
	if p.Dir != "" && !filepath.IsAbs(p.Dir) {
		return twin.Document{}, fault.New(fault.InvalidArgument, `"dir" must be an absolute path on the service's machine`)
	}
	doc, err := twin.Parse([]byte(p.Document))
	if err != nil {
		return doc, fmt.Errorf("cannot use the twin document: %w", err)
	}
	doc.Dir = p.Dir
	return doc, nil
}

// Plan returns what Apply would do.
func (l *Local) Plan(p api.DesiredApplyParams) (api.DesiredPlan, error) {
	doc, err := parseTwin(p)
	if err != nil {
		return api.DesiredPlan{}, err
	}
	return api.DesiredPlan{Plan: l.source.Preview(doc)}, nil
}

// Apply puts a document in force, and returns the reported one once its work is done.
func (l *Local) Apply(ctx context.Context, p api.DesiredApplyParams) (twin.Reported, error) {
	before := l.set.Manager.As(manager.Admin()).List()
	doc, err := parseTwin(p)
	if err == nil {
		l.mu.Lock()
		err = l.adopt(doc, watchedFile{Stamp: l.file.Stamp})
		l.mu.Unlock()
	}
	if err == nil {
		err = l.source.Wait(ctx)
	}
	if err != nil {
		return twin.Reported{}, err
	}
	l.set.awaitStartUps(ctx, before)
	apps, _ := l.source.Report()
	return apps.Document(), nil
}

// adopt puts a document in force. Whoever gives one again wants its failures tried again.
func (l *Local) adopt(doc twin.Document, file watchedFile) error {
	if _, err := l.source.Apply(doc); err != nil {
		return err
	}
	l.source.Retry()
	l.file = file
	return l.set.Store.Save(watchedKey, file)
}

func (l *Local) fileChanged() {
	l.mu.Lock()
	defer l.mu.Unlock()
	err := l.readFile()
	if err != nil {
		err = fmt.Errorf("cannot use %s: %w", desiredFile, err)
		l.set.Log.Error("the last good twin document stays in force", "error", err)
	}
	l.readErr = fault.From(err)
	l.set.Changed()
}

func (l *Local) readFile() error {
	if _, err := os.Lstat(l.path); errors.Is(err, fs.ErrNotExist) {
		if l.file.InForce {
			return l.adopt(twin.Document{}, watchedFile{})
		}
		return nil
	}
	text, err := textfile.ReadFile(l.path, twin.MaxDocument)
	if err != nil {
		return err
	}
	info, err := os.Stat(l.path)
	if err != nil {
		return err
	}
	stamp := fmt.Sprintf("%d-%x", info.ModTime().UnixNano(), sha256.Sum256(text))
	if stamp == l.file.Stamp {
		return nil
	}
	doc, err := twin.Parse(text)
	if err != nil {
		return err
	}
	for _, warning := range doc.Warnings() {
		l.set.Log.Warn("a part of "+desiredFile+" has no effect", "reason", warning)
	}
	doc.Dir = l.set.Store.Dir()
	return l.adopt(doc, watchedFile{Stamp: stamp, InForce: true})
}

// awaitStartUps returns once the apps that have gained a start-up role are running.
func (s *Set) awaitStartUps(ctx context.Context, before []api.Application) {
	if _, err := runtime.FindBrowser(); err != nil || s.Offline {
		return
	}
	roles := map[string]registry.StartUp{}
	for _, app := range before {
		roles[app.ID] = app.Settings.StartUp
	}
	starting := func(app api.Application) bool {
		role := app.Settings.StartUp
		return role != "" && role != registry.StartNone && role != roles[app.ID] && app.State != runtime.Running
	}
	ctx, done := context.WithTimeout(ctx, startWait)
	defer done()
	admin, heard := s.Manager.As(manager.Admin()), make(chan struct{}, 1)
	defer admin.Listen(func(api.Snapshot) {}, func(*api.Event) bool {
		wait.Notify(heard)
		return true
	})()
	for ctx.Err() == nil && slices.ContainsFunc(admin.List(), starting) {
		select {
		case <-heard:
		case <-ctx.Done():
		}
	}
}
