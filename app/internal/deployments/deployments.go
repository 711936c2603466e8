// Package deployments owns how deployments reach the deployer, from a caller or
// the inbox, and how its app steps reach the manager.
package deployments

import (
	"context"
	"log/slog"
	"path/filepath"

	"anteroom/app/internal/api"
	"anteroom/app/internal/inbox"
	"anteroom/app/internal/manager"
	"anteroom/app/internal/rpc"
	"anteroom/app/internal/settings"
	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/updates/deploy"
	"anteroom/updates/fetch"
	"anteroom/updates/iothub"
)

// Runner runs the deployments of one data folder.
type Runner struct {
	deployer *deploy.Deployer
	settings *settings.File
}

// New returns a runner, which takes up an interrupted deployment only at Resume.
func New(m *manager.Manager, store *registry.Store, file *settings.File, client *fetch.Client, log *slog.Logger) (r *Runner, err error) {
	r = &Runner{settings: file}
	r.deployer, err = deploy.New(deploy.Options{
		Store: store, Fetch: client, Config: r.config, Log: log, Apps: apps{m.As(manager.Source("deployment")).WithoutStop()},
	})
	if err != nil {
		return nil, err
	}
	r.deployer.Observe(func() { m.Refresh(api.TopicDeploy) })
	return r, nil
}

// Resume continues a deployment that was interrupted, and takes further ones from the hub's twin.
func (r *Runner) Resume(hub *iothub.Client) {
	r.deployer.Resume()
	r.settings.Observe(deploy.NewAgent(r.deployer, hub).Refresh)
}

// CloseWhenDone waits for ctx to end. It then interrupts the deployment in hand, and waits for that.
func (r *Runner) CloseWhenDone(ctx context.Context) {
	<-ctx.Done()
	r.deployer.Close()
}

func (r *Runner) config() deploy.Config { return r.settings.Current().Deploy.Deployer() }

// Status returns the device's properties and its latest deployments.
func (r *Runner) Status() api.Deployments {
	config := r.config()
	return api.Deployments{Properties: config.Properties, AllowScripts: config.AllowScripts, AllowApt: config.AllowApt, Deployments: r.deployer.Records()}
}

// Deploy runs a deployment.
func (r *Runner) Deploy(ctx context.Context, c *rpc.Conn, p api.DeployParams) (api.Deployment, error) {
	request, err := load(c, p)
	if err != nil {
		return api.Deployment{}, err
	}
	return r.describe(r.deployer.Deploy(ctx, request))
}

// Check verifies a deployment, and changes nothing.
func (r *Runner) Check(ctx context.Context, c *rpc.Conn, p api.DeployParams) (api.Deployment, error) {
	request, err := load(c, p)
	if err != nil {
		return api.Deployment{}, err
	}
	return r.describe(r.deployer.Check(ctx, request))
}

// Cancel ends the deployment in hand, and returns it once its apps are rolled back.
func (r *Runner) Cancel(ctx context.Context, _ api.None) (api.Deployment, error) {
	return r.describe(r.deployer.Cancel(ctx))
}

func load(c *rpc.Conn, p api.DeployParams) (deploy.Request, error) {
	switch {
	case (p.File == "") == (p.Upload == ""):
		return deploy.Request{}, fault.New(fault.InvalidArgument, `say what to deploy, with either "file" or "upload"`)
	case p.Upload != "":
		path, err := c.UploadPath(p.Upload)
		if err != nil {
			return deploy.Request{}, err
		}
		return deploy.Load(deploy.FromConsole, path)
	case !filepath.IsAbs(p.File):
		return deploy.Request{}, fault.New(fault.InvalidArgument, `"file" must be an absolute path on the service's machine`)
	default:
		return deploy.Load(deploy.FromCommand, p.File)
	}
}

// describe drops an error that the record itself holds.
func (r *Runner) describe(record deploy.Record, err error) (api.Deployment, error) {
	if record.Error != nil {
		err = nil
	}
	return api.Deployment{Report: r.deployer.Report(record), Record: record}, err
}

// InboxHandler takes a deployment's folder, or its manifest along with the files beside it.
func (r *Runner) InboxHandler() inbox.Handler {
	return inbox.Handler{Claims: deploy.Recognize, Needs: deploy.FilesOf, Handle: func(ctx context.Context, path string) (any, error) {
		request, err := deploy.Load(deploy.FromInbox, path)
		if err != nil {
			return nil, err
		}
		deployment, err := r.describe(r.deployer.Deploy(ctx, request))
		if err != nil {
			return nil, err
		}
		return deployment, deployment.Record.Err()
	}}
}

// apps is the manager as app steps need it. They roll back and uninstall only to undo.
type apps struct{ *manager.Agent }

func (a apps) Rollback(ctx context.Context, id string) error {
	_, err := a.Agent.Rollback(ctx, id)
	return err
}

func (a apps) Uninstall(ctx context.Context, id string) error {
	_, err := a.Agent.Uninstall(ctx, id)
	return err
}
