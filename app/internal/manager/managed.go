package manager

import (
	"encoding/json"
	"slices"

	"anteroom/app/internal/api"
	"anteroom/registry"
	"anteroom/registry/fault"
)

// Manage records that the calling source owns an app; nil releases it. The
// app's verdict on its configuration stands for as long as that is unchanged.
func (a *Agent) Manage(id string, managed *registry.Managed) error {
	if a.caller.role != roleSource {
		return fault.New(fault.NotAllowed, "only a management source may own an app")
	}
	_, err := a.m.store.Change(id, func(app *registry.App, _ *registry.Entry) error {
		old := app.Managed
		if old != nil && old.Source != a.caller.name {
			return fault.New(fault.Managed, "cannot manage %s: %s already does; remove it there first", app.Name(), old.Source)
		}
		if managed == nil {
			app.Managed = nil
			return nil
		}
		app.Managed = &registry.Managed{Source: a.caller.name, Required: managed.Required}
		if len(managed.Config) > 0 {
			// Encoding it gives the form that it has once stored, so that equal configurations compare equal.
			var err error
			if app.Managed.Config, err = json.Marshal(managed.Config); err != nil {
				return fault.New(fault.InvalidArgument, "cannot configure %s: %w", app.Name(), err)
			}
		}
		if old != nil && slices.Equal(old.Config, app.Managed.Config) {
			app.Managed.ConfigState = old.ConfigState
		}
		return nil
	})
	return err
}

// Config returns the calling app's managed configuration, or nil.
func (a *Agent) Config(api.None) (json.RawMessage, error) {
	app, err := a.requireOwnApp()
	return managedConfig(app), err
}

// ReportConfig takes the calling app's verdict on its managed configuration.
func (a *Agent) ReportConfig(verdict api.VerdictParams) error {
	app, err := a.requireOwnApp()
	if err != nil || a.caller.rehearsal != nil {
		return err
	}
	_, err = a.m.store.Change(app.ID, func(app *registry.App, _ *registry.Entry) error {
		if managedConfig(*app) == nil {
			return fault.New(fault.InvalidState, "%s has no managed configuration to judge", app.Name())
		}
		app.Managed.ConfigState = registry.ConfigInvalid
		if verdict.OK {
			app.Managed.ConfigState = registry.ConfigValid
		}
		return nil
	})
	return err
}
