package service

import (
	"context"
	"errors"

	"anteroom/app/internal/api"
	"anteroom/app/internal/manager"
	"anteroom/registry"
	"anteroom/updates"
	"anteroom/updates/desired"
	"anteroom/updates/fetch"
	"anteroom/updates/signing"
)

// managedDevice carries out the reconciler's steps on the manager, each in its source's name.
type managedDevice struct{ s *Service }

func (d managedDevice) as(source string) *manager.Agent {
	return d.s.manager.As(manager.Source(source))
}

func (d managedDevice) Apps() []registry.App { return d.s.store.All() }

func (d managedDevice) Install(ctx context.Context, source string, r desired.Request) (registry.App, error) {
	if source == fleetSource {
		if app, ok := d.stepBack(ctx, r); ok {
			return app, nil
		}
	}
	app, err := d.as(source).Install(ctx, updates.Request{
		URL: r.From.URL, Local: r.From.Local, Sign: r.From.Sign,
		PackageID: r.PackageID, Version: r.Version, MovePin: r.Version != "", Key: r.Key,
		MayReplace: r.MayReplace, Fetched: r.Fetched,
	})
	if mismatch := (*updates.VersionError)(nil); errors.As(err, &mismatch) {
		err = &desired.VersionError{Found: mismatch.Found, Err: err}
	}
	if err != nil {
		return registry.App{}, err
	}
	return d.s.store.Get(app.ID)
}

func (d managedDevice) Uninstall(ctx context.Context, source, id string) error {
	_, err := d.as(source).Uninstall(ctx, id)
	return err
}

func (d managedDevice) Manage(_ context.Context, source, id string, managed *registry.Managed) error {
	return d.as(source).Manage(id, managed)
}

func (d managedDevice) Configure(ctx context.Context, source, id string, want desired.Settings) error {
	agent := d.as(source)
	params := api.ConfigureParams{App: id, Policy: &want.Policy}
	app, err := agent.Info(id)
	if err != nil {
		return err
	}
	if want.StartUp != registry.StartNone || app.Settings.StartUp != "" {
		params.StartUp = &want.StartUp
	}
	switch want.Pin {
	case app.Settings.Pin:
	case "":
		_, err = agent.Unpin(ctx, id)
	default:
		_, err = agent.Pin(ctx, api.PinParams{App: id, Version: want.Pin})
	}
	if err == nil {
		_, err = agent.Configure(ctx, params)
	}
	return err
}

func (d managedDevice) Read(ctx context.Context, from desired.Location) ([]byte, error) {
	document, err := d.s.fetch.Get(ctx, fetch.Request{URL: from.URL, AllowFile: from.Local, Sign: from.Sign, Limit: signing.MaxKeyFile})
	if err != nil {
		return nil, err
	}
	return document.Body, nil
}
