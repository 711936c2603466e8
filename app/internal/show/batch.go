package show

import (
	"context"
	"errors"
	"net/url"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"anteroom/app/internal/api"
	"anteroom/app/internal/rpc"
	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/updates"
	"anteroom/updates/fetch"
)

// knownTimeout is how long the server of a hosted app that is installed already may keep the owner waiting.
const knownTimeout = 4 * time.Second

// batch installs several apps, or none: all are fetched before the first is committed.
type batch struct {
	store *registry.Store
	conn  *rpc.Conn

	prepared []*updates.Prepared
	uploads  []string
	// added are the apps that commit has installed for the first time.
	added    []string
	warnings []string
}

// add fetches an item, unless it names an installed app, and returns the id that it has or will have.
func (b *batch) add(ctx context.Context, item api.ShowItem) (string, error) {
	if item.App != "" {
		if item.URL+item.Upload != "" {
			return "", fault.New(fault.InvalidArgument, `give an item one of "app", "url" and "upload"`)
		}
		app, err := b.store.Find(item.App)
		return app.ID, err
	}
	b.uploads = append(b.uploads, item.Upload)
	request, err := b.conn.InstallRequest(item.InstallParams)
	if err != nil {
		return "", err
	}
	known, isKnown := b.installedFrom(item.URL)
	fetching := ctx
	if isKnown && !known.Packaged() {
		var cancel context.CancelFunc
		fetching, cancel = context.WithTimeout(ctx, knownTimeout)
		defer cancel()
	}
	prepared, err := b.conn.Agent().PrepareWithProgress(fetching, request)
	switch {
	case err == nil:
		b.prepared = append(b.prepared, prepared)
		return prepared.ID(), nil
	case isKnown && ctx.Err() == nil && (fetching.Err() != nil || isUnreachable(err)):
		b.warnings = append(b.warnings, "the source of "+known.Name()+" cannot be reached for now, so it stays as it was installed")
		return known.ID, nil
	default:
		return "", err
	}
}

func isUnreachable(err error) bool {
	if fault.From(err).Certificate != nil || errors.Is(err, fetch.ErrLogin) {
		return false // the error says what to give
	}
	return slices.Contains([]fault.Name{fault.Network, fault.Timeout, fault.NotFound}, fault.NameOf(err))
}

// installedFrom returns the app that an address led to before, with no word from its server.
func (b *batch) installedFrom(typed string) (registry.App, bool) {
	wanted := place(typed)
	for _, addresses := range []func(registry.App) []string{
		func(app registry.App) []string { return []string{app.StartURL()} },
		func(app registry.App) []string { return []string{app.Updates.URL, app.Updates.Page, app.ManifestURL} },
	} {
		found := b.store.Where(func(app registry.App) bool {
			return slices.ContainsFunc(addresses(app), func(address string) bool { return wanted != "" && place(address) == wanted })
		})
		if len(found) > 0 {
			return found[0], true
		}
	}
	return registry.App{}, false
}

// place is an address or a path without what may differ between two ways of writing it: the scheme, a login and a last slash.
func place(address string) string {
	address = strings.TrimSpace(address)
	if filepath.IsAbs(address) {
		return filepath.ToSlash(filepath.Clean(address))
	}
	if !strings.Contains(address, "://") {
		address = "//" + address
	}
	u, err := url.Parse(address)
	if err != nil {
		return ""
	}
	rest := url.URL{RawQuery: u.RawQuery, Fragment: u.Fragment}
	return strings.ToLower(u.Host) + strings.TrimSuffix(u.Path, "/") + rest.String()
}

func (b *batch) commit(ctx context.Context) error {
	for _, prepared := range b.prepared {
		_, missing := b.store.Get(prepared.ID())
		app, err := prepared.Commit(ctx)
		if err != nil {
			return err
		}
		if missing != nil {
			b.added = append(b.added, app.ID)
		}
	}
	return nil
}

// undo uninstalls what commit added.
func (b *batch) undo(ctx context.Context) (err error) {
	for _, id := range b.added {
		_, failure := b.conn.Agent().WithoutStop().Uninstall(ctx, id)
		err = errors.Join(err, failure)
	}
	return err
}

// discard deletes what was fetched or uploaded, and not installed.
func (b *batch) discard() {
	for _, prepared := range b.prepared {
		prepared.Discard()
	}
	for _, upload := range b.uploads {
		b.conn.DiscardUpload(upload)
	}
}
