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
		return access.get(ctx, url, icon.MaxSize)
	})
	if ok {
		c.Icon, c.Release.Maskable = &image, image.Maskable
	}
}
