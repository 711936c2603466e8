package service

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"anteroom/app/internal/api"
	"anteroom/app/internal/manager"
	"anteroom/app/internal/rpc"
	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/registry/textfile"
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

// localTwin is the source for twin documents that the admin puts on this device.
type localTwin struct {
	s      *Service
	source *twin.Source

	mu      sync.Mutex
	file    watchedFile
	trouble *fault.Error
}

func (s *Service) startLocalTwin() (err error) {
	l := &localTwin{s: s}
	if l.source, err = s.newTwinSource(localSource); err != nil {
		return err
	}
	if _, err := s.store.Load(watchedKey, &l.file); err != nil {
		return err
	}
	rpc.Register(s.rpc, "desired.apply", api.LevelAdmin, l.apply)
	rpc.Register(s.rpc, "desired.plan", api.LevelAdmin, l.plan)
	rpc.Register(s.rpc, "desired.report", api.LevelAdmin, s.reportTwin)
	s.rpc.Looking("desired.report")
	s.describeSource(l.describe)
	s.watch(s.path(desiredFile), l.fileChanged)
	return nil
}

func (l *localTwin) describe() *api.DesiredSource {
	l.mu.Lock()
	defer l.mu.Unlock()
	source := &api.DesiredSource{Name: localSource, Problems: problems(l.trouble)}
	switch {
	case l.file.InForce || l.trouble != nil:
		source.Location = l.s.path(desiredFile)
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

func (l *localTwin) plan(_ context.Context, _ *rpc.Conn, p api.DesiredApplyParams) (api.DesiredPlan, error) {
	doc, err := parseTwin(p)
	if err != nil {
		return api.DesiredPlan{}, err
	}
	return api.DesiredPlan{Plan: l.source.Preview(doc)}, nil
}

func (l *localTwin) apply(ctx context.Context, _ *rpc.Conn, p api.DesiredApplyParams) (twin.Reported, error) {
	before := l.s.manager.As(manager.Admin()).List()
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
	l.s.awaitStartUps(ctx, before)
	apps, _ := l.source.Report()
	return apps.Document(), nil
}

// adopt puts a document in force. Whoever gives one again wants its failures tried again.
func (l *localTwin) adopt(doc twin.Document, file watchedFile) error {
	if _, err := l.source.Apply(doc); err != nil {
		return err
	}
	l.source.Retry()
	l.file = file
	return l.s.store.Save(watchedKey, file)
}

func (l *localTwin) fileChanged() {
	l.mu.Lock()
	defer l.mu.Unlock()
	err := l.readFile()
	if err != nil {
		err = fmt.Errorf("cannot use %s: %w", desiredFile, err)
		l.s.log.Error("the last good twin document stays in force", "error", err)
	}
	l.trouble = fault.From(err)
	l.s.desired.reconciler.Poke()
}

func (l *localTwin) readFile() error {
	path := l.s.path(desiredFile)
	if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) {
		if l.file.InForce {
			return l.adopt(twin.Document{}, watchedFile{})
		}
		return nil
	}
	text, err := textfile.ReadFile(path, twin.MaxDocument)
	if err != nil {
		return err
	}
	info, err := os.Stat(path)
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
		l.s.log.Warn("a part of "+desiredFile+" has no effect", "reason", warning)
	}
	doc.Dir = l.s.store.Dir()
	return l.adopt(doc, watchedFile{Stamp: stamp, InForce: true})
}

// awaitStartUps returns once the apps that have gained a start-up role are running.
func (s *Service) awaitStartUps(ctx context.Context, before []api.Application) {
	if _, err := runtime.FindBrowser(); err != nil || s.options.Offline {
		return
	}
	roles := map[string]registry.StartUp{}
	for _, app := range before {
		roles[app.ID] = app.Settings.StartUp
	}
	starting := func(app api.Application) bool {
		role := app.Settings.StartUp
		return role != "" && role != registry.StartNone && role != roles[app.ID] && app.State != string(runtime.Running)
	}
	ctx, done := context.WithTimeout(ctx, startWait)
	defer done()
	admin, heard := s.manager.As(manager.Admin()), make(chan struct{}, 1)
	defer admin.Listen(func(api.Snapshot) {}, func(*api.Event) bool {
		nudge(heard)
		return true
	})()
	for ctx.Err() == nil && slices.ContainsFunc(admin.List(), starting) {
		select {
		case <-heard:
		case <-ctx.Done():
		}
	}
}

func (s *Service) reportTwin(_ context.Context, _ *rpc.Conn, p api.DesiredReportParams) (twin.Reported, error) {
	var names []string
	for _, source := range s.desired.twins {
		if source.Name() == p.Source || p.Source == "" && !source.Empty() {
			apps, _ := source.Report()
			return apps.Document(), nil
		}
		names = append(names, source.Name())
	}
	if p.Source != "" {
		return twin.Reported{}, fault.New(fault.NotFound, "no source of twin documents is named %.80q; there are %s", p.Source, strings.Join(names, ", "))
	}
	return twin.Apps{}.Document(), nil
}
