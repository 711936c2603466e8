// Package sso owns telling the steps of a single sign-on from links that leave
// an app. It goes by the shape of each request, and needs no list of hosts.
package sso

import (
	"net/url"
	"slices"
	"strings"

	"anteroom/registry"
)

// maxOrigins bounds the sites that one sign-in passes through.
const maxOrigins = 16

// Request asks for a document outside the app.
type Request struct {
	URL string
	// Form is the body of a POST, and nil for a GET.
	Form url.Values
	// From is the address that redirected to URL if Redirected is set, and otherwise the page on show.
	From       string
	Redirected bool

	// The rest tell how the navigation began, before any redirect. Link is set for a
	// link or a pop-up, Load for a start or a reload, and Touched if someone had used the page.
	Link, Load, Touched bool
}

// Flow follows one window's sign-in. The zero value has none under way.
type Flow struct {
	// origins are those that the sign-in has passed through.
	origins []string
	// entry is where the app's server last sent a load, less the query.
	entry string
}

// Begin reports whether a request that comes from the app begins a sign-in.
func (f *Flow) Begin(appOrigin string, r Request) bool {
	to, from := parse(r.URL, r.Form), parse(r.From, nil)
	own := []string{appOrigin, strings.Replace(appOrigin, "http://", "https://", 1)}
	switch {
	case to.asksToSignIn(own):
	case !r.Redirected:
		return false
	case r.Load:
		f.entry = to.page()
	case from.forwardsTo(to):
		return false
	case to.isProtocol(), to.returnsTo(own), to.page() == f.entry:
	case !to.isSignInSite() && !signInWords.MatchString(from.path):
		return false
	}
	return f.pass(appOrigin) && f.pass(to.origin)
}

// Continue reports whether a request that comes from a provider is a step of the sign-in.
func (f *Flow) Continue(r Request) bool {
	to, from := parse(r.URL, r.Form), parse(r.From, nil)
	var step bool
	switch {
	case to.asksToSignIn(f.origins):
		step = true
	case r.Redirected:
		step = !r.Link || to.isProtocol() || !from.forwardsTo(to) && !asideWords.MatchString(to.path)
	case r.Form != nil:
		step = true
	case asideWords.MatchString(to.path):
	case r.Link:
		step = f.Includes(r.URL) && to.followsOn(from)
	default:
		step = f.Includes(r.URL) || !r.Touched || to.isProtocol() || to.isSignInSite()
	}
	return step && f.pass(to.origin)
}

func (f *Flow) pass(origin string) bool {
	if origin != "" && len(f.origins) < maxOrigins && !slices.Contains(f.origins, origin) {
		// A copy of the flow, which a pop-up has, must not share the addition.
		f.origins = append(slices.Clip(f.origins), origin)
	}
	return slices.Contains(f.origins, origin)
}

// Includes reports whether the sign-in under way has passed through an address's origin.
func (f *Flow) Includes(address string) bool {
	return slices.Contains(f.origins, registry.OriginOf(address))
}

// End is called when the app is back.
func (f *Flow) End() { f.origins = nil }

// IsSignInPage reports whether an address's path is that of a sign-in.
func IsSignInPage(address string) bool { return signInWords.MatchString(parse(address, nil).path) }
