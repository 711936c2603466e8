// Package updates owns what should change, and how safely.
package updates

import (
	"context"
	"encoding/json"
	"log/slog"
	"net/http"

	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/runtime"
	"anteroom/updates/fetch"
	"anteroom/updates/internal/source"
)

// Runtime is what the engine needs of *runtime.Runtime.
type Runtime interface {
	Status(id string) runtime.Status
	Front() string
	Launch(ctx context.Context, app registry.App, options runtime.LaunchOptions) error
	Exit(ctx context.Context, id string) error
	Sweep(ctx context.Context) error
}

// Options configure an Engine. Store, Runtime and Fetch are required.
type Options struct {
	Store      *registry.Store
	Runtime    Runtime
	Fetch      *fetch.Client
	Config     func() Config
	OnActivity func(id string)
	Log        *slog.Logger
}

// Activity is what the engine is doing to an app right now.
type Activity struct {
	Downloading, Installing bool
	Received, Total         int64
}

// Request says what to install.
type Request struct {
	URL                                                 string
	Local, Strict                                       bool
	Sign                                                func(*http.Request) error
	Version, Channel, PackageID, Key, InstallOrigin, By string
	Parameters                                          json.RawMessage
	Temporary                                           bool
	MayReplace                                          func(registry.App) error
	Fetched                                             func()
	Progress                                            func(received, total int64)
	Edit                                                func(*registry.App)
}

// VersionError is in the chain of a VersionMismatch.
type VersionError = source.VersionError

// Engine installs and updates apps.
type Engine struct{ options Options }

// Prepared is an install that has been fetched and verified.
type Prepared struct{ id, version string }

var errUnsupported = fault.New(fault.Unsupported, "this build cannot change apps")

func New(options Options) (*Engine, error)      { return &Engine{options}, nil }
func (e *Engine) Run(ctx context.Context)       { <-ctx.Done() }
func (e *Engine) Close()                        {}
func (e *Engine) ConfigChanged()                {}
func (e *Engine) RuntimeChanged(runtime.Change) {}
func (e *Engine) Cancel(id string)              {}
func (e *Engine) Activity(id string) Activity   { return Activity{} }
func (e *Engine) Install(ctx context.Context, r Request) (registry.App, error) {
	return registry.App{}, errUnsupported
}
func (e *Engine) Prepare(ctx context.Context, r Request) (*Prepared, error) {
	return nil, errUnsupported
}
func (p *Prepared) ID() string      { return p.id }
func (p *Prepared) Version() string { return p.version }
func (p *Prepared) Commit(ctx context.Context) (registry.App, error) {
	return registry.App{}, errUnsupported
}
func (p *Prepared) Discard() {}
func (e *Engine) Pin(ctx context.Context, id, version, by string) (registry.App, error) {
	return registry.App{}, errUnsupported
}
func (e *Engine) SetKey(id, key, by string) (registry.App, error) {
	return registry.App{}, errUnsupported
}
func (e *Engine) Uninstall(ctx context.Context, id, by string) error { return errUnsupported }
func (e *Engine) Verify(ctx context.Context, id string) error        { return errUnsupported }
func (e *Engine) Check(ctx context.Context, id, by string) (registry.App, error) {
	return registry.App{}, errUnsupported
}
func (e *Engine) Download(ctx context.Context, id, by string) (registry.App, error) {
	return registry.App{}, errUnsupported
}
func (e *Engine) Apply(ctx context.Context, id, by string) (registry.App, error) {
	return registry.App{}, errUnsupported
}
func (e *Engine) Rollback(ctx context.Context, id, by string) (registry.App, error) {
	return registry.App{}, errUnsupported
}
func (e *Engine) Unpin(ctx context.Context, id, by string) (registry.App, error) {
	return registry.App{}, errUnsupported
}
func (e *Engine) Repair(ctx context.Context, id, by string) (registry.App, error) {
	return registry.App{}, errUnsupported
}
