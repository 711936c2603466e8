package service

import (
	"anteroom/app/internal/api"
	"anteroom/app/internal/manager"
	"anteroom/app/internal/web"
	"anteroom/frontend"
	"anteroom/runtime"
)

// bridge gives the pages in app windows their navigator.app.
type bridge struct{ s *Service }

func (b bridge) Script(appID string) string {
	var boot web.Boot
	var thunder string
	if appID == runtime.HomeID {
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
	return b.s.Connect(manager.Window(appID, origin), func(message []byte) error {
		send(message)
		return nil
	})
}
