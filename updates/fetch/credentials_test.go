package fetch

import (
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/icholy/digest"

	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/runtime/runtimetest"
)

func signedIn(origin string) *Client {
	return fastClient(Options{}).With(registry.Credentials{Login: registry.Login{Origin: origin, User: "wall", Password: "secret"}})
}

func wantBody(t *testing.T, c *Client, url, want string) {
	t.Helper()
	if document, err := c.Get(t.Context(), Request{URL: url}); err != nil || string(document.Body) != want {
		t.Errorf("%s gave %+v, %v; want %q", url, document, err, want)
	}
}

func TestALoginGoesOnlyToItsOriginAndOnlyWhenAsked(t *testing.T) {
	var elsewhere string
	site := func(w *wire, r *http.Request, _ int64) {
		user, _, given := r.BasicAuth()
		switch {
		case !given && r.URL.Path == "/hidden":
			w.WriteHeader(http.StatusNotFound)
		case !given && r.URL.Path != "/public":
			w.Header().Set("WWW-Authenticate", `Basic realm="wall"`)
			w.WriteHeader(http.StatusUnauthorized)
		case r.URL.Path == "/away":
			http.Redirect(w, r, elsewhere+"/private", http.StatusFound)
		default:
			_, _ = io.WriteString(w, user)
		}
	}
	own := serve(t, site)
	elsewhere = serve(t, site).URL
	c := signedIn(own.URL)
	wantBody(t, c, own.URL+"/private", "wall")
	wantBody(t, c, own.URL+"/hidden", "wall")
	wantBody(t, c, own.URL+"/public", "")
	if _, err := c.Get(t.Context(), Request{URL: own.URL + "/away"}); err == nil || !strings.Contains(err.Error(), elsewhere+" asks for a login") {
		t.Errorf("another origin's challenge gave %v", err)
	}
}

func TestADigestChallengeNeverSeesThePassword(t *testing.T) {
	challenge := &digest.Challenge{Realm: "camera", Nonce: "1", QOP: []string{"auth"}}
	s := serve(t, func(w *wire, r *http.Request, _ int64) {
		if _, _, basic := r.BasicAuth(); basic {
			t.Error("the password was sent")
		}
		if given, err := digest.ParseCredentials(r.Header.Get("Authorization")); err == nil {
			want, _ := digest.Digest(challenge, digest.Options{Method: r.Method, URI: r.RequestURI, Count: 1, Cnonce: given.Cnonce, Username: "wall", Password: "secret"})
			if given.Response == want.Response {
				_, _ = io.WriteString(w, "picture")
				return
			}
		}
		w.Header().Set("WWW-Authenticate", challenge.String())
		w.WriteHeader(http.StatusUnauthorized)
	})
	wantBody(t, signedIn(s.URL), s.URL+"/view?n=1", "picture")
}

func TestACertificateIsTrustedForItsHostAlone(t *testing.T) {
	box := runtimetest.NewBox(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if to := r.FormValue("to"); to != "" {
			http.Redirect(w, r, to, http.StatusFound)
		}
	}))
	c := fastClient(Options{}).With(registry.Credentials{Certificate: registry.Certificate{Origin: box.URL, Fingerprint: box.Fingerprint()}})
	refused := func(url string, want fault.Certificate) string {
		t.Helper()
		_, err := c.Get(t.Context(), Request{URL: url})
		wantFault(t, err, fault.Network)
		if got := fault.From(err).Certificate; got == nil || *got != want {
			t.Errorf("%s gave %+v: %v", url, got, err)
		}
		return err.Error()
	}
	wantBody(t, c, box.URL, "")
	twin := strings.Replace(box.URL, "127.0.0.1", "localhost", 1)
	if message := refused(twin, fault.Certificate{Origin: twin, Fingerprint: box.Fingerprint()}); strings.Contains(message, "ca_file") {
		t.Errorf("no CA can help a nameless certificate: %s", message)
	}
	refused(box.URL+"?to="+twin, fault.Certificate{Origin: twin, Fingerprint: box.Fingerprint(), Elsewhere: true})
	box.Renew(t)
	refused(box.URL, fault.Certificate{Origin: box.URL, Fingerprint: box.Fingerprint(), Changed: true})

	named := httptest.NewUnstartedServer(nil)
	named.Config.ErrorLog = log.New(io.Discard, "", 0)
	named.StartTLS()
	defer named.Close()
	c = fastClient(Options{})
	if message := refused(named.URL, fault.Certificate{Origin: named.URL, Fingerprint: registry.Fingerprint(named.Certificate().Raw)}); !strings.Contains(message, "ca_file") {
		t.Errorf("a CA would help: %s", message)
	}
}
