package service

import (
	"anteroom/app/internal/api"
	"anteroom/app/internal/manager"
	"anteroom/app/internal/web"
	"anteroom/frontend"
	"anteroom/runtime"
)

// bridge gives the pages in app windows their navigator.app.
type bridge struct {
	s *Service
	// rehearsal is set for the bridge of one page in a rehearsal.
	rehearsal runtime.RehearsalPage
}

func (s *Service) rehearsalBridge(page runtime.RehearsalPage) runtime.Bridge { return bridge{s, page} }

func (b bridge) Script(appID string) string {
	var boot web.Boot
	var thunder string
	if b.rehearsal != nil {
		// Its token for Thunder is of no use to it: a rehearsal sends nothing to this service's port.
		boot.Origins, thunder = []string{b.rehearsal.App().Origin()}, b.s.thunderScript(b.rehearsal.App())
	} else if appID == runtime.HomeID {
		boot.Origins, boot.Managers = []string{runtime.HomeOrigin}, []string{runtime.HomeOrigin}
	} else if app, err := b.s.store.Get(appID); err == nil {
		boot.Origins, thunder = []string{app.Origin()}, b.s.thunderScript(app)
	}
	for _, grant := range b.s.store.Grants() {
		boot.Origins = append(boot.Origins, grant.Origin)
		if api.Level(grant.Level) == api.LevelManage {
			boot.Managers = append(boot.Managers, grant.Origin)
		}
	}
	return thunder + web.Script(frontend.Web(), "bridge.js", boot)
}

func (b bridge) Connect(appID, origin string, send func([]byte)) runtime.Conn {
	caller := manager.Window(appID, origin)
	if b.rehearsal != nil {
		caller = manager.Rehearsed(b.rehearsal, origin)
	}
	return b.s.Connect(caller, func(message []byte) error {
		send(message)
		return nil
	})
}
