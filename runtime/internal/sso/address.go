package sso

import (
	"bytes"
	"compress/flate"
	"encoding/base64"
	"io"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"anteroom/registry"
)

const (
	// maxSAML bounds what is read of a SAML request, in bytes.
	maxSAML = 64 << 10
	// minToken is the length from which a parameter's value is taken to name one sign-in.
	minToken = 8
)

var (
	signInWords = words(`(log|sign)[-_]?(in|on|out|off)|o?auth(n|ori[sz]e|ori[sz]ation|enticate|entication)?|sso|idp|cas|saml|openid|oidc|adfs`)
	stepWords   = words(`password|mfa|fa|factor|t?otp|passkeys?|webauthn|challenge|verify|consent|sessions?|interaction`)
	// asideWords mark what a provider links to beside its sign-in.
	asideWords = words(`privacy|terms|tos|legal|imprint|help|support|docs|about|pricing`)
	// returnNames are what gateways call the address to come back to.
	returnNames = regexp.MustCompile(`(?i)^(rd|next|continue|service|goto|target|wreply)$|return|redirect|callback`)
	samlReturn  = regexp.MustCompile(`AssertionConsumerServiceURL=["']([^"']+)`)
)

func words(list string) *regexp.Regexp {
	return regexp.MustCompile(`(?i)(^|[^a-z])(` + list + `)($|[^a-z])`)
}

// address is a URL, with the fields of any form among its parameters.
type address struct {
	origin, host, path string
	params             url.Values
}

func parse(text string, form url.Values) address {
	u, err := url.Parse(text)
	if err != nil {
		return address{}
	}
	a := address{origin: registry.OriginOf(text), host: u.Host, path: u.ResolveReference(u).Path, params: u.Query()}
	maps.Copy(a.params, form)
	return a
}

func (a address) page() string { return a.origin + a.path }

func (a address) isSignInSite() bool { return signInWords.MatchString(a.host + a.path) }

func (a address) hasParam(match func(name, value string) bool) bool {
	for name := range a.params {
		if match(name, a.params.Get(name)) {
			return true
		}
	}
	return false
}

// isProtocol reports whether it is a request of OAuth, OpenID Connect, SAML or WS-Federation.
func (a address) isProtocol() bool {
	oauth := slices.ContainsFunc([]string{"redirect_uri", "response_type", "request_uri", "request"}, a.params.Has)
	return oauth && a.params.Has("client_id") || a.params.Has("SAMLRequest") || a.params.Get("wa") == "wsignin1.0"
}

// asksToSignIn reports whether it is a sign-in whose way back is one of the origins.
// A request that leaves the way back to the provider's records counts.
func (a address) asksToSignIn(origins []string) bool {
	if !a.isProtocol() {
		return a.isSignInSite() && a.returnsTo(origins)
	}
	back := a.params.Get("redirect_uri") + a.params.Get("wreply") + samlWayBack(a.params.Get("SAMLRequest"))
	// A pop-up that answers by message names its opener in another parameter.
	return back == "" || isAt(origins, back) || a.hasParam(func(_, value string) bool { return isAt(origins, value) })
}

func (a address) returnsTo(origins []string) bool {
	return a.hasParam(func(name, value string) bool { return returnNames.MatchString(name) && isAt(origins, value) })
}

func isAt(origins []string, address string) bool {
	return slices.Contains(origins, registry.OriginOf(address))
}

// forwardsTo reports whether it is a redirector that was told where to go, as in /out?to=URL.
func (a address) forwardsTo(to address) bool {
	return to.origin != a.origin && (strings.Contains(a.path, to.host) ||
		a.hasParam(func(name, value string) bool { return strings.Contains(name+value, to.host) }))
}

// followsOn reports whether a link on a provider's page stays with the sign-in:
// by its words, by its folder, or by a token that it carries on.
func (a address) followsOn(page address) bool {
	folder, _, nested := strings.Cut(strings.TrimPrefix(page.path, "/"), "/")
	return signInWords.MatchString(a.path) || stepWords.MatchString(a.path) || a.page() == page.page() ||
		nested && a.origin == page.origin && strings.HasPrefix(a.path, "/"+folder+"/") ||
		a.hasParam(func(name, value string) bool { return len(value) >= minToken && page.params.Get(name) == value })
}

// samlWayBack returns the address that a SAML request wants its answer at, if it names one.
func samlWayBack(request string) string {
	text, _ := base64.StdEncoding.DecodeString(request) // what cannot be read names nothing
	// A request is compressed in a URL, and plain in a form.
	if inflated, err := io.ReadAll(io.LimitReader(flate.NewReader(bytes.NewReader(text)), maxSAML)); err == nil {
		text = inflated
	}
	if found := samlReturn.FindSubmatch(text); found != nil {
		return string(found[1])
	}
	return ""
}
