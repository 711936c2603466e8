package service

import (
	"context"
	"fmt"
	"sync"
	"time"

	"anteroom/app/internal/api"
	"anteroom/app/internal/manager"
	"anteroom/app/internal/rpc"
	"anteroom/updates/declarative"
	"anteroom/updates/fetch"
)

const declarationsFolder = "declarations"

// declarations joins the declarative source to its folder, its server and the home screen.
type declarations struct {
	s      *Service
	source *declarative.Source

	mu     sync.Mutex
	server declarative.Server
	client *declarative.Client
}

func (s *Service) startDeclarations() error {
	source, err := declarative.NewSource(declarative.Options{
		Reconciler: s.desired.reconciler, Documents: s.store, Fetch: s.fetch, Log: s.log,
		Updating: func(id string) bool {
			activity := s.engine.Activity(id)
			return activity.Downloading || activity.Installing
		},
	})
	if err != nil {
		return err
	}
	s.onClose(func() error {
		source.Close()
		return nil
	})
	d := &declarations{s: s, source: source}
	rpc.Register(s.rpc, "declarations.sync", api.LevelAdmin, d.sync)
	rpc.Register(s.rpc, "declarations.plan", api.LevelAdmin, d.plan)
	rpc.Register(s.rpc, "declarations.status", api.LevelAdmin, func(context.Context, *rpc.Conn, api.None) (declarative.Report, error) {
		return source.Status().Report(), nil
	})
	s.rpc.Looking("declarations.status")
	s.describeSource(d.describe)
	if s.options.Offline {
		return nil
	}
	s.Go(source.Run)
	s.Go(d.offer)
	s.Go(d.noticeUpdates)
	s.watch(s.path(declarationsFolder), d.readFolder)
	s.follow(func() string { return fmt.Sprint(s.settings.Current().Declarations) }, d.followServer)
	return nil
}

// options returns what to read under the settings as they are now. A client
// lasts as long as its server, since it knows what that has been told.
func (d *declarations) options(allowEmpty bool) declarative.SyncOptions {
	d.mu.Lock()
	defer d.mu.Unlock()
	table := d.s.settings.Current().Declarations
	if server := (declarative.Server{URL: table.Server, EnrollmentID: table.EnrollmentID}); server != d.server {
		if d.server, d.client = server, nil; server.URL != "" {
			d.client = d.source.NewClient(server)
		}
	}
	return declarative.SyncOptions{Dir: d.s.path(declarationsFolder), Server: d.client, AllowEmpty: allowEmpty || table.AllowEmpty}
}

func (d *declarations) sync(ctx context.Context, _ *rpc.Conn, p api.SyncParams) (declarative.Report, error) {
	if err := d.source.Sync(ctx, d.options(p.AllowEmpty)); err != nil {
		return declarative.Report{}, err
	}
	return d.source.Status().Report(), nil
}

func (d *declarations) plan(ctx context.Context, _ *rpc.Conn, p api.SyncParams) (api.DesiredPlan, error) {
	states, found, err := d.source.Preview(ctx, d.options(p.AllowEmpty))
	plan := api.DesiredPlan{Plan: states}
	for _, problem := range found {
		plan.Problems = append(plan.Problems, problem.Error)
	}
	return plan, err
}

func (d *declarations) readFolder() {
	options := d.options(false)
	_ = d.source.ReadFolder(options.Dir, options.AllowEmpty) // the source logs it and keeps it among its problems
}

func (d *declarations) followServer(ctx context.Context, _ string) {
	d.readFolder() // allow_empty may have changed
	if options := d.options(false); options.Server != nil {
		options.Server.Run(ctx, time.Duration(d.s.settings.Current().Declarations.SyncEvery), options.AllowEmpty)
	} else if err := d.source.Unenroll(); err != nil {
		d.s.log.Error("cannot release the apps of the declarations server", "error", err)
	}
}

func (d *declarations) describe() *api.DesiredSource {
	source := &api.DesiredSource{Name: declarative.Name, Location: d.s.path(declarationsFolder), Problems: problems()}
	server := d.s.settings.Current().Declarations.Server
	if server != "" {
		source.Location = fetch.Redact(server)
	}
	for _, problem := range d.source.Problems() {
		if problem.Held {
			source.HeldBack = true
		} else {
			source.Problems = append(source.Problems, problem.Error)
		}
	}
	if server == "" && len(source.Problems) == 0 && d.source.Empty() {
		return nil
	}
	return source
}

// offer keeps the optional apps on the home screen.
func (d *declarations) offer(ctx context.Context) {
	for {
		changed := d.source.Changed()
		var offers []api.Offer
		declared := map[string]string{}
		for _, o := range d.source.Offers() {
			offers = append(offers, api.Offer{ManifestURL: o.ManifestURL, Name: o.Name, Description: o.Description, Icon: o.Icon, Source: declarative.Name})
			declared[o.ManifestURL] = o.Declaration
		}
		d.s.manager.SetOffers(declarative.Name, offers, func(ctx context.Context, offer api.Offer) (api.Application, error) {
			app, err := d.source.Take(ctx, declared[offer.ManifestURL])
			if err != nil {
				return api.Application{}, err
			}
			return d.s.manager.As(manager.Source(declarative.Name)).Info(app.ID)
		})
		select {
		case <-changed:
		case <-ctx.Done():
			return
		}
	}
}

// noticeUpdates is for the start and the end of a download, which change update-state and no record.
func (d *declarations) noticeUpdates(ctx context.Context) {
	d.s.manager.Watch(ctx, func(event api.Event) {
		if event.Type == api.EventUpdateState && event.App.ManagedBy == declarative.Name {
			d.s.desired.reconciler.Poke()
		}
	})
}
