package service

import (
	"cmp"
	"encoding/json"
	"errors"
	"io/fs"
	"net"
	"os"
	"strconv"

	"anteroom/app/internal/api"
	"anteroom/app/internal/web"
	"anteroom/registry/durable"
	"anteroom/registry/fault"
)

const (
	// DefaultListen is tried first, so that a bookmark or a trusted page's script keeps working.
	DefaultListen = "127.0.0.1:26837"
	anyLoopback   = "127.0.0.1:0"
)

// listen takes the address asked for and, unless that is on loopback, one
// that is, from which the browser gets packaged apps.
func (s *Service) listen() error {
	// A crash may have left one behind.
	if err := s.removeEndpoint(); err != nil || s.options.Offline {
		return err
	}
	asked, err := web.Listen(cmp.Or(s.options.Listen, DefaultListen), nil)
	if err != nil && s.options.Listen == "" {
		asked, err = web.Listen(anyLoopback, nil)
	}
	if err != nil {
		return err
	}
	s.keep(asked)
	if asked.Addr().IP.IsLoopback() {
		return nil
	}
	s.log.Warn("the API is open to the network without TLS, so its token can be overheard; prefer listen under [admin] in config.toml",
		"address", asked.Addr())
	if asked.Addr().IP.IsUnspecified() {
		return nil
	}
	local, err := web.Listen(anyLoopback, nil)
	if err == nil {
		s.keep(local)
	}
	return err
}

func (s *Service) keep(listener *web.Listener) {
	s.local, s.listeners = listener, append(s.listeners, listener)
	s.onClose(listener.Close)
}

// localAddress is empty offline.
func (s *Service) localAddress() string {
	switch {
	case s.local == nil:
		return ""
	case s.local.Addr().IP.IsUnspecified():
		return net.JoinHostPort("127.0.0.1", strconv.Itoa(s.local.Addr().Port))
	default:
		return s.local.Addr().String()
	}
}

// URL is where the service answers on this machine; empty offline.
func (s *Service) URL() string {
	if s.local == nil {
		return ""
	}
	return "http://" + s.localAddress()
}

// serve comes last, so that whoever finds endpoint.json finds every method.
func (s *Service) serve() error {
	if s.options.Offline {
		return nil
	}
	for _, listener := range s.listeners {
		listener.Serve(s.web)
	}
	endpoint, err := json.Marshal(api.Endpoint{URL: s.URL(), Token: s.secrets.Token()})
	if err == nil {
		err = durable.WriteFile(s.path(api.EndpointFile), append(endpoint, '\n'), 0o600)
	}
	if fault.Is(err, fault.InsufficientStorage) {
		s.log.Error("the disk is full, so commands cannot find this service; the screen goes on", "error", err)
	} else if err != nil {
		return fault.New(fault.Storage, "cannot write %s: %w", api.EndpointFile, err)
	}
	s.onClose(s.removeEndpoint)
	close(s.serving)
	s.log.Info("listening", "url", s.URL(), "data", s.store.Dir())
	return nil
}

func (s *Service) removeEndpoint() error {
	if err := os.Remove(s.path(api.EndpointFile)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
