package thunder

import (
	"context"
	"errors"
	"log/slog"
	"sync"

	"anteroom/app/internal/api"
	"anteroom/app/internal/manager"
	"anteroom/app/internal/rpc"
	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/runtime"
)

// Installer serves the interface.
type Installer struct {
	manager *manager.Manager
	store   *registry.Store
	log     *slog.Logger
	// background runs work that outlasts a call, until the service stops.
	background func(func(context.Context))

	statuses statusTable

	// saving is held while the waiting installs are stored.
	saving sync.Mutex
	mu     sync.Mutex
	// waiting holds the blocked install of each package.
	waiting map[string]*waiter
}

// New returns an installer that follows the manager's events.
func New(m *manager.Manager, store *registry.Store, log *slog.Logger, background func(func(context.Context))) *Installer {
	in := &Installer{
		manager: m, store: store, log: log, background: background,
		statuses: statusTable{clients: map[*rpc.Conn][]string{}}, waiting: map[string]*waiter{},
	}
	m.As(manager.Admin()).Listen(in.statuses.seed, func(event *api.Event) bool {
		switch event.Type {
		case api.EventInstall, api.EventUpdate, api.EventRollback, api.EventChange:
			in.statuses.follow(event.App, false)
		case api.EventUninstall:
			in.cancelWaiting(event.App.PackageID)
			in.statuses.follow(event.App, true)
		case api.EventTerminate:
			in.wake()
		}
		return true
	})
	return in
}

func isAdmin(c *rpc.Conn) bool { return c.Agent().Level() == api.LevelAdmin }

var errRunning = fault.New(fault.InvalidState, "the app is running")

func (in *Installer) install(ctx context.Context, c *rpc.Conn, p params) (any, error) {
	switch {
	case p.FileLocator == "":
		return nil, rpc.WithCode(codeInvalidSignature, fault.New(fault.InvalidArgument, "fileLocator is empty; give a path or a URL"))
	case p.Version == "":
		return nil, fault.New(fault.InvalidArgument, "version is missing; with ThunderJS, write versionAsParameter")
	}
	err := in.execute(ctx, order{
		PackageID: p.PackageID, Version: p.Version, FileLocator: p.FileLocator, Metadata: p.Metadata,
		Admin: isAdmin(c),
	})
	if why := reasonFor(err); why != generalFailure {
		return why, nil
	}
	return nil, rpc.WithCode(codeGeneral, err)
}

// execute installs a package, or leaves it waiting for its app to exit.
func (in *Installer) execute(ctx context.Context, o order) error {
	in.statuses.set(o.PackageID, o.Version, installing, "")
	request, settings, err := o.request()
	request.MayReplace = func(app registry.App) error { return in.mayReplace(app, o) }
	var prepared *manager.Prepared
	if err == nil {
		prepared, err = in.manager.As(manager.Thunder(o.Admin)).PrepareWithSettings(ctx, request, settings)
	}
	if err != nil {
		return in.reportOutcome(o, err)
	}
	// The latest order for a package is the one that counts.
	in.cancelWaiting(o.PackageID)
	if _, err = prepared.Commit(context.WithoutCancel(ctx)); errors.Is(err, errRunning) {
		in.postpone(o, prepared)
		return nil
	}
	prepared.Discard()
	return in.reportOutcome(o, err)
}

func (in *Installer) mayReplace(app registry.App, o order) error {
	switch view, err := in.manager.As(manager.Admin()).Info(app.ID); {
	case err != nil:
		return err
	case app.PackageID != "" && app.PackageID != o.PackageID:
		return fault.New(fault.ManifestMismatch, "the package is %s, which is installed under the id %q", app.Name(), app.PackageID)
	case app.Current.Version != o.Version && view.State != runtime.Terminated:
		return errRunning
	}
	return nil
}

// reportOutcome announces how an install ended. The interface has no room for the
// cause in words, so a failure goes into the history as well.
func (in *Installer) reportOutcome(o order, err error) error {
	if err == nil {
		in.statuses.succeed(o.PackageID, o.Version)
		return nil
	}
	in.statuses.set(o.PackageID, o.Version, installFailure, reasonFor(err))
	in.log.Warn("an install through PackageInstaller failed", "package", o.PackageID, "version", o.Version, "error", err)
	app, _ := in.store.Find(o.PackageID)
	entry := registry.Entry{Kind: registry.UpdateFailed, AppID: app.ID, AppName: o.PackageID, By: "thunder", Version: o.Version, Error: fault.From(err)}
	in.manager.Note(entry)
	return err
}

// uninstall ends a running app, as the interface has no state for an uninstall that waits.
func (in *Installer) uninstall(ctx context.Context, c *rpc.Conn, p params) (any, error) {
	r, err := in.statuses.find(p.PackageID, "")
	if err == nil && r.app == "" {
		err = rpc.WithCode(codeBadRequest, fault.New(fault.NotInstalled, "%q is not installed", p.PackageID))
	}
	if err != nil {
		return nil, err
	}
	in.statuses.set(r.PackageID, r.Version, uninstalling, "")
	if _, err := in.manager.As(manager.Thunder(isAdmin(c))).Uninstall(ctx, r.app); err != nil && !fault.Is(err, fault.NotInstalled) {
		in.statuses.set(r.PackageID, r.Version, uninstallFailure, reasonFor(err))
		return nil, rpc.WithCode(codeGeneral, err)
	}
	in.statuses.set(r.PackageID, r.Version, uninstalled, "")
	return "", nil
}
