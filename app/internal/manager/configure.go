package manager

import (
	"context"
	"encoding/json"
	"fmt"
	"net/url"
	"reflect"
	"slices"
	"strings"

	"anteroom/app/internal/api"
	"anteroom/registry"
	"anteroom/registry/fault"
)

const (
	// MaxAllowList bounds an app's allow-list. A sign-in needs a handful of entries.
	MaxAllowList = 100
	// maxSetting bounds one entry of it, and a channel's name.
	maxSetting = 2000
)

// Configure changes the settings of an app that the parameters name.
func (a *Agent) Configure(_ context.Context, params api.ConfigureParams) (api.Application, error) {
	app, err := a.findAsAdmin(params.App)
	if err == nil {
		err = checkSettings(params)
	}
	if err == nil && params.SigningKey != nil {
		_, err = a.m.engine.SetKey(app.ID, *params.SigningKey, a.by())
	}
	if err != nil {
		return api.Application{}, err
	}
	app, err = a.m.store.Change(app.ID, func(app *registry.App, entry *registry.Entry) error {
		if changes := applySettings(&app.Settings, params); len(changes) > 0 {
			*entry = registry.Entry{Kind: registry.Configured, By: a.by(), Message: strings.Join(changes, ", ")}
		}
		return nil
	})
	if err == nil && params.StartUp != nil && *params.StartUp == registry.StartForeground {
		err = a.leaveForegroundTo(app)
	}
	if err == nil {
		a.m.runtime.Refresh()
		a.m.engine.ConfigChanged()
	}
	return a.m.shown(app, err)
}

// leaveForegroundTo takes the foreground role from every other app.
func (a *Agent) leaveForegroundTo(holder registry.App) error {
	for _, rival := range a.m.store.Where(func(app registry.App) bool {
		return app.ID != holder.ID && app.Settings.StartUp == registry.StartForeground
	}) {
		_, err := a.m.store.Change(rival.ID, func(app *registry.App, entry *registry.Entry) error {
			app.Settings.StartUp = registry.StartNone
			*entry = registry.Entry{Kind: registry.Configured, By: a.by(), Message: "start-up: none, since " + holder.Name() + " is the foreground app"}
			return nil
		})
		if err != nil && !fault.Is(err, fault.NotInstalled) {
			return err
		}
	}
	return nil
}

// applySettings returns the changes that it made, in words.
func applySettings(s *registry.Settings, p api.ConfigureParams) []string {
	return slices.Concat(
		assign("channel", &s.Channel, p.Channel), assign("policy", &s.Policy, p.Policy),
		assign("start-up", &s.StartUp, p.StartUp), assign("allow-list", &s.AllowList, p.AllowList),
		assign("camera", &s.Camera, p.Camera), assign("microphone", &s.Microphone, p.Microphone),
		assign("location", &s.Location, p.Location), assign("keep data", &s.KeepData, p.KeepData),
		assign("no network", &s.NoNetwork, p.NoNetwork), assign("Thunder", &s.Thunder, p.Thunder),
		assign("no health", &s.NoHealth, p.NoHealth),
	)
}

func assign[T any](name string, field, value *T) []string {
	if value == nil || fmt.Sprint(*field) == fmt.Sprint(*value) {
		return nil
	}
	*field = *value
	if reflect.ValueOf(*value).IsZero() && reflect.TypeFor[T]().Kind() != reflect.Bool {
		return []string{name + ": default"}
	}
	return []string{fmt.Sprintf("%s: %v", name, *value)}
}

func checkSettings(p api.ConfigureParams) error {
	policies := []registry.Policy{"", registry.PolicyManual, registry.PolicyDownload, registry.PolicyAutomatic}
	roles := []registry.StartUp{"", registry.StartNone, registry.StartForeground, registry.StartBackground}
	switch {
	case p.Policy != nil && !slices.Contains(policies, *p.Policy):
		return fault.New(fault.InvalidArgument, "%q is not an update policy; use manual, download or automatic", *p.Policy)
	case p.StartUp != nil && !slices.Contains(roles, *p.StartUp):
		return fault.New(fault.InvalidArgument, "%q is not a start-up role; use none, foreground or background", *p.StartUp)
	case p.Channel != nil && len(*p.Channel) > maxSetting:
		return fault.New(fault.LimitExceeded, "a channel's name may have at most %d bytes", maxSetting)
	case p.AllowList == nil:
		return nil
	case len(*p.AllowList) > MaxAllowList:
		return fault.New(fault.LimitExceeded, "an allow-list may have at most %d entries; *. stands for all subdomains", MaxAllowList)
	}
	for _, entry := range *p.AllowList {
		if u, err := url.Parse(entry); err != nil || len(entry) > maxSetting || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" {
			return fault.New(fault.InvalidArgument, `%.200q cannot be on an allow-list; write an origin or a URL prefix, such as "https://*.example.com"`, entry)
		}
	}
	return nil
}

// Reorder puts the named apps first on the home screen, in that order.
func (a *Agent) Reorder(refs []string) error {
	if err := a.Require(api.LevelAdmin); err != nil {
		return err
	}
	ids := make([]string, len(refs))
	for i, ref := range refs {
		app, err := a.m.store.Find(ref)
		if err != nil {
			return err
		}
		ids[i] = app.ID
	}
	return a.m.store.Reorder(ids)
}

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
		if app.Managed = nil; managed == nil {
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
func (a *Agent) Config() (json.RawMessage, error) {
	app, err := a.needOwnApp()
	return managedConfig(app), err
}

// ReportConfig takes the calling app's verdict on its managed configuration.
func (a *Agent) ReportConfig(verdict api.VerdictParams) error {
	app, err := a.needOwnApp()
	if err != nil || a.caller.rehearsal != nil {
		return err
	}
	_, err = a.m.store.Change(app.ID, func(app *registry.App, _ *registry.Entry) error {
		if managedConfig(*app) == nil {
			return fault.New(fault.InvalidState, "%s has no managed configuration to judge", app.Name())
		}
		if app.Managed.ConfigState = registry.ConfigInvalid; verdict.OK {
			app.Managed.ConfigState = registry.ConfigValid
		}
		return nil
	})
	return err
}
