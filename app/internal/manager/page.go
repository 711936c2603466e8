package manager

import (
	"reflect"
	"strings"
	"unicode"

	"anteroom/app/internal/api"
	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/registry/manifest"
)

// readPage puts the name and the start page among the parameters in the form
// that is stored, and returns the login that it took out of that address.
func (m *Manager) readPage(app registry.App, params *api.ConfigureParams) (login registry.Login, err error) {
	if params.Name != nil {
		params.Name = new(strings.Join(strings.Fields(*params.Name), " "))
		if err := m.checkName(app, *params.Name); err != nil {
			return login, err
		}
	}
	if params.URL == nil {
		return login, nil
	}
	start, login, err := startPage(app, strings.TrimSpace(*params.URL))
	params.URL = &start
	return login, err
}

// checkName keeps a name good for finding its app by.
func (m *Manager) checkName(app registry.App, name string) error {
	if strings.ContainsFunc(name, unicode.IsControl) {
		return fault.New(fault.InvalidArgument, "cannot use the name %.60q: it holds a control character", name)
	}
	others := m.store.Where(func(other registry.App) bool { return other.ID != app.ID && strings.EqualFold(other.Name(), name) })
	if len(others) > 0 && name != "" {
		return fault.New(fault.InvalidArgument, "cannot use the name %.60q: %s has it; choose another, or rename that app first", name, others[0].ID)
	}
	return nil
}

// startPage reads an address, or a path, query or fragment within the app, as Settings.URL.
func startPage(app registry.App, typed string) (start string, login registry.Login, err error) {
	if typed == "" {
		return "", login, nil
	}
	page, _, _ := strings.Cut(app.StartURL(), "#")
	switch {
	case strings.HasPrefix(typed, "#"):
		typed = page + typed
	case strings.HasPrefix(typed, "?"):
		page, _, _ = strings.Cut(page, "?")
		typed = page + typed
	case strings.HasPrefix(typed, "//"), strings.Contains(typed, "://") && !strings.HasPrefix(typed, "/"):
	case strings.HasPrefix(typed, "/"), app.Packaged():
		typed = app.Origin() + "/" + strings.TrimPrefix(typed, "/")
	}
	if start, login, err = registry.SplitLogin(typed); err == nil {
		start, err = manifest.NormalizeURL(start)
	}
	if err != nil {
		return "", login, err
	}
	switch origin := registry.OriginOf(start); {
	case app.Packaged() && origin != app.Origin():
		return "", login, fault.New(fault.InvalidArgument, "cannot start %s at %s: it is packaged; give a path within it, such as /menu.html, or install that address as an app of its own", app.Name(), origin)
	case app.Packaged():
		return strings.TrimPrefix(start, origin), registry.Login{}, nil
	case registry.IsPackagedOrigin(origin):
		return "", login, fault.New(fault.InvalidArgument, "a hosted app cannot start at %s; such addresses belong to packaged apps", origin)
	case app.Managed != nil && !registry.SameSite(app.Origin(), origin):
		// Its managed configuration would be that site's to read.
		return "", login, fault.New(fault.Managed, "cannot move %s to another site: %s manages it; change it there", app.Name(), app.Managed.Source)
	}
	login.Admin = login.Origin != ""
	return restoreSecrets(start, app.StartURL()), login, nil
}

// restoreSecrets undoes PublicURL, for an address that was edited from what a view shows.
func restoreSecrets(edited, present string) string {
	if registry.OriginOf(edited) != registry.OriginOf(present) {
		return edited
	}
	for _, secret := range registry.SecretParameter.FindAllStringSubmatch(present, -1) {
		name := secret[1][1:]
		edited = strings.Replace(edited, name+redacted, secret[0][1:], 1)
	}
	return edited
}

// movePage follows a change of the app's start page, in its transaction. It
// reports whether permissions were withdrawn that the parameters do not grant anew.
func (a *Agent) movePage(app *registry.App, from string, params api.ConfigureParams) (withdrawn bool) {
	before := app.Settings
	if !app.LeaveSite(from) {
		return false
	}
	a.applyChanges(&app.Settings, params)
	return !reflect.DeepEqual(before, app.Settings)
}
