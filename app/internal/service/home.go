package service

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"strings"

	"anteroom/app/internal/api"
	"anteroom/app/internal/demos"
	"anteroom/app/internal/manager"
	"anteroom/app/internal/rpc"
	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/updates"
)

// MaxHomeImage bounds the logo and the wallpaper. A 4K photograph takes half of it.
const MaxHomeImage = 16 << 20

// startHome adds what the home screen shows beside the apps.
func (s *Service) startHome() error {
	rpc.Register(s.rpc, "home.info", api.LevelManage, func(context.Context, *rpc.Conn, api.None) (api.Home, error) {
		table := s.settings.Current().Home
		return api.Home{
			Title: table.Title, Clock: table.Clock, Logo: s.imageTag(table.Logo), Wallpaper: s.imageTag(table.Wallpaper),
			Notice: s.manager.Notice(), Offers: s.manager.Offers(),
		}, nil
	})
	rpc.Register(s.rpc, "home.image", api.LevelManage, s.homeImage)
	rpc.Register(s.rpc, "home.setImage", api.LevelAdmin, s.setHomeImage)
	s.rpc.Looking("home.info", "home.image")

	s.offerDemos()
	s.settings.Observe(func() {
		s.offerDemos()
		s.manager.Refresh(api.TopicHome)
	})
	s.store.Observe(func(change registry.Change) {
		if change.Before == nil && !demos.Owns(change.After.ManifestURL) {
			s.manager.SetOffers(demos.Source, nil, nil)
		} else if change.After == nil {
			s.offerDemos()
		}
	})
	return nil
}

// imageTag changes when the file does, and is empty if there is none to show.
func (s *Service) imageTag(written string) string {
	if written == "" {
		return ""
	}
	info, err := os.Stat(s.settings.Path(written))
	if err != nil || !info.Mode().IsRegular() || info.Size() > MaxHomeImage {
		s.log.Warn("cannot show an image on the home screen: it is missing or too large", "path", written, "limit", MaxHomeImage)
		return ""
	}
	return fmt.Sprintf("%s-%x-%x", info.Name(), info.ModTime().UnixNano(), info.Size())
}

func (s *Service) homeImage(_ context.Context, _ *rpc.Conn, p api.ImageParams) (*api.Image, error) {
	written, err := s.homeImagePath(p.Name)
	if s.imageTag(written) == "" {
		return nil, err
	}
	data, err := os.ReadFile(s.settings.Path(written))
	if err != nil {
		return nil, fault.New(fault.InvalidConfig, "cannot read the %s: %w", p.Name, err)
	}
	mediaType := http.DetectContentType(data)
	if strings.HasSuffix(strings.ToLower(written), ".svg") {
		mediaType = "image/svg+xml"
	}
	if !strings.HasPrefix(mediaType, "image/") {
		return nil, fault.New(fault.InvalidConfig, "cannot show the %s: use a PNG, JPEG, WebP, GIF or SVG file", p.Name)
	}
	return &api.Image{Type: mediaType, Data: data}, nil
}

func (s *Service) hasManifest(url string) bool {
	return len(s.store.Where(func(app registry.App) bool { return app.ManifestURL == url })) > 0
}

func (s *Service) offerDemos() {
	var offers []api.Offer
	others := s.store.Where(func(app registry.App) bool { return !demos.Owns(app.ManifestURL) })
	if s.settings.Current().Home.Demos && len(others) == 0 {
		offers = s.demos.Offers()
	}
	s.manager.SetOffers(demos.Source, offers, s.installDemo)
}

// installDemo checks for an update at once, so that a newcomer sees one.
func (s *Service) installDemo(ctx context.Context, offer api.Offer) (api.Application, error) {
	agent := s.manager.As(manager.Source(demos.Source))
	app, err := agent.Install(ctx, updates.Request{URL: offer.ManifestURL})
	if err != nil {
		return app, err
	}
	return agent.CheckUpdate(ctx, app.ID)
}
