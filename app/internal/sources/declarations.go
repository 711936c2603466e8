package sources

import (
	"context"
	"path/filepath"
	"sync"
	"time"

	"anteroom/app/internal/api"
	"anteroom/app/internal/manager"
	"anteroom/app/internal/settings"
	"anteroom/app/internal/watch"
	"anteroom/updates/declarative"
	"anteroom/updates/fetch"
)

const declarationsFolder = "declarations"

// Declarations joins the declarative source to its folder, its server and the home screen.
type Declarations struct {
	set    *Set
	source *declarative.Source
	dir    string

	mu     sync.Mutex
	server declarative.Server
	client *declarative.Client
}

// AddDeclarations adds the declarative source. Close it before the Set.
func (s *Set) AddDeclarations() (*Declarations, error) {
	source, err := declarative.NewSource(declarative.Options{
		Reconciler: s.reconciler, Documents: s.Store, Fetch: s.Fetch, Log: s.Log, Updating: s.Manager.IsUpdating,
	})
	if err != nil {
		return nil, err
	}
	d := &Declarations{set: s, source: source, dir: filepath.Join(s.Store.Dir(), declarationsFolder)}
	s.statuses = append(s.statuses, d.status)
	return d, nil
}

// Run follows the folder and the server until ctx ends.
func (d *Declarations) Run(ctx context.Context) {
	runAll(ctx, d.source.Run, d.offer, d.noticeUpdates,
		func(ctx context.Context) { watch.Run(ctx, d.set.Log, d.dir, d.readFolder) },
		func(ctx context.Context) {
			settings.Follow(ctx, d.set.Settings, func(c settings.Config) settings.Declarations { return c.Declarations }, d.followServer)
		})
}

// Close ends the source's downloads.
func (d *Declarations) Close() error {
	d.source.Close()
	return nil
}

// Report returns a full status report.
func (d *Declarations) Report() declarative.Report { return d.source.Status().Report() }

// options returns what to read under the settings as they are now. A client
// lasts as long as its server, since it knows what that has been told.
func (d *Declarations) options(allowEmpty bool) declarative.SyncOptions {
	d.mu.Lock()
	defer d.mu.Unlock()
	table := d.set.Settings.Current().Declarations
	if server := (declarative.Server{URL: table.Server, EnrollmentID: table.EnrollmentID}); server != d.server {
		d.server, d.client = server, nil
		if server.URL != "" {
			d.client = d.source.NewClient(server)
		}
	}
	return declarative.SyncOptions{Dir: d.dir, Server: d.client, AllowEmpty: allowEmpty || table.AllowEmpty}
}

// Sync reads the folder and the server, and reports once the work is done.
func (d *Declarations) Sync(ctx context.Context, p api.SyncParams) (declarative.Report, error) {
	if err := d.source.Sync(ctx, d.options(p.AllowEmpty)); err != nil {
		return declarative.Report{}, err
	}
	return d.Report(), nil
}

// Plan returns the first steps that Sync would take.
func (d *Declarations) Plan(ctx context.Context, p api.SyncParams) (api.DesiredPlan, error) {
	states, found, err := d.source.Preview(ctx, d.options(p.AllowEmpty))
	plan := api.DesiredPlan{Plan: states}
	for _, problem := range found {
		plan.Problems = append(plan.Problems, problem.Error)
	}
	return plan, err
}

func (d *Declarations) readFolder() {
	options := d.options(false)
	_ = d.source.ReadFolder(options.Dir, options.AllowEmpty) // the source logs it and keeps it among its problems
}

func (d *Declarations) followServer(ctx context.Context, table settings.Declarations) {
	d.readFolder() // allow_empty may have changed
	if options := d.options(false); options.Server != nil {
		options.Server.Run(ctx, time.Duration(table.SyncEvery), options.AllowEmpty)
	} else if err := d.source.Unenroll(); err != nil {
		d.set.Log.Error("cannot release the apps of the declarations server", "error", err)
	}
}

func (d *Declarations) status() *api.DesiredSource {
	source := &api.DesiredSource{Name: declarative.Name, Location: d.dir, Problems: Problems()}
	server := d.set.Settings.Current().Declarations.Server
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
func (d *Declarations) offer(ctx context.Context) {
	for {
		changed := d.source.Changed()
		var offers []api.Offer
		declared := map[string]string{}
		for _, o := range d.source.Offers() {
			offers = append(offers, api.Offer{ManifestURL: o.ManifestURL, Name: o.Name, Description: o.Description, Icon: o.Icon, Source: declarative.Name})
			declared[o.ManifestURL] = o.Declaration
		}
		d.set.Manager.SetOffers(declarative.Name, offers, func(ctx context.Context, offer api.Offer) (api.Application, error) {
			app, err := d.source.Take(ctx, declared[offer.ManifestURL])
			if err != nil {
				return api.Application{}, err
			}
			return d.set.Manager.As(manager.Source(declarative.Name)).Info(app.ID)
		})
		select {
		case <-changed:
		case <-ctx.Done():
			return
		}
	}
}

// noticeUpdates is for the start and the end of a download, which change update-state and no record.
func (d *Declarations) noticeUpdates(ctx context.Context) {
	d.set.Manager.Watch(ctx, func(event api.Event) {
		if event.Type == api.EventUpdateState && event.App.ManagedBy == declarative.Name {
			d.set.Changed()
		}
	})
}
