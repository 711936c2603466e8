package fetch

import (
	"net/http"

	"anteroom/registry/fault"
)

// Trail records where the last attempt of a Get led, even if it failed.
type Trail struct {
	// Stop, if it is set, fails the request at a redirect that it returns true for.
	Stop func(to string) bool

	Redirects []Redirect
	// Refusal is what came with a 401 or a 403 that asks for no HTTP login.
	Refusal *Document
}

// Redirect is one step from an address to another.
type Redirect struct {
	To        string
	Permanent bool
}

// watch begins the record of the client's one request. The trail may be nil.
func (t *Trail) watch(client *http.Client) {
	if t == nil {
		return
	}
	t.Redirects, t.Refusal = nil, nil
	check := client.CheckRedirect
	client.CheckRedirect = func(next *http.Request, via []*http.Request) error {
		if err := check(next, via); err != nil {
			return err
		}
		to, status := next.URL.String(), next.Response.StatusCode
		t.Redirects = append(t.Redirects, Redirect{to, status == http.StatusMovedPermanently || status == http.StatusPermanentRedirect})
		if t.Stop != nil && t.Stop(to) {
			return fault.New(fault.NotFound, "it redirects to %s", Redact(to))
		}
		return nil
	}
}

// keepRefusal puts an answer that denies access on the request's trail.
func (r Request) keepRefusal(response *http.Response, document *Document) {
	denied := response.StatusCode == http.StatusUnauthorized || response.StatusCode == http.StatusForbidden
	if r.Trail == nil || !denied || challenges(response) {
		return
	}
	document.Body, _ = r.read(response.Body, response.ContentLength) // the status is the error to report
	r.Trail.Refusal = document
}
