package rpc

import (
	"context"
	"encoding/json"

	"anteroom/app/internal/api"
	"anteroom/app/internal/manager"
	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/runtime"
	"anteroom/updates"
)

type agent = manager.Agent

// registerApps translates the manager's operations. The level given here only
// turns callers away early: the manager checks each app for itself.
func (s *Server) registerApps() {
	query(s, "session.info", api.LevelNone, (*agent).Session)
	query(s, "session.lock", api.LevelNone, (*agent).Lock)
	plain(s, "session.unlock", api.LevelInstall, func(a *agent, p api.UnlockParams) (api.Session, error) { return a.Unlock(p.PIN) })

	query(s, "app.list", api.LevelSelf, (*agent).List)
	query(s, "app.self", api.LevelNone, (*agent).Self)
	query(s, "app.installed", api.LevelSelf, (*agent).Installed)
	plain(s, "app.checkInstalled", api.LevelSelf, func(a *agent, p api.CheckInstalledParams) (bool, error) {
		return a.CheckInstalled(p.ManifestURL), nil
	})
	onApp(s, "app.info", api.LevelSelf, func(a *agent, _ context.Context, ref string) (api.Application, error) { return a.Info(ref) })
	onApp(s, "app.icon", api.LevelSelf, func(a *agent, _ context.Context, ref string) (*api.Image, error) { return a.Icon(ref) })
	onApp(s, "app.logs", api.LevelAdmin, func(a *agent, _ context.Context, ref string) ([]runtime.LogLine, error) { return a.Logs(ref) })
	onApp(s, "app.screenshot", api.LevelAdmin, (*agent).Screenshot)
	onApp(s, "app.rehearsalPictures", api.LevelAdmin, (*agent).RehearsalPictures)
	plain(s, "history.list", api.LevelAdmin, func(a *agent, p api.HistoryParams) ([]registry.Entry, error) { return a.History(p) })
	s.Looking("app.list", "app.self", "app.installed", "app.checkInstalled", "app.info", "app.icon", "app.logs", "app.screenshot",
		"app.rehearsalPictures", "history.list")

	Register(s, "app.install", api.LevelInstall, install)
	// The contract has a missing app reported ahead of a missing right, so the manager alone decides.
	onApp(s, "app.uninstall", api.LevelSelf, (*agent).Uninstall)
	withParams(s, "app.launch", api.LevelInstall, (*agent).Launch)
	onApp(s, "app.hide", api.LevelSelf, (*agent).Hide)
	onApp(s, "app.exit", api.LevelSelf, (*agent).Exit)
	onApp(s, "app.reload", api.LevelSelf, (*agent).Reload)
	onApp(s, "app.clearData", api.LevelAdmin, (*agent).ClearData)
	withParams(s, "app.restoreData", api.LevelAdmin, (*agent).RestoreData)
	withParams(s, "app.discardData", api.LevelAdmin, (*agent).DiscardData)

	onApp(s, "app.checkUpdate", api.LevelSelf, (*agent).CheckUpdate)
	onApp(s, "app.downloadUpdate", api.LevelSelf, (*agent).DownloadUpdate)
	onApp(s, "app.cancelDownload", api.LevelSelf, (*agent).CancelDownload)
	withParams(s, "app.applyUpdate", api.LevelSelf, (*agent).ApplyUpdate)
	withParams(s, "app.update", api.LevelSelf, (*agent).Update)
	withParams(s, "app.updateAll", api.LevelManage, func(a *agent, ctx context.Context, _ api.None) ([]api.UpdateResult, error) {
		return a.UpdateAll(ctx)
	})
	onApp(s, "app.rollback", api.LevelAdmin, (*agent).Rollback)
	onApp(s, "app.repair", api.LevelAdmin, (*agent).Repair)
	withParams(s, "app.pin", api.LevelAdmin, (*agent).Pin)
	onApp(s, "app.unpin", api.LevelAdmin, (*agent).Unpin)

	withParams(s, "app.configure", api.LevelAdmin, (*agent).Configure)
	plain(s, "app.reorder", api.LevelAdmin, func(a *agent, p api.ReorderParams) (any, error) { return nil, a.Reorder(p.Apps) })
	plain(s, "app.config", api.LevelSelf, func(a *agent, _ api.None) (json.RawMessage, error) { return a.Config() })
	plain(s, "app.reportConfig", api.LevelSelf, func(a *agent, p api.VerdictParams) (any, error) { return nil, a.ReportConfig(p) })
	plain(s, "app.reportHealth", api.LevelSelf, func(a *agent, p api.VerdictParams) (any, error) { return nil, a.ReportHealth(p) })

	s.Looking("session.info")
	s.setPace(ordered, "app.launch", "app.hide", "app.exit", "app.reload", "app.uninstall", "app.applyUpdate", "app.configure",
		"app.reportConfig", "app.reportHealth")
	s.setPace(downloading, "app.downloadUpdate")
	s.setPace(cancelling, "app.cancelDownload")
}

func install(ctx context.Context, c *Conn, p api.InstallParams) (api.Application, error) {
	request := updates.Request{
		URL: p.URL, Strict: p.Strict, Parameters: p.Parameters, Version: p.Version, Channel: p.Channel, PackageID: p.PackageID, Key: p.Key,
		Force: p.Force, Local: c.agent.Level() == api.LevelAdmin && !p.Strict,
	}
	if (p.URL == "") == (p.Upload == "") {
		return api.Application{}, fault.New(fault.InvalidArgument, `say what to install, with either "url" or "upload"`)
	}
	if p.Upload != "" {
		path, err := c.UploadPath(p.Upload)
		if err != nil {
			return api.Application{}, err
		}
		defer c.DiscardUpload(p.Upload)
		request.URL, request.Local, request.Temporary = path, true, true
	}
	return c.agent.Install(ctx, request)
}

func withParams[P, R any](s *Server, name string, level api.Level, op func(*agent, context.Context, P) (R, error)) {
	Register(s, name, level, func(ctx context.Context, c *Conn, params P) (R, error) { return op(c.agent, ctx, params) })
}

func onApp[R any](s *Server, name string, level api.Level, op func(*agent, context.Context, string) (R, error)) {
	withParams(s, name, level, func(a *agent, ctx context.Context, params api.AppParams) (R, error) { return op(a, ctx, params.App) })
}

func plain[P, R any](s *Server, name string, level api.Level, op func(*agent, P) (R, error)) {
	withParams(s, name, level, func(a *agent, _ context.Context, params P) (R, error) { return op(a, params) })
}

func query[R any](s *Server, name string, level api.Level, op func(*agent) R) {
	plain(s, name, level, func(a *agent, _ api.None) (R, error) { return op(a), nil })
}
