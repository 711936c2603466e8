package fetch

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net/http"
	"net/url"
	"time"

	"anteroom/registry"
	"anteroom/registry/fault"
)

var errOtherCertificate = errors.New("the server shows another certificate")

// connect sends a request to a server that an authority vouches for, or that
// shows the very certificate which is trusted for its host.
func (r router) connect(request *http.Request) (*http.Response, error) {
	transport, err := r.currentTransport()
	if err != nil {
		return nil, err
	}
	trusted := r.credentials.Certificate
	if request.URL.Scheme == "https" && trusted.Covers(request.URL.String()) {
		response, err := pinned(transport, trusted.Fingerprint).RoundTrip(request)
		if !errors.Is(err, errOtherCertificate) {
			return response, err
		}
	}
	return transport.RoundTrip(request)
}

// pinned returns a transport for one request, which accepts one certificate
// whatever its names and dates. The handshake still proves that the server has its key.
func pinned(usual *http.Transport, fingerprint string) *http.Transport {
	transport := usual.Clone()
	transport.DisableKeepAlives = true
	transport.TLSClientConfig.InsecureSkipVerify = true
	transport.TLSClientConfig.VerifyConnection = func(state tls.ConnectionState) error {
		if registry.Fingerprint(state.PeerCertificates[0].Raw) != fingerprint {
			return errOtherCertificate
		}
		return nil
	}
	return transport
}

// certificateError says why a certificate was refused, and what can be done.
// refusedAt is the URL that showed it, which may be a redirect's.
func (c *Client) certificateError(rawURL, refusedAt string, refusal *tls.CertificateVerificationError) error {
	leaf := refusal.UnverifiedCertificates[0]
	shown := fault.Certificate{Origin: registry.OriginOf(refusedAt), Fingerprint: registry.Fingerprint(leaf.Raw)}
	why, otherwise := diagnose(leaf, refusedAt)
	if shown.Changed = c.credentials.Certificate.Covers(refusedAt); shown.Changed {
		why = "is not the one that is trusted for it"
	}
	advice := "try again"
	if shown.Elsewhere = !(registry.Certificate{Origin: rawURL, Fingerprint: shown.Fingerprint}).Covers(refusedAt); shown.Elsewhere {
		advice = "install its address"
	}
	err := fault.From(fault.New(fault.Network,
		"cannot fetch %s: the certificate of %s %s; if the server's own SHA-256 fingerprint is this one, %s with --certificate %s%s",
		Redact(rawURL), shown.Origin, why, advice, shown.Fingerprint, otherwise))
	err.Certificate = &shown
	return err
}

// diagnose returns what is wrong with a certificate, and any other way out than to trust it.
func diagnose(leaf *x509.Certificate, address string) (why, otherwise string) {
	u, err := url.Parse(address)
	switch now := time.Now(); {
	case err != nil || leaf.VerifyHostname(u.Hostname()) != nil:
		return "does not name that host", ""
	case now.After(leaf.NotAfter):
		return "expired on " + leaf.NotAfter.Format(time.DateOnly), " (or check this device's clock)"
	case now.Before(leaf.NotBefore):
		return "is not valid before " + leaf.NotBefore.Format(time.DateOnly), " (or check this device's clock)"
	default:
		return "is not from a known authority", " (or set network.ca_file to its CA)"
	}
}
