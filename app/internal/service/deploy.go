package service

import (
	"context"
	"path/filepath"

	"anteroom/app/internal/api"
	"anteroom/app/internal/inbox"
	"anteroom/app/internal/manager"
	"anteroom/app/internal/rpc"
	"anteroom/registry/fault"
	"anteroom/updates"
	"anteroom/updates/deploy"
)

// byDeployment names deployments in the history.
const byDeployment = "deployment"

// startDeploy adds the methods for deployments, and continues one that was interrupted.
func (s *Service) startDeploy() (err error) {
	s.deployer, err = deploy.New(deploy.Options{
		Store: s.store, Fetch: s.fetch, Config: s.deployConfig, Log: s.log,
		Apps: deployedApps{s.manager.As(manager.Source(byDeployment)), s.engine},
	})
	if err != nil {
		return err
	}
	s.Go(func(ctx context.Context) {
		<-ctx.Done()
		s.deployer.Close()
	})
	s.deployer.Observe(func() { s.manager.Refresh(api.TopicDeploy) })

	s.registerDeploy("deploy.run", s.deployer.Deploy)
	s.registerDeploy("deploy.check", s.deployer.Check)
	rpc.Register(s.rpc, "deploy.cancel", api.LevelAdmin, func(ctx context.Context, _ *rpc.Conn, _ api.None) (api.Deployment, error) {
		return s.describeDeployment(s.deployer.Cancel(ctx))
	})
	rpc.Register(s.rpc, "deploy.status", api.LevelAdmin, func(context.Context, *rpc.Conn, api.None) (api.Deployments, error) {
		config := s.deployConfig()
		return api.Deployments{
			Properties: config.Properties, AllowScripts: config.AllowScripts, AllowApt: config.AllowApt, Deployments: s.deployer.Records(),
		}, nil
	})
	s.rpc.Looking("deploy.status")

	if !s.options.Offline {
		s.deployer.Resume()
	}
	return nil
}

// startDeviceUpdate follows the deviceUpdate property of the hub's twin.
func (s *Service) startDeviceUpdate() error {
	if !s.options.Offline {
		s.settings.Observe(deploy.NewAgent(s.deployer, s.hub).Refresh)
	}
	return nil
}

func (s *Service) deployConfig() deploy.Config { return s.settings.Current().Deploy.Deployer() }

func (s *Service) registerDeploy(method string, do func(context.Context, deploy.Request) (deploy.Record, error)) {
	rpc.Register(s.rpc, method, api.LevelAdmin, func(ctx context.Context, c *rpc.Conn, p api.DeployParams) (api.Deployment, error) {
		request, err := loadDeployment(c, p)
		if err != nil {
			return api.Deployment{}, err
		}
		return s.describeDeployment(do(ctx, request))
	})
}

func loadDeployment(c *rpc.Conn, p api.DeployParams) (deploy.Request, error) {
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

// describeDeployment drops an error that the record itself holds.
func (s *Service) describeDeployment(record deploy.Record, err error) (api.Deployment, error) {
	if record.Error != nil {
		err = nil
	}
	return api.Deployment{Report: s.deployer.Report(record), Record: record}, err
}

// deploymentsInInbox takes a deployment's folder, or its manifest along with the files beside it.
func (s *Service) deploymentsInInbox() inbox.Handler {
	return inbox.Handler{Claims: deploy.Recognize, Needs: deploy.FilesOf, Handle: func(ctx context.Context, path string) (any, error) {
		request, err := deploy.Load(deploy.FromInbox, path)
		if err != nil {
			return nil, err
		}
		deployment, err := s.describeDeployment(s.deployer.Deploy(ctx, request))
		if err != nil {
			return nil, err
		}
		return deployment, deployment.Record.Err()
	}}
}

// deployedApps installs as a management source. It undoes through the engine,
// because the manager's own operations end as soon as the service starts to
// stop, and a rollback that has begun must finish.
type deployedApps struct {
	*manager.Agent
	engine *updates.Engine
}

func (a deployedApps) Rollback(ctx context.Context, id string) error {
	_, err := a.engine.Rollback(ctx, id, byDeployment)
	return err
}

func (a deployedApps) Uninstall(ctx context.Context, id string) error {
	return a.engine.Uninstall(ctx, id, byDeployment)
}
