package source

import (
	"cmp"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"anteroom/registry"
	"anteroom/registry/manifest"
	"anteroom/updates/fetch"
)

// secretParameter matches a token in a page's query or fragment, with what joins it to the rest.
var secretParameter = regexp.MustCompile(`(?i)([?#&])(?:(?:[\w-]*[-_])?(?:token|secret|password|jwt)|(?:api|auth|access)[-_]?key|(?:access|auth)token)=[^&#]*&?`)

// View returns what tells a page from the others of its site: its Address with
// its fragment. It stays the same when a token is renewed, and may be shown.
func View(rawURL string) string {
	for hasSecret(rawURL) {
		rawURL = secretParameter.ReplaceAllString(rawURL, "$1")
	}
	page, fragment, _ := strings.Cut(rawURL, "#")
	page, fragment = Address(strings.TrimRight(page, "?&")), strings.TrimRight(fragment, "?&")
	if strings.Trim(fragment, "!/") == "" {
		return page
	}
	return page + "#" + fragment
}

func hasSecret(rawURL string) bool { return secretParameter.MatchString(rawURL) }

// Given returns the View of the address that led to a hosted app's page, or "" if none did.
func (s *Source) Given() string {
	if s.chain == nil {
		return ""
	}
	return View(s.chain.asked())
}

// Hidden reports whether the address told nothing of its app: it led to a
// sign-in, or to a page that only sends its visitor on.
func (s *Source) Hidden() bool {
	return s.chain != nil && (s.chain.signIn || s.Manifest.Format == manifest.Page && s.page.MovedTo != "")
}

// IsView reports whether the source is one page of a site, rather than the app of its manifest.
func (s *Source) IsView() bool {
	if s.chain == nil {
		return false
	}
	if s.Manifest.Format == manifest.Page {
		return true
	}
	start := View(s.chain.start())
	if isRoot(start) {
		return false
	}
	if !states(s.Manifest, "start_url") && !states(s.Manifest, "launch_path") {
		return true
	}
	own := manifest.WithoutIndex(View(s.Manifest.StartURL))
	bare, _, _ := strings.Cut(own, "?")
	// Sites send those whom they do not know to the root, which says nothing of the page.
	forwarded := strings.EqualFold(manifest.WithoutIndex(View(s.chain.landing())), own) && !isRoot(bare)
	return !forwarded && manifest.WithoutIndex(start) != own && manifest.WithoutIndex(start) != bare
}

func isRoot(view string) bool { return manifest.WithoutIndex(view) == registry.OriginOf(view)+"/" }

// Repeats reports whether an app was installed from the source's address, or from where that has moved.
func (s *Source) Repeats(app registry.App) bool {
	if s.chain == nil || app.Packaged() {
		return false
	}
	c, m := s.chain, app.Current.Manifest
	names := func(address string) bool { return View(address) == s.Given() || View(address) == View(c.start()) }
	switch {
	case m.Format == manifest.Page:
		return names(app.Address) || names(app.Updates.URL) || names(m.StartURL)
	case app.Address != "":
		return names(app.Address)
	default:
		// Earlier releases kept only the page that the address led to, and many lead to one sign-in.
		landing := View(c.landing())
		telling := !c.signIn || isRoot(s.Given()) || strings.Contains(landing, "?")
		return names(app.Updates.Page) || telling && View(app.Updates.Page) == landing && registry.SameSite(c.asked(), landing)
	}
}

// Settle decides where the app of an address starts. One that is installed, which is
// nil otherwise, stays where it is unless its site has moved for good.
func (s *Source) Settle(installed *registry.App) error {
	c := s.chain
	if c == nil {
		return nil
	}
	start, view := c.start(), s.IsView()
	if installed != nil && !installed.Packaged() {
		old := installed.Current.Manifest
		if old.Format == manifest.Page {
			start, view = c.resume(old.StartURL), true
		}
		switch {
		case c.signIn && (View(start) == View(old.StartURL) || old.Format != manifest.Page && registry.OriginOf(start) == registry.OriginOf(old.StartURL)):
			s.keep(*installed, start)
			return nil
		case view && old.Format != manifest.Page && s.Manifest.Format != manifest.Page:
			s.Manifest.Warn("it was installed as the app of the site's manifest, and starts where that says; \"anteroom set APP --url\" starts it at another page")
			return nil
		}
	}
	if view || hasSecret(start) {
		s.startAt(start)
	}
	return s.acceptHosted()
}

// resume returns the start of an app that started at old so far. Earlier
// releases started an app wherever its address led that day.
func (c *chain) resume(old string) string {
	start := c.start()
	onward := c.steps[max(slices.IndexFunc(c.steps, func(step fetch.Redirect) bool { return step.To == start }), 0):]
	if c.signIn {
		onward = onward[:len(onward)-1]
	}
	for _, step := range onward {
		if View(step.To) == View(old) && !c.isSignIn(old) && registry.OriginOf(old) == registry.OriginOf(start) && hasSecret(step.To) == hasSecret(start) {
			return step.To
		}
	}
	return start
}

// keep leaves an installed app as it is, but for a renewed token.
func (s *Source) keep(app registry.App, start string) {
	release := app.Current
	s.kept, s.Manifest = &release, &release.Manifest
	if release.Manifest.Format == manifest.Page {
		release.Manifest.StartURL, s.URL = start, s.chain.start()
	} else {
		s.URL, s.Page = cmp.Or(app.Updates.URL, s.URL), app.Updates.Page
	}
}

// startAt makes the source the app of one page, with the looks that its manifest or its markup gives it.
func (s *Source) startAt(start string) {
	m := s.Manifest
	plain := manifest.FromPage(manifest.PageInfo{Title: m.Name, ThemeColor: m.ThemeColor}, View(start))
	if m.Format == manifest.Page {
		m.Raw = plain.Raw
	}
	for tag, locale := range m.Locales {
		locale.StartURL = ""
		m.Locales[tag] = locale
	}
	m.Format, m.Identity, m.StartURL, m.Scope = manifest.Page, View(start), start, plain.Scope
	s.URL, s.Page, s.Cache = s.chain.start(), start, registry.Cache{}
}

// Route returns the word that tells a page from the others of its site, or "" for the root.
func Route(rawURL string) string {
	u, err := url.Parse(View(rawURL))
	if err != nil {
		return ""
	}
	route, _, _ := strings.Cut(u.Fragment, "?")
	for _, part := range slices.Backward(strings.FieldsFunc(u.Path+"/"+route, func(r rune) bool { return strings.ContainsRune("/!=&", r) })) {
		if word := strings.TrimSuffix(part, path.Ext(part)); word != "" && !isGeneric(word) {
			return word
		}
	}
	return ""
}

// routeName names a page that cannot be read after its route: "sales-north" is "Sales north".
func routeName(rawURL string) string {
	words := []rune(strings.Join(strings.FieldsFunc(Route(rawURL), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }), " "))
	if !slices.ContainsFunc(words, unicode.IsLetter) {
		return ""
	}
	words[0] = unicode.ToUpper(words[0])
	return string(words[:min(len(words), manifest.MaxNameLength)])
}
