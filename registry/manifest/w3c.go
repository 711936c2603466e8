package manifest

import (
	"cmp"

	whatwg "github.com/nlnwa/whatwg-url/url"
)

func (p *processor) hostedW3C(documentURL string) error {
	page := parseURL(documentURL, nil)
	if page == nil || !isWeb(page) {
		page = folder(p.base)
	}
	if start, ok := p.root["start_url"].(string); ok && !isWeb(page) {
		// A local file can describe a site, if it spells out the site's address.
		page = parseURL(start, nil)
	}
	if page == nil || !isWeb(page) {
		return errLocalManifest()
	}
	if !p.root.has("name", "short_name", "start_url", "id", "scope", "display", "icons", "theme_color", "background_color") &&
		len(p.root) > 0 && documentURL == "" {
		p.m.Warn("the file has none of a manifest's usual members, such as \"name\"; check the address")
	}
	p.w3c(page)
	return nil
}

func errLocalManifest() error {
	return invalid("a manifest on its own does not say where the app is; install the app's folder, a zip of it, or its web address")
}

// w3c applies the Web App Manifest's rules, under which nothing is fatal.
func (p *processor) w3c(page *whatwg.Url) {
	m, top := p.m, p.top()
	m.Format = W3C
	m.ShortName = top.get("short_name").name()
	name := top.get("name").name()
	m.Name = cmp.Or(name, m.ShortName)
	m.Description = top.get("description").prose()

	start := cmp.Or(p.sameOriginURL(top.get("start_url"), p.base, page), page)
	m.StartURL = p.write(start.String())
	switch id := p.sameOriginURL(top.get("id"), parseURL(origin(start), nil), start); {
	case id != nil:
		m.Identity = p.write(identity(id))
	case !p.packaged:
		m.Identity = identity(start)
	}
	scope := p.scope(top.get("scope"), start)
	m.Scope = p.write(origin(scope) + scope.Pathname())

	m.Display = cmp.Or(top.get("display").keyword("fullscreen", "standalone", "minimal-ui", "browser"), "browser")
	m.ThemeColor = top.get("theme_color").color()
	m.BackgroundColor = top.get("background_color").color()
	m.Icons = p.iconList(top.get("icons"))
	for _, item := range top.get("shortcuts").list(MaxShortcuts) {
		p.shortcut(item, scope)
	}
	p.w3cLocales(name != "")

	// Pages read these from the raw manifest; we only check them.
	top.get("dir").keyword("ltr", "rtl", "auto")
	top.get("orientation").keyword("any", "natural", "portrait", "portrait-primary", "portrait-secondary",
		"landscape", "landscape-primary", "landscape-secondary")
	dark := top.get("color_scheme_dark").object()
	dark.get("theme_color").color()
	dark.get("background_color").color()
}

// sameOriginURL resolves a member against base, if it stays on home's origin.
func (p *processor) sameOriginURL(v member, base, home *whatwg.Url) *whatwg.Url {
	text, ok := v.text()
	if !ok {
		return nil
	}
	switch u := parseURL(text, base); {
	case v.value == "":
		v.ignore("it is empty")
	case u == nil:
		v.ignore("%.80q is not a URL", text)
	case !sameOrigin(u, home):
		v.ignore("%.80q is not on the app's origin", text)
	default:
		return u
	}
	return nil
}

func (p *processor) scope(v member, start *whatwg.Url) *whatwg.Url {
	scope := p.sameOriginURL(v, p.base, start)
	if scope != nil && within(start, scope) {
		return scope
	}
	if scope != nil {
		v.ignore("the start URL is outside %.80q", scope.Pathname())
	}
	return folder(start)
}

func (p *processor) shortcut(item member, scope *whatwg.Url) {
	name := item.get("name").name()
	ref, hasURL := item.get("url").text()
	switch u := parseURL(ref, p.base); {
	case name == "":
		item.ignore("it has no name")
	case !hasURL || u == nil:
		item.ignore("it has no valid url")
	case !within(u, scope):
		item.ignore("%.80q is outside the app's scope", ref)
	default:
		p.m.Shortcuts = append(p.m.Shortcuts, Shortcut{
			Name: name, Names: item.get("name_localized").translations(member.name), URL: p.write(u.String()),
		})
	}
}

func (p *processor) w3cLocales(named bool) {
	m, top := p.m, p.top()
	m.Names = top.get("name_localized").translations(member.name)
	for tag, short := range top.get("short_name_localized").translations(member.name) {
		if !named && m.Names[tag] == "" {
			put(&m.Names, tag, short)
		}
	}
	if text, ok := top.get("lang").text(); ok && text != "" {
		m.listPlainName(top.get("lang").languageTag(text))
	}
	for tag, description := range top.get("description_localized").translations(member.prose) {
		put(&m.Locales, tag, Locale{Description: description})
	}
	for tag, list := range top.get("icons_localized").languages() {
		locale := m.Locales[tag]
		locale.Icons = p.iconList(list)
		if locale.Icons != nil {
			put(&m.Locales, tag, locale)
		}
	}
}
