package web

import (
	"context"
	"crypto/tls"
	"log/slog"
	"net"
	"net/http"
	"time"

	"anteroom/registry/fault"
)

const (
	// DefaultListen is tried first, so that a bookmark or a trusted page's script keeps working.
	DefaultListen = "127.0.0.1:26837"
	// AnyLoopback takes a free port.
	AnyLoopback = "127.0.0.1:0"
)

const (
	// headerLimit and maxHeaderBytes bound a request's head; an app's cookies are the bulk of it.
	headerLimit    = 20 * time.Second
	maxHeaderBytes = 256 << 10
	idleLimit      = 2 * time.Minute
)

// Listener is a Server on one address.
type Listener struct {
	socket net.Listener
	server *http.Server
	cancel context.CancelFunc
}

// Listen takes an address, and answers nothing until Serve. With a certificate it speaks TLS.
func Listen(address string, certificate func() (*tls.Certificate, error)) (*Listener, error) {
	socket, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fault.New(fault.InvalidArgument, "cannot listen on %s: %w; choose another address, such as 127.0.0.1:0", address, err)
	}
	if certificate != nil {
		socket = tls.NewListener(socket, &tls.Config{
			MinVersion:     tls.VersionTLS12,
			GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return certificate() },
		})
	}
	ctx, cancel := context.WithCancel(context.Background())
	return &Listener{socket: socket, cancel: cancel, server: &http.Server{
		BaseContext:       func(net.Listener) context.Context { return ctx },
		ReadHeaderTimeout: headerLimit, IdleTimeout: idleLimit, MaxHeaderBytes: maxHeaderBytes,
	}}, nil
}

// Addr is the address, with the port that was really taken.
func (l *Listener) Addr() *net.TCPAddr { return l.socket.Addr().(*net.TCPAddr) }

// Serve starts answering.
func (l *Listener) Serve(s *Server) {
	l.server.Handler = s
	// The server logs a line for each handshake that a browser abandons.
	l.server.ErrorLog = slog.NewLogLogger(s.options.Log.Handler(), slog.LevelDebug)
	go l.server.Serve(l.socket) //nolint:errcheck // it retries passing errors, and returns only on Close
}

// Close frees the address and drops its connections.
func (l *Listener) Close() error {
	l.cancel()
	err := l.server.Close()
	_ = l.socket.Close() // already closed, if it was ever served
	return err
}
