package source

import (
	"context"
	"strings"

	"anteroom/registry/archive"
	"anteroom/registry/icon"
)

// chooseIcon takes the best of the release's icons that can be had. What goes
// wrong becomes a warning. pkg is nil for a hosted app.
func (c *Content) chooseIcon(ctx context.Context, access Access, pkg *archive.Package) {
	image, ok := icon.Choose(ctx, &c.Release.Manifest, func(ctx context.Context, url string) ([]byte, error) {
		if pkg != nil && strings.HasPrefix(url, "/") {
			return pkg.ReadURL(url, icon.MaxSize)
		}
		request := access.Request(url)
		request.Limit = icon.MaxSize
		document, err := access.Client.Get(ctx, request)
		if err != nil {
			return nil, err
		}
		return document.Body, nil
	})
	if ok {
		c.Icon, c.Release.Maskable = &image, image.Maskable
	}
}
