package manager

import (
	"strings"

	"anteroom/app/internal/api"
	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/registry/manifest"
)

// Grants returns the trusted origins, with their tokens.
func (a *Agent) Grants() ([]registry.Grant, error) {
	if err := a.Require(api.LevelAdmin); err != nil {
		return nil, err
	}
	return a.m.store.Grants(), nil
}

// Trust lets the pages of an origin install or manage apps.
func (a *Agent) Trust(written string, level api.Level) (registry.Grant, error) {
	origin, err := a.originToTrust(written)
	if err != nil {
		return registry.Grant{}, err
	}
	if level != api.LevelInstall && level != api.LevelManage {
		return registry.Grant{}, fault.New(fault.InvalidArgument, "%q is not a level of trust; use install or manage", level)
	}
	grant, err := a.m.store.Trust(origin, string(level))
	if err != nil {
		return registry.Grant{}, err
	}
	return grant, a.trustChanged(origin + " is trusted for " + string(level))
}

// Untrust withdraws an origin's grant, if it has one. Its open pages lose their rights at once.
func (a *Agent) Untrust(params api.TrustParams) error {
	origin, err := a.originToTrust(params.Origin)
	if _, granted := a.m.store.Grant(origin); err != nil || !granted {
		return err
	}
	if err := a.m.store.Untrust(origin); err != nil {
		return err
	}
	return a.trustChanged(origin + " is no longer trusted")
}

// originToTrust takes an origin, any URL at it, or the name of an installed app.
func (a *Agent) originToTrust(written string) (string, error) {
	if err := a.Require(api.LevelAdmin); err != nil {
		return "", err
	}
	if app, err := a.m.store.Find(written); err == nil && !strings.Contains(written, "://") {
		return app.Origin(), nil
	}
	normal, err := manifest.NormalizeURL(written)
	origin := registry.OriginOf(normal)
	if err != nil || origin == "" || strings.Contains(origin, "*") {
		return "", fault.New(fault.InvalidArgument, `%.200q is not an origin; write one such as "https://store.example.com"`, PublicURL(written))
	}
	return origin, nil
}

func (a *Agent) trustChanged(message string) error {
	a.m.runtime.Refresh()
	a.m.Refresh(api.TopicTrust)
	a.m.Refresh(api.TopicSession)
	return a.m.Record(registry.Entry{Kind: registry.TrustChanged, By: a.by(), Message: message})
}
