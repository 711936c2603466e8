package manifest

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/net/html"

	"anteroom/registry/fault"
)

var mozillaTypes = []string{"web", "trusted", "privileged", "certified"}

func (p *processor) hostedMozilla() error {
	if isFile(p.base) {
		return errLocalManifest()
	}
	if err := p.mozilla(); err != nil {
		return err
	}
	if p.m.Privileged {
		return invalid("a hosted app cannot have the type \"privileged\"; remove \"type\", or install the app's zip")
	}
	p.m.Identity = identity(p.base)
	return nil
}

// mozilla applies the rules of a manifest.webapp.
func (p *processor) mozilla() error {
	m, top := p.m, p.top()
	m.Format = Mozilla
	if err := p.mozillaShared(); err != nil {
		return err
	}
	m.Scope = p.write(origin(p.base) + "/")
	m.Display = "standalone"
	if top.get("fullscreen").flag() {
		m.Display = "fullscreen"
	}
	start, err := p.launchPath(top)
	if err != nil {
		return err
	}
	m.StartURL = cmp.Or(start, m.Scope)
	for _, key := range top.get("entry_points").keys(MaxShortcuts) {
		if err := p.entryPoint(top.get("entry_points").get(key), key); err != nil {
			return err
		}
	}
	return nil
}

// mini applies the rules of a mini-manifest.
func (p *processor) mini() error {
	m, top := p.m, p.top()
	m.Format, m.Identity = Mini, identity(p.base)
	if err := p.mozillaShared(); err != nil {
		return err
	}
	ref, _ := top.get("package_path").text()
	u := parseURL(ref, p.base)
	if ref == "" || !p.fetchable(u) {
		return invalid("package_path %.80q is not the web address of a zip", ref)
	}
	m.PackageURL = u.String()
	m.ReleaseNotes = top.get("release_notes").prose()
	if size := top.get("size"); !size.absent() {
		text := strings.TrimSpace(fmt.Sprint(size.value))
		bytes, err := strconv.ParseFloat(text, 64)
		if err != nil || math.IsNaN(bytes) || bytes < 0 || bytes > 1<<53 {
			return invalid("size %.40q is not a number of bytes; correct or remove it", text)
		}
		m.PackageSize = int64(bytes)
	}
	return nil
}

// mozillaShared applies what a manifest.webapp and a mini-manifest have in common.
func (p *processor) mozillaShared() (err error) {
	m, top := p.m, p.top()
	m.Name = top.get("name").withoutMarkup().name()
	if m.Name == "" {
		return invalid("it has no \"name\", which this format requires")
	}
	m.Description = top.get("description").withoutMarkup().prose()
	m.Icons = p.iconsBySize(top.get("icons"))
	m.ThemeColor = top.get("theme_color").color()
	m.BackgroundColor = top.get("background_color").color()
	for tag, overrides := range top.get("locales").languages() {
		if name := overrides.object().get("name").withoutMarkup().name(); name != "" {
			put(&m.Names, tag, name)
		}
		locale := Locale{
			Description: overrides.get("description").withoutMarkup().prose(),
			Icons:       p.iconsBySize(overrides.get("icons")),
		}
		if m.Format == Mozilla {
			if locale.StartURL, err = p.launchPath(overrides); err != nil {
				return err
			}
		}
		if locale.Description != "" || locale.StartURL != "" || locale.Icons != nil {
			put(&m.Locales, tag, locale)
		}
	}
	if m.InstallsAllowedFrom, err = allowedOrigins(p.root["installs_allowed_from"]); err != nil {
		return err
	}
	return p.typeAndRole()
}

func (p *processor) typeAndRole() error {
	level, _ := p.top().get("type").text()
	role, _ := p.top().get("role").text()
	level = cmp.Or(strings.ToLower(level), "web")
	p.m.Privileged = level == "privileged"
	switch {
	case !slices.Contains(mozillaTypes, level):
		return invalid("its type %.40q is not one of %s", level, strings.Join(mozillaTypes, ", "))
	case level == "certified":
		return invalid("a \"certified\" app is part of Firefox OS and cannot be installed; remove \"type\" to run it as a web app")
	case role == "theme", role == "addon" && !p.m.Privileged:
		return invalid("the role %q is not open to an app of type %q; remove \"role\"", role, level)
	case p.m.Privileged:
		p.m.Warn("type is \"privileged\", but the app gets none of Firefox OS's interfaces")
	}
	return nil
}

// launchPath resolves the launch_path of the manifest, a locale or an entry point.
func (p *processor) launchPath(holder member) (string, error) {
	v := holder.get("launch_path")
	ref, _ := v.text()
	if ref == "" {
		return "", nil
	}
	// A path that keeps its host under two unlike bases has no host of its own.
	for _, probe := range []string{"http://a.invalid/", "https://b.invalid/"} {
		base := parseURL(probe, nil)
		if u := parseURL(ref, base); u == nil || !sameOrigin(u, base) {
			return "", invalid("%s %.80q must be a path, such as \"/index.html\", with no host", v.path, ref)
		}
	}
	u := parseURL(ref, p.base)
	if u == nil {
		return "", invalid("%s is longer than %d bytes", v.path, MaxURLLength)
	}
	return p.write(u.String()), nil
}

func (p *processor) entryPoint(entry member, key string) error {
	url, err := p.launchPath(entry)
	shortcut := Shortcut{Name: cmp.Or(entry.get("name").withoutMarkup().name(), oneLine(cut(key, MaxNameLength))), URL: url}
	if url == "" || shortcut.Name == "" {
		entry.ignore("it needs a name and a launch_path")
		return err
	}
	for tag, overrides := range entry.get("locales").languages() {
		if name := overrides.get("name").withoutMarkup().name(); name != "" {
			put(&shortcut.Names, tag, name)
		}
	}
	p.m.Shortcuts = append(p.m.Shortcuts, shortcut)
	return nil
}

// allowedOrigins refuses a malformed list: ignoring it would let anyone install.
func allowedOrigins(value any) ([]string, error) {
	if value == nil {
		return nil, nil
	}
	list, ok := value.([]any)
	if !ok {
		list = []any{value}
	}
	origins := []string{}
	for _, item := range list {
		origin, ok := item.(string)
		if !ok {
			return nil, invalid("installs_allowed_from must be a list of origins, or [\"*\"]")
		}
		origins = append(origins, strings.TrimFunc(origin, isBlank))
	}
	return origins, nil
}

// withoutMarkup strips the HTML from a string.
func (v member) withoutMarkup() member {
	text, ok := v.value.(string)
	if !ok || !strings.ContainsAny(text, "<&") {
		return v
	}
	var plain strings.Builder
	tokens := html.NewTokenizer(strings.NewReader(text))
	hidden := false
	for kind := tokens.Next(); kind != html.ErrorToken; kind = tokens.Next() {
		if kind == html.TextToken && !hidden {
			plain.Write(tokens.Text())
		}
		tag, _ := tokens.TagName()
		hidden = kind == html.StartTagToken && (string(tag) == "script" || string(tag) == "style")
	}
	v.value = plain.String()
	return v
}

// AllowsInstallFrom reports whether a page of this origin may install the app.
func (m *Manifest) AllowsInstallFrom(origin string) bool {
	return m.InstallsAllowedFrom == nil || slices.ContainsFunc(m.InstallsAllowedFrom, func(allowed string) bool {
		return allowed == "*" || allowed == origin
	})
}

// CheckPrivilege refuses a privileged Mozilla app unless its zip is trusted,
// by being signed or by being installed from a local file.
func (m *Manifest) CheckPrivilege(signedOrLocal bool) error {
	if m.Privileged && !signedOrLocal {
		return fault.New(fault.Unsigned,
			"cannot install %q: an app of type \"privileged\" must be signed; sign it, or install its zip from a file", m.Name)
	}
	return nil
}

// CheckMatch checks that a mini-manifest and the manifest.webapp in its zip
// agree on the name, the developer and the locales. A zip with any other kind
// of manifest, or with none, makes no claim that could disagree.
func CheckMatch(mini, inner *Manifest) error {
	if inner.Format != Mozilla {
		return nil
	}
	outside, inside := claims(mini), claims(inner)
	keys := slices.AppendSeq(slices.Collect(maps.Keys(outside)), maps.Keys(inside))
	slices.Sort(keys)
	for _, key := range keys {
		if outside[key] != inside[key] {
			return fault.New(fault.ManifestMismatch,
				"the package is not the app that its mini-manifest describes: %s is %s in the mini-manifest but %s in the package; make them agree",
				key, cut(cmp.Or(outside[key], "missing"), 100), cut(cmp.Or(inside[key], "missing"), 100))
		}
	}
	return nil
}

// claims returns the members that must match, by path.
func claims(m *Manifest) map[string]string {
	found := map[string]string{}
	top := member{m: &Manifest{}}
	if json.Unmarshal(m.Raw, &top.value) != nil {
		return found
	}
	holders := []member{top}
	for _, tag := range top.get("locales").keys(MaxLocales) {
		locale := top.get("locales").get(tag)
		found[locale.path] = "present"
		holders = append(holders, locale)
	}
	for _, holder := range holders {
		developer := holder.get("developer")
		if !developer.absent() {
			found[developer.path] = "present"
		}
		for _, v := range []member{holder.get("name").withoutMarkup(), developer.get("name").withoutMarkup(), developer.get("url")} {
			if text := v.name(); text != "" {
				found[v.path] = strconv.Quote(text)
			}
		}
	}
	return found
}
