// Package service owns putting Anteroom together: it opens a data folder,
// starts the manager, the listeners and the optional parts, and stops them in
// the right order. Each optional part has a file of its own; see parts.go.
package service

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"anteroom/app/internal/auth"
	"anteroom/app/internal/demos"
	"anteroom/app/internal/manager"
	"anteroom/app/internal/rpc"
	"anteroom/app/internal/settings"
	"anteroom/app/internal/version"
	"anteroom/app/internal/web"
	"anteroom/frontend"
	"anteroom/registry"
	"anteroom/runtime"
	"anteroom/runtime/origin"
	"anteroom/updates"
	"anteroom/updates/deploy"
	"anteroom/updates/fetch"
	"anteroom/updates/iothub"
	"anteroom/updates/selfupdate"
)

// uploadsDir holds uploads until they are installed.
const uploadsDir = "uploads"

// Options say how a service runs. Only Dir is required.
type Options struct {
	// Dir is the data folder.
	Dir string
	// Listen is the address of the API; empty for the default, on loopback.
	Listen          string
	Headless, Kiosk bool
	// Desktop says that the caller will show the desktop window. Raise brings
	// it to the front, and reports false once the caller has given it up.
	Desktop bool
	Raise   func() bool
	// Offline serves one command in this process: nothing listens, watches or dials out unasked.
	Offline bool
	Log     *slog.Logger
}

// Service is Anteroom on one data folder.
type Service struct {
	options Options
	log     *slog.Logger
	started time.Time

	store    *registry.Store
	settings *settings.File
	secrets  *auth.Keeper
	demos    *demos.Shelf
	fetch    *fetch.Client
	manager  *manager.Manager
	runtime  *runtime.Runtime
	engine   *updates.Engine
	deployer *deploy.Deployer
	rpc      *rpc.Server
	web      *web.Server
	desired  desiredState
	hub      *iothub.Client

	// local is the loopback listener, which is nil offline.
	local     *web.Listener
	listeners []*web.Listener
	remote    remoteListener
	// serving is closed once requests are answered and endpoint.json is written.
	serving chan struct{}

	updater *selfupdate.Updater
	// restarting is set when the service stops only to try a new release.
	restarting atomic.Bool

	// ctx ends when the service is asked to stop.
	ctx     context.Context
	stop    context.CancelFunc
	working sync.Mutex
	workers sync.WaitGroup
	// closers run last to first.
	closers []func() error
	closing sync.Once
}

// Start takes the data folder and starts the service. It fails with DataInUse
// while another process has the folder.
func Start(options Options) (*Service, error) {
	s := &Service{options: options, log: cmp.Or(options.Log, slog.New(slog.DiscardHandler)), started: time.Now()}
	s.ctx, s.stop = context.WithCancel(context.Background())
	s.serving = make(chan struct{})
	steps := slices.Concat([]func() error{s.open, s.listen, s.assemble}, s.parts(), []func() error{s.serve})
	for _, step := range steps {
		if err := step(); err != nil {
			return nil, errors.Join(err, s.Close())
		}
	}
	return s, nil
}

func (s *Service) open() (err error) {
	if s.store, err = selfupdate.OpenStore(s.options.Dir, version.Number); err != nil {
		return err
	}
	s.onClose(s.store.Close)
	if recovery := s.store.Recovery(); recovery != "" {
		s.log.Error(recovery)
	}
	if s.settings, err = settings.Open(s.store); err != nil {
		return err
	}
	s.options.Kiosk = (s.options.Kiosk || s.settings.Current().Kiosk.Enabled) && !s.options.Offline
	s.options.Headless = s.options.Headless || s.options.Offline
	s.secrets, err = auth.Open(s.store)
	return errors.Join(err, os.RemoveAll(s.path(uploadsDir)))
}

func (s *Service) assemble() (err error) {
	s.demos = demos.New(frontend.Demos(), s.hasManifest)
	s.fetch = fetch.New(fetch.Options{
		UserAgent: "Anteroom/" + version.Number, Config: s.fetchConfig, Local: map[string]http.Handler{demos.Host: s.demos},
	})
	s.manager, err = manager.New(manager.Options{
		Store: s.store, PIN: s.secrets, Offline: s.options.Offline,
		Runtime: runtime.Options{
			OriginAddr: s.localAddress(), Headless: s.options.Headless, Kiosk: s.options.Kiosk,
			Bridge: bridge{s: s}, RehearsalBridge: s.rehearsalBridge,
			CAFile: func() string { return s.fetchConfig().CAFile }, Log: s.log,
		},
		Updates: updates.Options{Fetch: s.fetch, Config: s.updatesConfig, Log: s.log},
	})
	if err != nil {
		return err
	}
	s.runtime, s.engine = s.manager.Runtime(), s.manager.Engine()
	s.rpc = rpc.NewServer(s.manager, s.path(uploadsDir), s.log)
	apps := origin.New(s.store)
	s.web = web.New(web.Options{Store: s.store, Secrets: s.secrets, RPC: s.rpc, Front: frontend.Web(), Apps: apps, Log: s.log})
	s.onClose(apps.Close)
	s.onClose(s.manager.Close)
	return nil
}

// path returns the path of a name in the data folder.
func (s *Service) path(name string) string { return filepath.Join(s.store.Dir(), name) }

// Go runs work in the background. Close ends its context and waits for it.
func (s *Service) Go(work func(context.Context)) {
	s.working.Lock()
	defer s.working.Unlock()
	if s.ctx.Err() == nil {
		s.workers.Go(func() { work(s.ctx) })
	}
}

// onClose adds something to do once the background work and the calls have ended.
func (s *Service) onClose(closer func() error) { s.closers = append(s.closers, closer) }

// Connect opens a JSON-RPC connection inside this process.
func (s *Service) Connect(caller manager.Caller, send func([]byte) error) *rpc.Conn {
	return s.rpc.Connect(caller, "", send)
}

// Manager is for a command that needs no connection.
func (s *Service) Manager() *manager.Manager { return s.manager }

// Pages serves the front end, for the desktop window.
func (s *Service) Pages() http.Handler { return web.Pages(frontend.Web()) }

// Kiosk reports whether the service shows the home screen itself, full screen.
func (s *Service) Kiosk() bool { return s.options.Kiosk }

// Done is closed when the service wants to stop. Close it then.
func (s *Service) Done() <-chan struct{} { return s.ctx.Done() }

// Close stops the service, ends its apps and releases the data folder.
func (s *Service) Close() (err error) {
	s.closing.Do(func() {
		s.working.Lock()
		s.stop()
		s.working.Unlock()
		if s.manager != nil {
			s.manager.Stop()
			s.rpc.Close()
		}
		s.workers.Wait()
		for _, closer := range slices.Backward(s.closers) {
			err = errors.Join(err, closer())
		}
		err = errors.Join(err, s.finishSelfUpdate())
	})
	return err
}
