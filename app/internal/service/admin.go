package service

import (
	"cmp"
	"context"

	"anteroom/app/internal/api"
	"anteroom/app/internal/rpc"
	"anteroom/app/internal/version"
	"anteroom/registry"
	"anteroom/registry/fault"
)

// startAdmin adds the methods for trust, secrets and the service itself.
func (s *Service) startAdmin() error {
	rpc.Register(s.rpc, "trust.list", api.LevelAdmin, func(_ context.Context, c *rpc.Conn, _ api.None) ([]api.Grant, error) {
		grants, err := c.Agent().Grants()
		described := make([]api.Grant, len(grants))
		for i, grant := range grants {
			described[i] = s.describeGrant(grant)
		}
		return described, err
	})
	rpc.Register(s.rpc, "trust.grant", api.LevelAdmin, func(_ context.Context, c *rpc.Conn, p api.TrustParams) (api.Grant, error) {
		grant, err := c.Agent().Trust(p.Origin, p.Level)
		return s.describeGrant(grant), err
	})
	rpc.Register(s.rpc, "trust.revoke", api.LevelAdmin, func(_ context.Context, c *rpc.Conn, p api.TrustParams) (any, error) {
		return nil, c.Agent().Untrust(p.Origin)
	})

	s.registerSecret("admin.setPin", "PIN", s.secrets.SetPIN)
	s.registerSecret("admin.setPassword", "password", s.secrets.SetPassword)
	rpc.Register(s.rpc, "admin.link", api.LevelAdmin, func(context.Context, *rpc.Conn, api.None) (api.Link, error) {
		if s.options.Offline {
			return api.Link{}, fault.New(fault.ServiceNotRunning, `there is nothing to sign in to; start Anteroom with "anteroom serve"`)
		}
		return api.Link{URL: s.SignInLink()}, nil
	})

	rpc.Register(s.rpc, "service.info", api.LevelAdmin, func(context.Context, *rpc.Conn, api.None) (api.Service, error) {
		info := api.Service{
			Version: version.Number, DataDir: s.store.Dir(), URL: s.URL(), Started: s.started.UTC(),
			Kiosk: s.options.Kiosk, Headless: s.options.Headless, HasPIN: s.secrets.HasPIN(), HasPassword: s.secrets.HasPassword(),
		}
		s.remote.describe(&info)
		return info, nil
	})
	rpc.Register(s.rpc, "service.raise", api.LevelAdmin, func(context.Context, *rpc.Conn, api.None) (api.Raised, error) {
		return api.Raised{Raised: s.options.Raise != nil && !s.options.Kiosk && s.options.Raise()}, nil
	})
	s.rpc.Looking("trust.list", "service.info")
	return nil
}

func (s *Service) describeGrant(grant registry.Grant) api.Grant {
	return api.Grant{Grant: grant, Script: cmp.Or(s.URL(), "http://"+DefaultListen) + "/app.js?token=" + grant.Token}
}

func (s *Service) registerSecret(method, what string, set func(string) error) {
	rpc.Register(s.rpc, method, api.LevelAdmin, func(_ context.Context, _ *rpc.Conn, p api.SecretParams) (any, error) {
		if err := set(p.Secret); err != nil {
			return nil, err
		}
		s.manager.Refresh(api.TopicSession)
		s.manager.Refresh(api.TopicSettings)
		message := "the " + what + " was set"
		if p.Secret == "" {
			message = "the " + what + " was removed"
		}
		return nil, s.manager.Record(registry.Entry{Kind: registry.ServiceChanged, By: "admin", Message: message})
	})
}

// SignInLink returns a URL that signs the admin in once. Its code is in the
// fragment, which a browser sends to no server and no log.
func (s *Service) SignInLink() string { return s.URL() + "/#signin=" + s.secrets.NewCode() }
