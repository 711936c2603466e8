package rpc

import (
	"context"

	"anteroom/app/internal/api"
)

// Configure changes an app's settings. Its icon may be one that the connection has uploaded.
func Configure(ctx context.Context, c *Conn, p api.ConfigureParams) (api.Application, error) {
	if p.IconUpload != "" {
		path, err := c.UploadPath(p.IconUpload)
		if err != nil {
			return api.Application{}, err
		}
		defer c.DiscardUpload(p.IconUpload)
		p.Icon = &path
	}
	return c.agent.Configure(ctx, p)
}
