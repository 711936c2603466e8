package manifest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/url"
	"path"
	"slices"
	"strings"

	"anteroom/registry/fault"
	"anteroom/registry/textfile"
)

// Parse processes a hosted app's manifest, W3C or Mozilla, or a mini-manifest.
// documentURL is the page that links to it; when that is "", the manifest's
// folder stands in. The name may come out empty. Only a manifest whose own URL
// is a file: URL can yield file: URLs, and then only for icons and the package.
func Parse(data []byte, manifestURL, documentURL string) (*Manifest, error) {
	base := parseURL(manifestURL, nil)
	if base == nil || !isWeb(base) && !isFile(base) {
		return nil, invalid("its address is not an http, https or file URL")
	}
	p, err := newProcessor(data, place{base: base})
	if err != nil {
		return nil, err
	}
	switch {
	case p.root.kind() == KindMini:
		err = p.mini()
	case p.root.isMozilla(false):
		err = p.hostedMozilla()
	default:
		err = p.hostedW3C(documentURL)
	}
	return p.result(err)
}

// ParsePackaged processes the manifest at this path inside a zip. Its URLs
// come out relative to the package's root.
func ParsePackaged(data []byte, pathInPackage string) (*Manifest, error) {
	p, err := newProcessor(data, inPackage(pathInPackage))
	if err != nil {
		return nil, err
	}
	// Some authors use one file as both the manifest and the mini-manifest.
	if p.root.isMozilla(path.Ext(pathInPackage) == ".webapp") {
		p.base = packageRoot()
		return p.result(p.mozilla())
	}
	p.w3c(packageRoot())
	return p.result(nil)
}

func invalid(format string, args ...any) error {
	return fault.New(fault.InvalidArgument, "cannot use the manifest: "+format, args...)
}

// document is a manifest as JSON, before any format's rules.
type document struct {
	root    object
	raw     json.RawMessage
	guessed bool
}

func decode(data []byte) (document, error) {
	text, err := textfile.DecodeText(data, MaxSize)
	var raw json.RawMessage
	if err == nil {
		err = textfile.Unmarshal(text.Bytes, &raw)
	}
	if err != nil {
		return document{}, fault.New(fault.NameOf(err), "cannot read the manifest: %w", err)
	}
	doc := document{guessed: text.Guessed}
	decoder := json.NewDecoder(bytes.NewReader(raw))
	decoder.UseNumber()
	if decoder.Decode(&doc.root) != nil || doc.root == nil {
		return document{}, invalid("it is JSON, but not an object with members such as \"name\"")
	}
	var compact bytes.Buffer
	err = json.Compact(&compact, raw)
	doc.raw = bytes.Clone(compact.Bytes())
	return doc, err
}

// processor applies a format's rules to a document and fills in a Manifest.
type processor struct {
	document
	place
	m *Manifest
}

func newProcessor(data []byte, at place) (*processor, error) {
	doc, err := decode(data)
	switch {
	case err != nil:
		return nil, err
	case doc.root.kind() == KindUpdateManifest:
		return nil, invalid("it lists an Isolated Web App's versions and describes no app itself")
	case doc.root.isExtension():
		return nil, invalid("it describes a browser extension or a Chrome app (it has \"manifest_version\"), not a web app")
	}
	p := &processor{document: doc, place: at, m: &Manifest{Raw: doc.raw}}
	if doc.guessed {
		p.m.Warn("the manifest is not UTF-8 and was read as Windows-1252; if its text looks wrong, save it as UTF-8")
	}
	top := p.top()
	p.m.Version = top.get("version").version()
	ours := top.get("anteroom").object()
	p.m.ReportsReady = ours.get("reports_ready").flag()
	p.m.SlideShow = ours.get("slide_show").flag()
	p.m.RehearsalAllow = rehearsalAllow(ours.get("rehearsal_allow"))
	return p, nil
}

// rehearsalAllow reads a list of absolute URLs, or a single one.
func rehearsalAllow(list member) (prefixes []string) {
	if one, ok := list.value.(string); ok {
		list.value = []any{one}
	}
	for _, item := range list.list(MaxRehearsalAllow) {
		text, ok := item.text()
		u, err := url.Parse(text)
		switch {
		case !ok:
		case err != nil || u.Host == "" || len(text) > MaxURLLength || !slices.Contains([]string{"http", "https", "ws", "wss"}, u.Scheme):
			item.ignore(`write a whole address, such as "https://api.example.com/graphql"`)
		default:
			prefixes = append(prefixes, u.Scheme+"://"+strings.ToLower(u.Host)+u.EscapedPath())
		}
	}
	return prefixes
}

func (p *processor) top() member { return member{m: p.m, value: map[string]any(p.root)} }

func (p *processor) result(err error) (*Manifest, error) {
	if err != nil {
		return nil, err
	}
	return p.m, nil
}

// Warn adds a warning for the admin, up to MaxWarnings.
func (m *Manifest) Warn(format string, args ...any) {
	switch {
	case len(m.Warnings) < MaxWarnings-1:
		m.Warnings = append(m.Warnings, fmt.Sprintf(format, args...))
	case len(m.Warnings) == MaxWarnings-1:
		m.Warnings = append(m.Warnings, "further warnings are left out")
	}
}
