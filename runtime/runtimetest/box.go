package runtimetest

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"anteroom/registry"
)

// Box is an HTTPS server as appliances have: its certificate is self-signed,
// names no host and has expired.
type Box struct {
	*httptest.Server
	certificate atomic.Pointer[tls.Certificate]
}

// NewBox starts a Box that lasts as long as the test.
func NewBox(t testing.TB, handler http.Handler) *Box {
	t.Helper()
	b := &Box{Server: httptest.NewUnstartedServer(handler)}
	b.Config.ErrorLog = log.New(io.Discard, "", 0)
	b.TLS = &tls.Config{GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) {
		return &tls.Config{Certificates: []tls.Certificate{*b.certificate.Load()}, SessionTicketsDisabled: true}, nil
	}}
	b.Renew(t)
	b.StartTLS()
	t.Cleanup(b.Close)
	return b
}

// Fingerprint is that of the certificate that it shows now.
func (b *Box) Fingerprint() string { return registry.Fingerprint(b.certificate.Load().Certificate[0]) }

// Renew gives it another key and certificate, and ends its connections. The old
// certificate stays in the chain, where it must count for nothing.
func (b *Box) Renew(t testing.TB) {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		t.Fatal(err)
	}
	template := &x509.Certificate{Subject: pkix.Name{CommonName: "box"}, NotBefore: time.Now().AddDate(-2, 0, 0), NotAfter: time.Now().AddDate(-1, 0, 0)}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		t.Fatal(err)
	}
	next := &tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key}
	if old := b.certificate.Load(); old != nil {
		next.Certificate = append(next.Certificate, old.Certificate[0])
	}
	b.certificate.Store(next)
	b.CloseClientConnections()
}
