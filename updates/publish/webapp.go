package publish

import (
	"cmp"
	"encoding/json"
	"fmt"
	"html"
	"strconv"

	"anteroom/registry/fault"
	"anteroom/registry/manifest"
	"anteroom/updates/internal/feed"
)

// webappFile is the manifest that the zip behind a mini-manifest must hold.
const webappFile = "manifest.webapp"

// webapp is the manifest.webapp that we make for an app that has none.
type webapp struct {
	launcher
	Version         string              `json:"version"`
	Icons           map[string]string   `json:"icons,omitempty"`
	ThemeColor      string              `json:"theme_color,omitempty"`
	BackgroundColor string              `json:"background_color,omitempty"`
	Fullscreen      bool                `json:"fullscreen,omitempty"`
	EntryPoints     map[string]launcher `json:"entry_points,omitempty"`
	Anteroom        struct {
		ReportsReady   bool     `json:"reports_ready"`
		RehearsalAllow []string `json:"rehearsal_allow,omitempty"`
		SlideShow      bool     `json:"slide_show,omitempty"`
	} `json:"anteroom,omitzero"`
}

// launcher is what the app, its shortcuts and their translations have in common.
type launcher struct {
	Name        string              `json:"name,omitempty"`
	Description string              `json:"description,omitempty"`
	LaunchPath  string              `json:"launch_path,omitempty"`
	Locales     map[string]launcher `json:"locales,omitempty"`
}

func newLauncher(name, address string, names map[string]string) launcher {
	l := launcher{Name: markup(name), LaunchPath: address, Locales: map[string]launcher{}}
	for tag, name := range names {
		l.Locales[tag] = launcher{Name: markup(name)}
	}
	return l
}

// markup protects text from readers of this format, who strip HTML from it.
// Most text is left as it is, "Q&A" included.
func markup(text string) string {
	for i, c := range text {
		if c == '<' || c == '&' && html.UnescapeString(text[i:]) != text[i:] {
			return html.EscapeString(text)
		}
	}
	return text
}

func (p *publisher) madeWebapp(files build) ([]byte, error) {
	m, err := p.describe(files)
	if err != nil {
		return nil, err
	}
	if p.Name != "" && p.Name != m.Name {
		m.Name, m.Names = p.Name, nil
	}
	w := webapp{
		launcher: newLauncher(m.Name, m.StartURL, m.Names), Version: p.Version, Fullscreen: m.Display == "fullscreen",
		ThemeColor: m.ThemeColor, BackgroundColor: m.BackgroundColor, EntryPoints: map[string]launcher{},
	}
	w.Description = markup(m.Description)
	w.Anteroom.ReportsReady, w.Anteroom.RehearsalAllow, w.Anteroom.SlideShow = m.ReportsReady, m.RehearsalAllow, m.SlideShow
	for tag, locale := range m.Locales {
		w.Locales[tag] = launcher{Name: w.Locales[tag].Name, Description: markup(locale.Description), LaunchPath: locale.StartURL}
	}
	if len(m.Icons) > 0 {
		// This format knows icons by size alone, so the choice is made here.
		const anySize = 512
		best := m.Icons[0]
		w.Icons = map[string]string{strconv.Itoa(cmp.Or(best.Width, anySize)): best.URL}
	}
	for i, shortcut := range m.Shortcuts {
		w.EntryPoints[fmt.Sprintf("%02d", i+1)] = newLauncher(shortcut.Name, shortcut.URL, shortcut.Names)
	}
	return json.MarshalIndent(w, "", "  ")
}

// ownWebapp returns the app's manifest.webapp with the release's version and name.
func (p *publisher) ownWebapp(files build) ([]byte, error) {
	m, err := p.parseManifest(files, webappFile)
	switch {
	case err != nil:
		return nil, err
	case !files.hasFileAt(m.StartURL):
		return nil, fault.New(fault.InvalidPackage, "%s starts the app at %s, which is not among its files; correct launch_path", webappFile, m.StartURL)
	case m.Privileged && p.Key == nil:
		return nil, fault.New(fault.Unsigned, "devices take an app of type \"privileged\" only if it is signed; give a key")
	case m.Version == p.Version && (p.Name == "" || p.Name == m.Name):
		return readFile(files, webappFile, manifest.MaxSize)
	}
	var members map[string]json.RawMessage
	if err := json.Unmarshal(m.Raw, &members); err != nil {
		return nil, invalid("%s: %w", webappFile, err)
	}
	members["version"], _ = json.Marshal(p.Version) // a string always encodes
	if p.Name != "" {
		members["name"], _ = json.Marshal(markup(p.Name))
	}
	return json.MarshalIndent(members, "", "  ")
}

// headerOf returns what the mini-manifest must repeat of a manifest.webapp. It
// reads it as a device will, so that one that devices would refuse stops here.
func headerOf(data []byte) (feed.Header, error) {
	m, err := manifest.ParsePackaged(data, webappFile)
	if err != nil {
		return feed.Header{}, err
	}
	if m.Name == "" {
		return feed.Header{}, invalid("%s has no \"name\"; add one", webappFile)
	}
	var raw struct {
		Developer json.RawMessage `json:"developer"`
		Locales   json.RawMessage `json:"locales"`
	}
	err = json.Unmarshal(m.Raw, &raw)
	return feed.Header{Name: markup(m.Name), Developer: raw.Developer, Locales: raw.Locales, InstallsAllowedFrom: m.InstallsAllowedFrom}, err
}
