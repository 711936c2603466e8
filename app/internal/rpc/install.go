package rpc

import (
	"context"

	"anteroom/app/internal/api"
	"anteroom/registry/fault"
	"anteroom/updates"
)

// Install installs what a URL names, or what the connection has uploaded.
func Install(ctx context.Context, c *Conn, p api.InstallParams) (api.Application, error) {
	request, err := c.InstallRequest(p)
	if err != nil {
		return api.Application{}, err
	}
	defer c.DiscardUpload(p.Upload)
	return c.agent.Install(ctx, request)
}

// InstallRequest translates the parameters of an install. The caller discards their upload once it is done.
func (c *Conn) InstallRequest(p api.InstallParams) (updates.Request, error) {
	request := updates.Request{
		URL: p.URL, Strict: p.Strict, Parameters: p.Parameters, Version: p.Version, Channel: p.Channel, PackageID: p.PackageID, Key: p.Key,
		Certificate: p.Certificate, Force: p.Force, Local: c.agent.Level() == api.LevelAdmin && !p.Strict,
	}
	if (p.URL == "") == (p.Upload == "") {
		return request, fault.New(fault.InvalidArgument, `say what to install, with either "url" or "upload"`)
	}
	if p.Upload != "" {
		path, err := c.UploadPath(p.Upload)
		if err != nil {
			return request, err
		}
		request.URL, request.Local, request.Temporary = path, true, true
	}
	return request, nil
}
