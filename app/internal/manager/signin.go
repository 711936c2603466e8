package manager

import (
	"context"

	"anteroom/app/internal/api"
	"anteroom/registry"
)

// SavedSignIn says whether an app has a sign-in that outlasts an idle reset.
func (a *Agent) SavedSignIn(ref string) (api.SavedSignIn, error) {
	app, err := a.findAsAdmin(ref)
	if err != nil {
		return api.SavedSignIn{}, err
	}
	when, err := a.m.runtime.SignInTime(app)
	return api.SavedSignIn{App: app.ID, Name: app.Name(), Saved: !when.IsZero(), Time: when}, err
}

// SaveSignIn has every later visit start with the app's cookies and local storage as they are now.
func (a *Agent) SaveSignIn(_ context.Context, ref string) (api.SavedSignIn, error) {
	return a.changeSignIn(ref, "sign-in: saved", a.m.runtime.SaveSignIn)
}

// ForgetSignIn undoes that, from the next visit on.
func (a *Agent) ForgetSignIn(_ context.Context, ref string) (api.SavedSignIn, error) {
	return a.changeSignIn(ref, "sign-in: forgotten", func(_ context.Context, app registry.App) error { return a.m.runtime.ForgetSignIn(app) })
}

func (a *Agent) changeSignIn(ref, message string, change func(context.Context, registry.App) error) (api.SavedSignIn, error) {
	if err := a.Require(api.LevelAdmin); err != nil {
		return api.SavedSignIn{}, err
	}
	changed, err := a.withApp(ref, notItself, func(ctx context.Context, app registry.App) error {
		if err := change(ctx, app); err != nil {
			return err
		}
		return a.m.Record(registry.Entry{Kind: registry.Configured, AppID: app.ID, AppName: app.Name(), By: a.by(), Message: message})
	})
	if err != nil {
		return api.SavedSignIn{}, err
	}
	return a.SavedSignIn(changed.ID)
}
