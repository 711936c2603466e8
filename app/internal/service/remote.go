package service

import (
	"context"
	"crypto/sha256"
	"crypto/tls"
	"fmt"
	"net"
	"os"
	"strconv"
	"sync"
	"time"

	"anteroom/app/internal/api"
	"anteroom/app/internal/settings"
	"anteroom/app/internal/web"
	"anteroom/registry"
	"anteroom/registry/fault"
)

const (
	// certificateFile holds the self-signed certificate and its key.
	certificateFile = "admin-tls.pem"
	// listenRetry is the wait before another try, for an address or a file that comes late.
	listenRetry = 2 * time.Second
)

// remoteListener is the TLS listener for admins on other machines, which follows the [admin] table.
type remoteListener struct {
	mu       sync.Mutex
	table    settings.Admin
	listener *web.Listener
	// certificate loads the one in use; problem is why there is no listener.
	certificate func() (*tls.Certificate, error)
	problem     error
}

func (s *Service) startRemote() error {
	if s.options.Offline {
		return nil
	}
	s.followAdminTable()
	s.settings.Observe(s.followAdminTable)
	s.follow(func() string { return fmt.Sprint(s.settings.Current().Admin) }, s.retryListening)
	s.onClose(func() error {
		s.remote.mu.Lock()
		defer s.remote.mu.Unlock()
		return s.remote.close()
	})
	return nil
}

// retryListening tries again for as long as there is no listener, since nobody may be on site to restart.
func (s *Service) retryListening(ctx context.Context, _ string) {
	for s.remote.failing() {
		select {
		case <-time.After(listenRetry):
			s.followAdminTable()
		case <-ctx.Done():
			return
		}
	}
}

func (r *remoteListener) failing() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.problem != nil
}

// followAdminTable only reports a failure, since the screen can do without this listener.
func (s *Service) followAdminTable() {
	s.remote.mu.Lock()
	defer s.remote.mu.Unlock()
	table := s.settings.Current().Admin
	if table == s.remote.table && s.remote.listener != nil {
		return
	}
	err := s.remote.close()
	if s.remote.table = table; err == nil && table.Listen != "" {
		s.remote.listener, err = s.listenForAdmins(table)
	}
	if err != nil && s.remote.problem != nil && err.Error() == s.remote.problem.Error() {
		return
	}
	if s.remote.problem = err; err != nil {
		s.log.Error("cannot listen for admins", "error", err)
		s.note(registry.Entry{Kind: registry.ServiceChanged, By: "settings", Message: "cannot listen for admins", Error: fault.From(err)})
	}
	s.manager.Refresh(api.TopicSettings)
}

func (s *Service) listenForAdmins(table settings.Admin) (*web.Listener, error) {
	// The files are read at each handshake, so that a renewed certificate needs no restart.
	load := func() (*tls.Certificate, error) {
		if table.Cert == "" {
			return web.OwnCertificate(s.path(certificateFile))
		}
		pair, err := tls.LoadX509KeyPair(s.settings.Path(table.Cert), s.settings.Path(table.Key))
		return &pair, err
	}
	certificate, err := load()
	if err != nil {
		return nil, fault.New(fault.InvalidConfig, "cannot use admin.cert and admin.key: %w", err)
	}
	listener, err := web.Listen(table.Listen, load)
	if err != nil {
		return nil, err
	}
	listener.Serve(s.web)
	s.remote.certificate = load
	s.log.Info("listening for admins", "address", listener.Addr(), "sha256", fingerprint(certificate))
	return listener, nil
}

func (r *remoteListener) close() (err error) {
	if r.listener != nil {
		err, r.listener = r.listener.Close(), nil
	}
	return err
}

func fingerprint(certificate *tls.Certificate) string {
	return fmt.Sprintf("%X", sha256.Sum256(certificate.Certificate[0]))
}

// describe says where the listener is and how to know it, or why there is none.
func (r *remoteListener) describe(info *api.Service) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if info.RemoteError = fault.From(r.problem); r.listener == nil {
		return
	}
	address := r.listener.Addr()
	info.RemoteURL = "https://" + address.String()
	if name, err := os.Hostname(); err == nil && address.IP.IsUnspecified() {
		info.RemoteURL = "https://" + net.JoinHostPort(name, strconv.Itoa(address.Port))
	}
	if certificate, err := r.certificate(); err == nil {
		info.RemoteFingerprint = fingerprint(certificate)
	}
}
