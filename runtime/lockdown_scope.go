package runtime

import (
	"net/url"
	"slices"
	"strings"

	"anteroom/registry"
)

// mayShow reports whether a URL belongs in an app's window: it is the app's
// own, or on its allow-list.
func mayShow(app registry.App, address string) bool {
	if app.Settings.NoNetwork && registry.OriginOf(address) != app.Origin() {
		return false
	}
	return isOwn(app, address) ||
		slices.ContainsFunc(app.Settings.AllowList, func(entry string) bool { return covers(entry, address) })
}

// isOwn reports whether a URL is in an app's scope, or would be but for the
// move to https that servers make.
func isOwn(app registry.App, address string) bool {
	scope := app.Scope()
	return address == app.StartURL() || covers(scope, address) || covers(strings.Replace(scope, "http://", "https://", 1), address)
}

// covers reports whether a URL lies under an origin or a URL prefix, whose
// host may begin with "*." for any subdomain. With no scheme, https is meant.
func covers(entry, address string) bool {
	entry = strings.TrimSpace(entry)
	if !strings.Contains(entry, "://") {
		entry = "https://" + entry
	}
	pattern, origin := registry.OriginOf(entry), registry.OriginOf(address)
	if pattern == "" || origin == "" {
		return false
	}
	scheme, domain, wild := strings.Cut(pattern, "://*.")
	if wild && strings.HasPrefix(origin, scheme+"://") && strings.HasSuffix(origin, "."+domain) {
		pattern = origin
	}
	prefix, path := pathOf(entry), pathOf(address)
	return pattern == origin && (strings.HasPrefix(path, prefix) || path+"/" == prefix)
}

func pathOf(address string) string {
	u, err := url.Parse(address)
	if err != nil {
		return ""
	}
	return u.ResolveReference(u).Path
}

// withoutSecrets drops the parts of a URL that carry passwords and tokens.
func withoutSecrets(address string) string {
	u, err := url.Parse(address)
	if err != nil || u.Opaque != "" {
		scheme, _, _ := strings.Cut(address, ":")
		return clip(scheme, maxURL)
	}
	return clip((&url.URL{Scheme: u.Scheme, Host: u.Host, Path: u.Path}).String(), maxURL)
}
