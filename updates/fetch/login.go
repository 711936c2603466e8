package fetch

import (
	"fmt"
	"net/http"
	"strings"

	"github.com/icholy/digest"

	"anteroom/registry"
	"anteroom/registry/fault"
)

// signIn sends a request, and once more with the login if its origin asks for one.
func (r router) signIn(request *http.Request) (*http.Response, error) {
	login := r.credentials.Login
	response, err := r.connect(request)
	if err != nil || !login.Covers(request.URL.String()) || request.Header.Get("Authorization") != "" || !wantsLogin(response) {
		return response, err
	}
	response.Body.Close()
	request = request.Clone(request.Context())
	request.SetBasicAuth(login.User, login.Password)
	if challenge, err := digest.FindChallenge(response.Header); err == nil {
		answer, err := digest.Digest(challenge, digest.Options{
			Method: request.Method, URI: request.URL.RequestURI(), Count: 1, Username: login.User, Password: login.Password,
		})
		if err != nil {
			return nil, err
		}
		request.Header.Set("Authorization", answer.String())
	}
	return r.connect(request)
}

// wantsLogin allows for servers that hide what is private, or send strangers to a form.
func wantsLogin(response *http.Response) bool {
	switch response.StatusCode {
	case http.StatusUnauthorized, http.StatusForbidden, http.StatusNotFound:
		return true
	case http.StatusFound, http.StatusSeeOther:
		// A move to TLS asks for nothing yet, and the password should wait for it.
		return response.Request.URL.Scheme == "https" || !strings.HasPrefix(response.Header.Get("Location"), "https:")
	default:
		return false
	}
}

// challenges reports whether an answer asks for a user and a password.
func challenges(response *http.Response) bool {
	schemes := strings.ToLower(strings.Join(response.Header.Values("WWW-Authenticate"), " "))
	return response.StatusCode == http.StatusUnauthorized && (strings.Contains(schemes, "basic") || strings.Contains(schemes, "digest"))
}

// loginError says how to answer a challenge. It names the origin that asked, which may be a redirect's.
func loginError(rawURL string, response *http.Response) error {
	origin := registry.OriginOf(response.Request.URL.String())
	example := strings.Replace(origin, "//", "//USER:PASSWORD@", 1) + "/"
	advice := fmt.Sprintf("%s asks for a login (401); put it in the address, as in %s", origin, example)
	if response.Request.Header.Get("Authorization") != "" {
		advice = fmt.Sprintf("%s refuses the login (401); put the right one in the address, as in %s, with %%25 for a %%", origin, example)
	}
	return fault.New(fault.NotFound, "cannot fetch %s: %w", Redact(rawURL), deniedError(advice))
}

// ErrLogin is in the chain of an ErrDenied error where the server asked for a user and a password.
var ErrLogin = fmt.Errorf("a login is needed: %w", ErrDenied)

// deniedError is ErrLogin with better advice.
type deniedError string

func (e deniedError) Error() string { return string(e) }

func (deniedError) Unwrap() error { return ErrLogin }
