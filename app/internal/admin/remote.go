package admin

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
	"anteroom/registry/wait"
)

const (
	// certificateFile holds the self-signed certificate and its key.
	certificateFile = "admin-tls.pem"
	// listenRetry is the wait before another try, for an address or a file that comes late.
	listenRetry = 2 * time.Second
)

// remoteListener is the TLS listener for admins on other machines, which follows the [admin] table.
type remoteListener struct {
	handler *web.Server

	mu       sync.Mutex
	table    settings.Admin
	listener *web.Listener
	// certificate loads the one in use; problem is why there is no listener.
	certificate func() (*tls.Certificate, error)
	problem     error
}

// Listen serves a handler to other machines, whenever the [admin] table says so, until Close.
func (a *Access) Listen(handler *web.Server) {
	a.remote.handler = handler
	a.followAdminTable()
	a.Settings.Observe(a.followAdminTable)
}

// Run tries again for as long as there is no listener, since nobody may be on site to restart.
func (a *Access) Run(ctx context.Context) {
	settings.Follow(ctx, a.Settings, func(c settings.Config) settings.Admin { return c.Admin }, func(ctx context.Context, _ settings.Admin) {
		for a.remote.failing() && wait.Sleep(ctx, listenRetry) {
			a.followAdminTable()
		}
	})
}

// Close stops the listener.
func (a *Access) Close() error {
	a.remote.mu.Lock()
	defer a.remote.mu.Unlock()
	return a.remote.close()
}

func (r *remoteListener) failing() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.problem != nil
}

// followAdminTable only reports a failure, since the screen can do without this listener.
func (a *Access) followAdminTable() {
	a.remote.mu.Lock()
	defer a.remote.mu.Unlock()
	table := a.Settings.Current().Admin
	if table == a.remote.table && a.remote.listener != nil {
		return
	}
	err := a.remote.close()
	a.remote.table = table
	if err == nil && table.Listen != "" {
		a.remote.listener, err = a.listenForAdmins(table)
	}
	if err != nil && a.remote.problem != nil && err.Error() == a.remote.problem.Error() {
		return
	}
	a.remote.problem = err
	if err != nil {
		a.Log.Error("cannot listen for admins", "error", err)
		a.Manager.Note(registry.Entry{Kind: registry.ServiceChanged, By: "settings", Message: "cannot listen for admins", Error: fault.From(err)})
	}
	a.Manager.Refresh(api.TopicSettings)
}

func (a *Access) listenForAdmins(table settings.Admin) (*web.Listener, error) {
	// The files are read at each handshake, so that a renewed certificate needs no restart.
	load := func() (*tls.Certificate, error) {
		if table.Cert == "" {
			return web.OwnCertificate(a.Settings.Path(certificateFile))
		}
		pair, err := tls.LoadX509KeyPair(a.Settings.Path(table.Cert), a.Settings.Path(table.Key))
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
	listener.Serve(a.remote.handler)
	a.remote.certificate = load
	a.Log.Info("listening for admins", "address", listener.Addr(), "sha256", fingerprint(certificate))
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
	info.RemoteError = fault.From(r.problem)
	if r.listener == nil {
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
