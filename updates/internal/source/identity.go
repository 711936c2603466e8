package source

import (
	"cmp"
	"path"
	"regexp"
	"slices"
	"strings"

	"anteroom/registry"
)

// Identity is what an app is known by, with the readable part of its id. Both
// are the same for every version and on every device.
type Identity struct{ Name, Hint string }

// Identity returns the identity of a Hosted, Site or Mini source, before Settle.
func (s *Source) Identity() Identity {
	switch s.Kind {
	case Hosted:
		if s.IsView() {
			view := View(s.chain.start())
			return Identity{Name: "hosted:" + view, Hint: hintOf(strings.Replace(view, "#", "/", 1))}
		}
		id := Address(cmp.Or(s.Manifest.Identity, s.Manifest.StartURL))
		return Identity{Name: "hosted:" + id, Hint: hintOf(id)}
	case Site:
		return Identity{Name: s.Feed.Identity(), Hint: s.Feed.ID}
	default:
		return Identity{Name: "mini:" + Address(s.URL), Hint: hintOf(s.URL)}
	}
}

// BundleIdentity returns the identity of a signed bundle.
func BundleIdentity(id string) Identity { return Identity{Name: "bundle:" + id, Hint: "iwa"} }

// PackageIdentity returns the identity of an app that a management protocol names.
func PackageIdentity(id string) Identity { return Identity{Name: "named:" + id, Hint: id} }

// Continues reports whether a source, found at an app's own address, is still
// of that app. Whether it may be trusted is another question.
func (s *Source) Continues(app registry.App) bool {
	switch site := app.Updates.Site; {
	case s.Kind == Hosted:
		return !app.Packaged() && sameHostedApp(&app.Current.Manifest, s.Manifest)
	case s.Kind == Site && site != nil:
		return site.ID == s.Feed.ID
	default:
		return app.Packaged()
	}
}

// hintOf picks the last telling part of a URL's path, else its host.
func hintOf(url string) string {
	for _, part := range slices.Backward(strings.Split(pathOf(url), "/")) {
		if stem, _ := Stem(strings.TrimSuffix(part, path.Ext(part))); stem != "" && !isGeneric(stem) && !versionOnly.MatchString(stem) {
			return stem
		}
	}
	if host := hostOf(url); strings.Trim(host, "0123456789.") != "" && !strings.Contains(host, ":") {
		return host
	}
	return "app"
}

var (
	// versionSuffix is a dotted number with whatever follows it, a number set
	// off by a separator or a "v", or the "(2)" of a second download.
	versionSuffix = regexp.MustCompile(`(?i)([-_ .@]*v?\d+(\.\d+)+([-_+ .].*)?|[-_ .@]+v?\d+([-_]\d+)*| ?\(\d+\))+$`)
	versionOnly   = regexp.MustCompile(`^v?[\d.]+$`)
)

// genericStems are names that tools and people give to any app.
var genericStems = []string{
	"app", "application", "apps", "archive", "build", "bundle", "dist", "download", "html", "index", "latest", "main", "manifest",
	"mini", "out", "output", "package", "public", "release", "site", "src", "static", "update", "upload", "web", "webapp", "www",
}

func isGeneric(stem string) bool { return slices.Contains(genericStems, strings.ToLower(stem)) }

// Stem returns a file's name without a package's extension and without a
// version, and whether it had one.
func Stem(name string) (stem string, numbered bool) {
	if extension := path.Ext(name); slices.Contains(packageExtensions, strings.ToLower(extension)) {
		name = strings.TrimSuffix(name, extension)
	}
	stem = cmp.Or(versionSuffix.ReplaceAllString(name, ""), name)
	return stem, stem != name
}

// TraitsIdentity returns the identity of a hand-made package.
func TraitsIdentity(t registry.Traits) Identity {
	kind, value := "file", t.Stem
	switch {
	case t.ID != "":
		kind, value = "id", t.ID
	case t.Name != "":
		kind, value = "name", t.Name
	case isGeneric(t.Stem) && !t.Numbered && t.Title != "":
		kind, value = "title", t.Title
	}
	return Identity{Name: "package:" + t.Place + " " + kind + ":" + value, Hint: value}
}

// SameTraits reports whether two hand-made packages are of one app. A wrong yes
// would replace an app and hand over its storage, and a wrong no only adds a
// tile, so a name that any app might have is not enough.
func SameTraits(a, b registry.Traits) bool {
	switch {
	case a.Place != b.Place:
		return false
	case a.ID != "" && b.ID != "":
		return a.ID == b.ID
	case a.Name != "" && a.Name == b.Name:
		return true
	case a.Stem == "" || !strings.EqualFold(a.Stem, b.Stem):
		return false
	case !isGeneric(a.Stem):
		return true
	case a.Name != "" && b.Name != "":
		return false
	default:
		return a.Numbered || b.Numbered || cmp.Or(a.Name, a.Title) == cmp.Or(b.Name, b.Title)
	}
}
