package service

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"anteroom/app/internal/api"
	"anteroom/app/internal/fleet"
	"anteroom/app/internal/fleet/broker"
	"anteroom/app/internal/fleet/device"
	"anteroom/app/internal/manager"
	"anteroom/app/internal/rpc"
	"anteroom/app/internal/settings"
	"anteroom/app/internal/version"
	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/registry/manifest"
	"anteroom/runtime"
	"anteroom/updates/desired"
	"anteroom/updates/signing"
	"anteroom/updates/twin"
)

const (
	// fleetSource is the name under which a fleet manages its apps.
	fleetSource = "fleet"
	// fleetRetry is the wait before another try at joining, for a key that is copied in after the settings.
	fleetRetry = 2 * time.Second
)

// fleetPart is this device's place in a fleet, and the console's view of the rest.
type fleetPart struct {
	*Service
	source *twin.Source
	// monitor is nil until the admin's key has been read.
	monitor   atomic.Pointer[fleet.Monitor]
	trouble   atomic.Pointer[fault.Error]
	connected atomic.Bool
}

// startFleet joins the fleet that the settings name, if they name one.
func (s *Service) startFleet() (err error) {
	f := &fleetPart{Service: s}
	if f.source, err = s.newTwinSource(fleetSource); err != nil {
		return err
	}
	s.describeSource(f.describe)
	rpc.Register(s.rpc, "fleet.status", api.LevelAdmin, f.overview)
	s.rpc.Looking("fleet.status")
	if !s.options.Offline {
		s.follow(func() string { return fmt.Sprintf("%#v", s.settings.Current().Fleet) }, func(ctx context.Context, _ string) {
			f.run(ctx, s.settings.Current().Fleet)
		})
	}
	return nil
}

func (f *fleetPart) access(table settings.Fleet) broker.Access {
	return broker.Access{
		URL: table.Broker, Username: table.Username, Password: table.Password,
		CAFile: f.settings.Path(table.CAFile), CertFile: f.settings.Path(table.Cert), KeyFile: f.settings.Path(table.CertKey),
	}
}

func (f *fleetPart) describe() *api.DesiredSource {
	table := f.settings.Current().Fleet
	if table.Broker == "" || table.WatchOnly {
		return nil
	}
	return &api.DesiredSource{Name: fleetSource, Location: f.access(table).String(), Connected: new(f.connected.Load()), Problems: problems(f.trouble.Load())}
}

func (f *fleetPart) overview(_ context.Context, _ *rpc.Conn, query fleet.Query) (fleet.Overview, error) {
	if monitor := f.monitor.Load(); monitor != nil {
		return monitor.Overview(query)
	}
	overview := fleet.Blank()
	if table := f.settings.Current().Fleet; table.Broker != "" {
		overview.Broker, overview.Error = f.access(table).String(), f.trouble.Load()
	}
	return overview, nil
}

func (f *fleetPart) setLink(connected bool, trouble error) {
	f.connected.Store(connected)
	f.trouble.Store(fault.From(trouble))
	f.desired.reconciler.Poke()
}

func (f *fleetPart) refresh() { f.manager.Refresh(api.TopicFleet) }

// run serves one version of the [fleet] table.
func (f *fleetPart) run(ctx context.Context, table settings.Fleet) {
	select {
	case <-f.serving: // a command or a trial may launch an app
	case <-ctx.Done():
		return
	}
	f.setLink(false, nil)
	if table.Broker == "" || table.WatchOnly {
		if err := f.source.Release(); err != nil {
			f.log.Error("cannot release the apps of the fleet", "error", err)
		}
	}
	for table.Broker != "" {
		err := f.join(ctx, table)
		if err == nil {
			break
		}
		if last := f.trouble.Load(); last == nil || last.Message != err.Error() {
			f.log.Error("cannot join the fleet", "error", err)
			f.setLink(false, err)
			f.refresh()
		}
		select {
		case <-time.After(fleetRetry):
		case <-ctx.Done():
			return
		}
	}
	f.refresh()
}

// join returns nil when ctx ends, and an error if it cannot begin.
func (f *fleetPart) join(ctx context.Context, table settings.Fleet) error {
	key, err := signing.LoadPublic(f.settings.Path(table.AdminKey))
	if err != nil {
		return fmt.Errorf("fleet.admin_key: %w", err)
	}
	if !table.WatchOnly {
		screen := fleetScreen{f.manager.As(manager.Source(fleetSource)), f.runtime}
		client, err := device.New(device.Options{
			Access: f.access(table), Name: table.Name, Groups: table.Groups, AdminKey: key, Version: version.Number,
			Screen: screen, Source: f.source, Documents: f.store, Log: f.log,
			Linked: func(err error) { f.setLink(err == nil, err) },
		})
		if err != nil {
			return err
		}
		defer screen.Listen(func(api.Snapshot) {}, func(event *api.Event) bool {
			if event.App != nil && event.Type != api.EventProgress {
				client.Poke()
			}
			return true
		})()
		done := make(chan struct{})
		defer func() { <-done }()
		go func() {
			defer close(done)
			client.Run(ctx)
		}()
	}
	monitor := fleet.NewMonitor(ctx, f.access(table), key, f.refresh)
	f.monitor.Store(monitor)
	f.refresh()
	<-ctx.Done()
	f.monitor.Store(nil)
	monitor.Wait()
	return nil
}

// stepBack meets a request for an app's previous version from the stored
// release. A halted rollout thus needs no download, nor the old package's host.
func (d managedDevice) stepBack(ctx context.Context, r desired.Request) (registry.App, bool) {
	app, err := d.s.store.Find(r.PackageID)
	if err != nil || app.Managed == nil || app.Managed.Source != fleetSource || app.Previous == nil ||
		r.Version == "" || !manifest.SameVersion(app.Previous.Version, r.Version) || r.MayReplace(app) != nil {
		return registry.App{}, false
	}
	// Its trial may have rolled it back meanwhile, so the outcome counts and not the error.
	_, _ = d.as(fleetSource).Rollback(ctx, app.ID)
	app, err = d.s.store.Get(app.ID)
	return app, err == nil && manifest.SameVersion(app.Current.Version, r.Version)
}

// fleetScreen is the manager as the fleet's client needs it.
type fleetScreen struct {
	*manager.Agent
	runtime *runtime.Runtime
}

func (s fleetScreen) MakeForeground(ctx context.Context, app string) error {
	_, err := s.Configure(ctx, api.ConfigureParams{App: app, StartUp: new(registry.StartForeground)})
	return err
}

func (s fleetScreen) Screenshot(ctx context.Context, app string) (api.Image, error) {
	if app == "" {
		app = s.runtime.Front()
	}
	switch app {
	case "":
		return api.Image{}, fault.New(fault.InvalidState, "cannot take a picture: no app is on the screen; launch one, or name one that is running")
	case runtime.HomeID:
		picture, err := s.runtime.Screenshot(ctx, app)
		return api.Image{Type: "image/png", Data: picture}, err
	default:
		return s.Agent.Screenshot(ctx, app)
	}
}
