package methods

import (
	"context"

	"anteroom/app/internal/api"
	"anteroom/app/internal/rpc"
	"anteroom/registry/fault"
	"anteroom/updates"
)

// The methods that are about their connection.

func install(ctx context.Context, c *rpc.Conn, p api.InstallParams) (api.Application, error) {
	request := updates.Request{
		URL: p.URL, Strict: p.Strict, Parameters: p.Parameters, Version: p.Version, Channel: p.Channel, PackageID: p.PackageID, Key: p.Key,
		Force: p.Force, Local: c.Agent().Level() == api.LevelAdmin && !p.Strict,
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
	return c.Agent().Install(ctx, request)
}

func writeUpload(_ context.Context, c *rpc.Conn, p api.UploadParams) (api.Upload, error) {
	return c.WriteUpload(p)
}

func discardUpload(_ context.Context, c *rpc.Conn, p api.Upload) (any, error) {
	c.DiscardUpload(p.Upload)
	return nil, nil
}

func unsubscribe(_ context.Context, c *rpc.Conn, _ api.None) (any, error) {
	c.Unsubscribe()
	return nil, nil
}
