// Package bridge owns what a page in an app's window is given: navigator.app
// with its connection and, if the app may use Thunder, window.thunder.
package bridge

import (
	"anteroom/app/internal/api"
	"anteroom/app/internal/auth"
	"anteroom/app/internal/manager"
	"anteroom/app/internal/rpc"
	"anteroom/app/internal/thunder"
	"anteroom/app/internal/web"
	"anteroom/frontend"
	"anteroom/registry"
	"anteroom/runtime"
)

// Bridge implements runtime.Bridge.
type Bridge struct {
	Store   *registry.Store
	Secrets *auth.Secrets
	// Port is the service's on loopback; 0 offline.
	Port int
	// Open opens a JSON-RPC connection inside this process.
	Open func(manager.Caller, func([]byte) error) *rpc.Conn

	rehearsal runtime.RehearsalPage
}

// ForRehearsal returns the bridge of one page in a rehearsal.
func (b Bridge) ForRehearsal(page runtime.RehearsalPage) runtime.Bridge {
	b.rehearsal = page
	return b
}

// Script implements runtime.Bridge.
func (b Bridge) Script(appID string) string {
	var boot web.Boot
	app, err := b.Store.Get(appID)
	if b.rehearsal != nil {
		// Its token for Thunder is of no use to it: a rehearsal sends nothing to this service's port.
		app, err = b.rehearsal.App(), nil
	}
	if appID == runtime.HomeID {
		boot.Origins, boot.Managers = []string{runtime.HomeOrigin}, []string{runtime.HomeOrigin}
	} else if err == nil {
		boot.Origins = []string{app.Origin()}
	}
	for _, grant := range b.Store.Grants() {
		boot.Origins = append(boot.Origins, grant.Origin)
		if api.Level(grant.Level) == api.LevelManage {
			boot.Managers = append(boot.Managers, grant.Origin)
		}
	}
	script := web.Script(frontend.Web(), "bridge.js", boot)
	if app.Settings.Thunder && b.Port != 0 {
		return thunder.Script(app.Origin(), b.Secrets.AppToken(app.ID), b.Port) + script
	}
	return script
}

// Connect implements runtime.Bridge.
func (b Bridge) Connect(appID, origin string, send func([]byte)) runtime.Conn {
	caller := manager.Window(appID, origin)
	if b.rehearsal != nil {
		caller = manager.Rehearsed(b.rehearsal, origin)
	}
	return b.Open(caller, func(message []byte) error {
		send(message)
		return nil
	})
}
