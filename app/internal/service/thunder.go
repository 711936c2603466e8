package service

import (
	"encoding/json"
	"fmt"

	"anteroom/app/internal/thunder"
	"anteroom/registry"
)

func (s *Service) startThunder() error {
	if s.options.Offline {
		return nil
	}
	installer := thunder.New(s.manager, s.store, s.log, s.Go)
	s.rpc.Resolve(installer.Resolve)
	s.Go(installer.Resume)
	return nil
}

// thunderScript gives an app that may use PackageInstaller the window.thunder
// object in which RDK's browsers hand out a token, and where ThunderJS looks for it.
func (s *Service) thunderScript(app registry.App) string {
	if !app.Settings.Thunder || s.local == nil {
		return ""
	}
	facts, _ := json.Marshal([]any{app.Origin(), s.secrets.AppToken(app.ID), s.local.Addr().Port}) // strings and numbers always encode
	return fmt.Sprintf(`(([origin, token, port]) => {
  if (top === self && location.origin === origin) globalThis.thunder = { token: () => token, host: "127.0.0.1", port };
})(%s);
`, facts)
}
