package manifest

import (
	"bytes"
	"cmp"
	"encoding/json"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	whatwg "github.com/nlnwa/whatwg-url/url"
	"golang.org/x/net/html"
	"golang.org/x/net/html/charset"
	"golang.org/x/net/idna"

	"anteroom/registry/textfile"
)

// touchIconSize is what an apple-touch-icon measures when it does not say.
const touchIconSize = 180

// promptRefresh leaves out longer delays, with which signs turn their pages.
var promptRefresh = regexp.MustCompile(`(?i)^[01]\s*[;,]\s*(?:url\s*=\s*)?["']?([^"']+)`)

// PageInfo is what a page's markup says about its app.
type PageInfo struct {
	Title       string
	ManifestURL string
	Icons       []Icon
	ThemeColor  string
	// MovedTo is where a <meta http-equiv=refresh> sends the visitor at once.
	MovedTo string
	// HasForm is set when the page has a form, and AsksPassword when it has a field for a password.
	HasForm, AsksPassword bool
}

// pagePlace takes an absolute URL, or a root-relative one inside a package.
func pagePlace(pageURL string) place {
	if strings.HasPrefix(pageURL, "/") {
		return place{base: parseURL(packageOrigin+pageURL, nil), packaged: true}
	}
	return place{base: parseURL(pageURL, nil)}
}

// ParsePage reads the title and the links of the page at finalURL, its address
// after redirects. Given a root-relative URL, for a page inside a package, it
// returns root-relative URLs.
func ParsePage(page []byte, contentType, finalURL string) PageInfo {
	var scan pageScan
	scan.run(decodePage(page[:min(len(page), MaxPageSize)], contentType))
	title := strings.Join(strings.Fields(cmp.Or(scan.title, scan.appName)), " ")
	info := PageInfo{Title: oneLine(cut(title, MaxNameLength)), ThemeColor: scan.themeColor, HasForm: scan.form, AsksPassword: scan.password}
	at := pagePlace(finalURL)
	if at.base == nil {
		return info
	}
	base := at.base
	if scan.base != nil {
		base = cmp.Or(parseURL(*scan.base, base), base)
	}
	if scan.manifest != nil && *scan.manifest != "" {
		if u := parseURL(*scan.manifest, base); at.fetchable(u) {
			info.ManifestURL = at.write(u.Href(true))
		}
	}
	if u := parseURL(scan.movedTo, base); scan.movedTo != "" && at.fetchable(u) && identity(u) != identity(at.base) {
		info.MovedTo = at.write(u.String())
	}
	for _, icon := range scan.icons {
		icon.URL = at.imageURL(icon.URL, base)
		if icon.URL != "" {
			info.Icons = append(info.Icons, icon)
		}
	}
	return info
}

// decodePage trusts valid UTF-8 over a declared charset, which is often a
// server's stale default.
func decodePage(page []byte, contentType string) []byte {
	page, err := textfile.Gunzip(page, MaxPageSize)
	if err != nil {
		return nil
	}
	if !utf8.Valid(page) {
		if encoding, name, _ := charset.DetermineEncoding(page, contentType); name != "utf-8" && name != "windows-1252" {
			page, _ = encoding.NewDecoder().Bytes(page)
		}
	}
	page, _ = textfile.Decode(page)
	return page
}

// pageScan collects from a page's tags, without building its tree. The first
// base and the first manifest link count, even when they are broken.
type pageScan struct {
	title, appName, themeColor, movedTo string
	base, manifest                      *string
	icons                               []Icon
	form, password                      bool
}

func (s *pageScan) run(page []byte) {
	tokens := html.NewTokenizer(bytes.NewReader(page))
	// Tags inside these elements say nothing about the page.
	apart := map[string]int{"template": 0, "svg": 0}
	for kind := tokens.Next(); kind != html.ErrorToken; kind = tokens.Next() {
		name, _ := tokens.TagName()
		depth, setsApart := apart[string(name)]
		switch {
		case setsApart && kind == html.StartTagToken:
			apart[string(name)]++
		case setsApart && kind == html.EndTagToken:
			apart[string(name)] = max(depth-1, 0)
		case kind == html.EndTagToken:
		case apart["template"]+apart["svg"] > 0:
			if kind == html.SelfClosingTagToken {
				tokens.NextIsNotRawText()
			}
		default:
			s.element(string(name), tokens)
		}
	}
}

func (s *pageScan) element(name string, tokens *html.Tokenizer) {
	switch name {
	case "title":
		if s.title == "" && tokens.Next() == html.TextToken {
			s.title = strings.TrimSpace(string(tokens.Text()))
		}
	case "base":
		if href, ok := attributes(tokens)["href"]; ok && s.base == nil {
			s.base = &href
		}
	case "form":
		s.form = true
	case "input":
		s.password = s.password || strings.EqualFold(attributes(tokens)["type"], "password")
	case "link":
		s.link(attributes(tokens))
	case "meta":
		switch meta := attributes(tokens); strings.ToLower(cmp.Or(meta["name"], meta["http-equiv"])) {
		case "refresh":
			if match := promptRefresh.FindStringSubmatch(meta["content"]); match != nil {
				s.movedTo = cmp.Or(s.movedTo, match[1])
			}
		case "application-name", "apple-mobile-web-app-title":
			s.appName = cmp.Or(s.appName, meta["content"])
		case "theme-color":
			if s.themeColor == "" && !strings.Contains(meta["media"], "dark") {
				s.themeColor, _ = parseColor(meta["content"])
			}
		}
	}
}

func (s *pageScan) link(link map[string]string) {
	rel, href := strings.Fields(strings.ToLower(link["rel"])), link["href"]
	if slices.Contains(rel, "manifest") && s.manifest == nil {
		s.manifest = &href
	}
	touch := slices.Contains(rel, "apple-touch-icon") || slices.Contains(rel, "apple-touch-icon-precomposed")
	if !touch && !slices.Contains(rel, "icon") || len(s.icons) == MaxIcons {
		return
	}
	// Unlike in a manifest, a bad hint here does not spoil the icon.
	icon := Icon{URL: href, Plain: true}
	icon.setSizes(link["sizes"])
	icon.setType(link["type"])
	if touch && icon.Width == 0 {
		icon.Width, icon.Height = touchIconSize, touchIconSize
	}
	s.icons = append(s.icons, icon)
}

func attributes(tokens *html.Tokenizer) map[string]string {
	found := map[string]string{}
	for more := true; more; {
		var key, value []byte
		key, value, more = tokens.TagAttr()
		switch name := string(key); name {
		case "rel", "href", "sizes", "type", "name", "content", "media", "http-equiv":
			if _, repeated := found[name]; !repeated {
				found[name] = strings.TrimFunc(string(value), isBlank)
			}
		}
	}
	return found
}

// FromPage makes the manifest of an app that has none. Its scope is the whole
// site, and a site with no title is named after its host.
func FromPage(info PageInfo, pageURL string) *Manifest {
	m := &Manifest{
		Format: Page, Name: info.Title, StartURL: pageURL, Display: "standalone",
		ThemeColor: info.ThemeColor, Icons: slices.Clone(info.Icons),
	}
	if at := pagePlace(pageURL); at.base != nil {
		m.StartURL, m.Scope = at.write(at.base.String()), at.write(origin(at.base)+"/")
		favicon := m.Scope + "favicon.ico"
		if !slices.ContainsFunc(m.Icons, func(icon Icon) bool { return icon.URL == favicon }) {
			m.Icons = append(m.Icons, Icon{URL: favicon, Width: 16, Height: 16, Plain: true, Spare: true})
		}
		if !at.packaged {
			m.Identity = identity(at.base)
			m.Name = cmp.Or(m.Name, hostName(at.base))
		}
	}
	m.Raw, _ = json.Marshal(struct {
		Name       string `json:"name,omitempty"`
		StartURL   string `json:"start_url"`
		ThemeColor string `json:"theme_color,omitempty"`
	}{m.Name, cmp.Or(m.Identity, m.StartURL), m.ThemeColor})
	return m
}

func hostName(u *whatwg.Url) string {
	host := strings.TrimPrefix(u.Hostname(), "www.")
	if readable, err := idna.Display.ToUnicode(host); err == nil {
		host = readable
	}
	return cut(host, MaxNameLength)
}
