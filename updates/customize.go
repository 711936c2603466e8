package updates

import (
	"context"
	"fmt"

	"anteroom/registry"
	"anteroom/registry/icon"
	"anteroom/updates/fetch"
	"anteroom/updates/internal/source"
)

// ReadIcon reads a picture from a path or an address that the admin gave, and makes it fit for a tile.
func (e *Engine) ReadIcon(ctx context.Context, location string) (*icon.Image, error) {
	request := Request{URL: location, Local: true, Admin: true}
	url, given, err := request.locate()
	if err != nil {
		return nil, fmt.Errorf("cannot use the icon: %w", err)
	}
	client := e.options.Fetch.With(e.credentialsFor(request, url, given))
	document, err := client.Get(ctx, fetch.Request{URL: url, AllowFile: true, Limit: icon.MaxSize})
	if err != nil {
		return nil, err
	}
	mediaType, data, err := icon.Prepare(document.Body)
	if err != nil {
		return nil, fmt.Errorf("cannot use %s as an icon: %w; choose another picture", source.FileName(url), err)
	}
	return &icon.Image{MediaType: mediaType, Data: data}, nil
}

// KeepIcon stores a picture, and calls refer to record its name, which is empty for a nil one.
func (e *Engine) KeepIcon(image *icon.Image, refer func(name string) (registry.App, error)) (registry.App, error) {
	defer e.files.Tidy()
	return e.files.WithIcon(&source.Content{Icon: image}, func(stored registry.Release) (registry.App, error) { return refer(stored.Icon) })
}

// Restart ends an app, calls record to change where it starts, and launches it again if it was running.
func (e *Engine) Restart(ctx context.Context, id string, record func() (registry.App, error)) (registry.App, error) {
	return e.withApp(ctx, id, func(ctx context.Context, _ registry.App) (registry.App, error) {
		return e.swap(ctx, id, e.options.Runtime.Status(id), record)
	})
}
