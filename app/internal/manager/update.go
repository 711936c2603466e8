package manager

import (
	"context"

	"golang.org/x/sync/errgroup"

	"anteroom/app/internal/api"
	"anteroom/registry"
	"anteroom/registry/fault"
)

// updatesAtOnce keeps UpdateAll from crowding a thin link.
const updatesAtOnce = 4

// operation is one of the engine's operations on an installed app.
type operation func(ctx context.Context, id, by string) (registry.App, error)

func (a *Agent) run(ctx context.Context, ref string, op operation) (api.Application, error) {
	app, err := a.find(ref, orItself)
	if err != nil {
		return api.Application{}, err
	}
	return a.m.viewOf(op(ctx, app.ID, a.by()))
}

// CheckUpdate asks an app's source for a newer release.
func (a *Agent) CheckUpdate(ctx context.Context, ref string) (api.Application, error) {
	return a.run(ctx, ref, a.m.engine.Check)
}

// DownloadUpdate starts or joins the download of an available update, and waits for its end.
func (a *Agent) DownloadUpdate(ctx context.Context, ref string) (api.Application, error) {
	return a.run(ctx, ref, a.m.engine.Download)
}

// CancelDownload stops an app's download, if there is one. A later one resumes it.
func (a *Agent) CancelDownload(_ context.Context, ref string) (api.Application, error) {
	app, err := a.find(ref, orItself)
	if err == nil {
		a.m.engine.Cancel(app.ID)
	}
	return a.m.viewOf(app, err)
}

// ApplyUpdate puts a downloaded update in place.
func (a *Agent) ApplyUpdate(_ context.Context, params api.UpdateParams) (api.Application, error) {
	if params.Force {
		return a.runAsAdmin(a.detached, params.App, a.m.engine.ForceApply)
	}
	return a.run(a.detached, params.App, a.m.engine.Apply)
}

// Update checks, downloads, rehearses and applies. An app that is up to date is left as it is.
func (a *Agent) Update(ctx context.Context, params api.UpdateParams) (api.Application, error) {
	if params.Force {
		return a.runAsAdmin(ctx, params.App, a.m.forceUpdate)
	}
	return a.run(ctx, params.App, a.m.update)
}

func (m *Manager) forceUpdate(ctx context.Context, id, by string) (registry.App, error) {
	app, err := m.engine.Check(ctx, id, by)
	if err == nil && app.Updates.Offer != nil {
		app, err = m.engine.ForceDownload(ctx, id, by)
	}
	if fault.Passing(err) || fault.Is(err, fault.RolledBack) {
		if known, _ := m.store.Get(id); known.Staged != nil || known.Refused != nil && known.Updates.Offer == nil {
			app, err = known, nil
		}
	}
	if err != nil || app.Staged == nil && app.Refused == nil {
		return app, err
	}
	return m.engine.ForceApply(m.ctx, id, by)
}

func (m *Manager) update(ctx context.Context, id, by string) (registry.App, error) {
	app, err := m.engine.Check(ctx, id, by)
	if fault.Passing(err) {
		// An update that is already here needs no network.
		if known, _ := m.store.Get(id); known.Staged != nil {
			app, err = known, nil
		}
	}
	if err == nil && app.Updates.Offer != nil {
		app, err = m.engine.Download(ctx, id, by)
	}
	if err != nil || app.Staged == nil {
		return app, err
	}
	return m.engine.Apply(m.ctx, id, by)
}

// UpdateAll updates every app that has a source. One app's failure does not stop the others.
func (a *Agent) UpdateAll(ctx context.Context, _ api.None) ([]api.UpdateResult, error) {
	if err := a.Require(api.LevelManage); err != nil {
		return nil, err
	}
	apps := a.m.store.Where(func(app registry.App) bool { return app.Updates.URL != "" || app.Staged != nil })
	results := make([]api.UpdateResult, len(apps))
	var work errgroup.Group
	work.SetLimit(updatesAtOnce)
	for i, before := range apps {
		work.Go(func() error {
			after, err := a.m.update(ctx, before.ID, a.by())
			view, _ := a.m.viewOf(before, nil)
			results[i] = api.UpdateResult{
				App: view, From: before.Current.Version, Error: fault.From(err),
				Updated: err == nil && (after.Current.Digest != before.Current.Digest || after.Current.Version != before.Current.Version),
			}
			return ctx.Err()
		})
	}
	return results, work.Wait()
}

func (a *Agent) runAsAdmin(ctx context.Context, ref string, op operation) (api.Application, error) {
	if err := a.Require(api.LevelAdmin); err != nil {
		return api.Application{}, err
	}
	return a.run(ctx, ref, op)
}

// Rollback returns an app to its previous release.
func (a *Agent) Rollback(_ context.Context, ref string) (api.Application, error) {
	return a.runAsAdmin(a.detached, ref, a.m.engine.Rollback)
}

// RestoreData gives an app data that was set aside, and sets aside what it has now.
func (a *Agent) RestoreData(_ context.Context, params api.SetAsideParams) (api.Application, error) {
	return a.runAsAdmin(a.detached, params.App, func(ctx context.Context, id, by string) (registry.App, error) {
		return a.m.engine.RestoreData(ctx, id, params.Name, by)
	})
}

// DiscardData deletes data that was set aside.
func (a *Agent) DiscardData(ctx context.Context, params api.SetAsideParams) (api.Application, error) {
	return a.runAsAdmin(ctx, params.App, func(ctx context.Context, id, by string) (registry.App, error) {
		return a.m.engine.DiscardData(ctx, id, params.Name, by)
	})
}

// Repair fetches an app's package again, if the stored one is damaged.
func (a *Agent) Repair(ctx context.Context, ref string) (api.Application, error) {
	return a.runAsAdmin(ctx, ref, a.m.engine.Repair)
}

// Verify checks an app's stored packages against their hashes.
func (a *Agent) Verify(ctx context.Context, ref string) error {
	app, err := a.findAsAdmin(ref)
	if err != nil {
		return err
	}
	return a.m.engine.Verify(ctx, app.ID)
}

// Pin holds an app at a version.
func (a *Agent) Pin(ctx context.Context, params api.PinParams) (api.Application, error) {
	app, err := a.findToPin(params.App, "pin")
	if err != nil {
		return api.Application{}, err
	}
	if params.Force {
		return a.m.viewOf(a.m.engine.ForcePin(ctx, app.ID, params.Version, a.by()))
	}
	return a.m.viewOf(a.m.engine.Pin(ctx, app.ID, params.Version, a.by()))
}

// Unpin lets an app follow its channel again.
func (a *Agent) Unpin(ctx context.Context, ref string) (api.Application, error) {
	app, err := a.findToPin(ref, "unpin")
	if err != nil {
		return api.Application{}, err
	}
	return a.m.viewOf(a.m.engine.Unpin(ctx, app.ID, a.by()))
}

func (a *Agent) findToPin(ref, action string) (registry.App, error) {
	app, err := a.findAsAdmin(ref)
	if err != nil {
		return app, err
	}
	return app, a.respectOwner(app, action)
}
