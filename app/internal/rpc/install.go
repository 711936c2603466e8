package rpc

import (
	"context"

	"anteroom/app/internal/api"
	"anteroom/registry/fault"
	"anteroom/updates"
)

// Install installs what a URL names, or what the connection has uploaded.
func Install(ctx context.Context, c *Conn, p api.InstallParams) (api.Application, error) {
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
