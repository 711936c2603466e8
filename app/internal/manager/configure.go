package manager

import (
	"cmp"
	"context"
	"fmt"
	"reflect"
	"strings"

	"anteroom/app/internal/api"
	"anteroom/app/internal/schema"
	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/registry/icon"
)

// Configure changes the settings of an app that the parameters name.
func (a *Agent) Configure(ctx context.Context, params api.ConfigureParams) (api.Application, error) {
	var login registry.Login
	var image *icon.Image
	app, err := a.findAsAdmin(params.App)
	if err == nil {
		login, err = a.m.readPage(app, &params)
	}
	if err == nil {
		err = a.checkChanges(app, params)
	}
	if err == nil && params.Icon != nil && *params.Icon != "" {
		image, err = a.m.engine.ReadIcon(ctx, *params.Icon)
	}
	if err == nil && params.SigningKey != nil {
		_, err = a.m.engine.SetKey(app.ID, *params.SigningKey, a.by())
	}
	if err != nil {
		return api.Application{}, err
	}
	id := app.ID
	record := func() (registry.App, error) {
		if params.Icon == nil {
			return a.recordChanges(id, params, login)
		}
		return a.m.engine.KeepIcon(image, func(name string) (registry.App, error) {
			params.Icon = &name
			return a.recordChanges(id, params, login)
		})
	}
	if params.URL != nil && *params.URL != app.Settings.URL || login.Origin != "" && !login.Same(app.Credentials.Login) {
		app, err = a.m.engine.Restart(a.detached, id, record)
	} else {
		app, err = record()
	}
	if err == nil && params.StartUp != nil && *params.StartUp == registry.StartForeground {
		err = a.leaveForegroundTo(app)
	}
	if err == nil {
		a.m.runtime.Refresh()
		a.m.engine.ConfigChanged()
	}
	return a.m.viewOf(app, err)
}

// recordChanges stores checked parameters, whose Icon is by now the name of a stored image.
func (a *Agent) recordChanges(id string, params api.ConfigureParams, login registry.Login) (registry.App, error) {
	return a.m.store.Change(id, func(app *registry.App, entry *registry.Entry) error {
		origin := app.Origin()
		changes := a.applyChanges(&app.Settings, params)
		if a.movePage(app, origin, params) {
			changes = append(changes, "permissions: withdrawn, since they were for "+origin)
		}
		if params.Icon != nil && *params.Icon != app.Settings.Icon {
			app.Settings.Icon, changes = *params.Icon, append(changes, "icon: changed")
		}
		app.Credentials.Login = cmp.Or(login, app.Credentials.Login)
		if len(changes) > 0 {
			*entry = registry.Entry{Kind: registry.Configured, By: a.by(), Message: strings.Join(changes, ", ")}
		}
		return nil
	})
}

// leaveForegroundTo takes the foreground role from every other app.
func (a *Agent) leaveForegroundTo(holder registry.App) error {
	for _, other := range a.m.store.Where(func(app registry.App) bool {
		return app.ID != holder.ID && app.Settings.StartUp == registry.StartForeground
	}) {
		_, err := a.m.store.Change(other.ID, func(app *registry.App, entry *registry.Entry) error {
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

// settingChange is a new value for one of an app's settings.
type settingChange struct {
	schema.Setting
	value reflect.Value
}

// changesTo returns those of the parameters that differ from the present settings.
func changesTo(present registry.Settings, params api.ConfigureParams) (changes []settingChange) {
	for _, setting := range schema.AppSettings {
		given := reflect.ValueOf(params).FieldByName(setting.Go.Name)
		if !given.IsNil() && fmt.Sprint(given.Elem()) != fmt.Sprint(setting.In(&present)) {
			changes = append(changes, settingChange{setting, given.Elem()})
		}
	}
	return changes
}

// mayMake is the one rule on who may change a setting: the admin all of them,
// and whoever else installs an app only what the setting's declaration allows.
func (a *Agent) mayMake(change settingChange) bool {
	return a.has(api.LevelAdmin) || change.AllowsInstaller(change.value)
}

func (a *Agent) checkChanges(app registry.App, params api.ConfigureParams) error {
	for _, change := range changesTo(app.Settings, params) {
		if err := change.Check(change.value); err != nil {
			return fmt.Errorf("%s %w", change.Name, err)
		}
		if !a.mayMake(change) {
			return fault.New(fault.NotAllowed, `only the admin may change that setting, with "anteroom set APP --%s=%v"; leave it out of the request`, change.Flag, change.value)
		}
	}
	return nil
}

// applyChanges returns what it changed, in words. It runs in the store's
// transaction and asks again, since the admin may have spoken after the check.
func (a *Agent) applyChanges(settings *registry.Settings, params api.ConfigureParams) (changed []string) {
	for _, change := range changesTo(*settings, params) {
		if !a.mayMake(change) {
			continue
		}
		change.In(settings).Set(change.value)
		if change.value.IsZero() && change.Kind != schema.Switch {
			changed = append(changed, change.Name+": default")
		} else {
			changed = append(changed, change.Name+": "+PublicURL(fmt.Sprint(change.value)))
		}
	}
	return changed
}

// checkSettings holds each of an app's settings to its declaration.
func checkSettings(settings registry.Settings) error {
	for _, setting := range schema.AppSettings {
		if err := setting.Check(setting.In(&settings)); err != nil {
			return fmt.Errorf("%s %w", setting.Name, err)
		}
	}
	return nil
}

// Reorder puts the named apps first on the home screen, in that order.
func (a *Agent) Reorder(params api.ReorderParams) error {
	if err := a.Require(api.LevelAdmin); err != nil {
		return err
	}
	ids := make([]string, len(params.Apps))
	for i, ref := range params.Apps {
		app, err := a.m.store.Find(ref)
		if err != nil {
			return err
		}
		ids[i] = app.ID
	}
	return a.m.store.Reorder(ids)
}
