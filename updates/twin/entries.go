package twin

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/updates/desired"
)

// The special values of "version", and the key of the query.
const (
	NotInstalled = "not installed"
	question     = "?"
)

const (
	// maxName bounds a pkgFamilyName. Windows allows 64 characters.
	maxName = 256
	// maxDependencies bounds depsSources. Real ones name two or three.
	maxDependencies = 32
)

// versionPattern is Major.Minor.Build.Revision, where later parts may be left
// out, with the suffixes that web releases have.
var versionPattern = regexp.MustCompile(`^\d{1,18}(\.\d{1,18}){0,3}([-+][0-9A-Za-z.+-]{1,64})?$`)

// entry is one app of a document, understood.
type entry struct {
	want desired.Want
	// startUp is as written, even where the want has no use for it.
	startUp registry.StartUp
	// code is set when the entry is faulty.
	code Code
}

// query is the "?" member: which other installed apps to report.
type query struct{ store, nonStore bool }

// parsedDocument is a document, understood.
type parsedDocument struct {
	entries []entry
	query   query
}

func (p parsedDocument) wants() []desired.Want {
	wants := make([]desired.Want, len(p.entries))
	for i, e := range p.entries {
		wants[i] = e.want
	}
	return wants
}

// interpret reads each entry. storage stands in for a missing externalStorage.
func interpret(doc Document, storage string) parsedDocument {
	var p parsedDocument
	places := places{dir: doc.Dir, storage: cmp.Or(doc.Storage, storage)}
	for _, key := range slices.Sorted(maps.Keys(doc.Apps)) {
		if key == question {
			p.query = readQuery(doc.Apps[key])
		} else {
			p.entries = append(p.entries, readEntry(key, doc.Apps[key], places))
		}
	}
	refuseForegroundConflicts(p.entries)
	return p
}

// readQuery takes true and "true" alike, since the contract shows both.
func readQuery(text json.RawMessage) query {
	var members object
	if json.Unmarshal(text, &members) != nil {
		return query{}
	}
	on := func(name string) bool { return strings.EqualFold(strings.Trim(string(members[name]), `"`), "true") }
	return query{store: on("store"), nonStore: on("nonStore")}
}

func readEntry(key string, text json.RawMessage, places places) entry {
	e := entry{want: desired.Want{Key: key}, startUp: registry.StartNone}
	var members object
	if json.Unmarshal(text, &members) != nil {
		return e.refused(InvalidPackageFamily, "the entry is not an object with a pkgFamilyName and a version")
	}
	name, _ := stringOf(members["pkgFamilyName"])
	if name == "" || len(name) > maxName || strings.ContainsFunc(name, unicode.IsControl) {
		return e.refused(InvalidPackageFamily, "pkgFamilyName must be a name of 1 to %d bytes on one line", maxName)
	}
	e.want.PackageID = name
	role, _ := stringOf(members["startUp"])
	if role := registry.StartUp(strings.ToLower(role)); role == registry.StartForeground || role == registry.StartBackground {
		e.startUp = role
	}

	switch version, _ := stringOf(members["version"]); {
	case version == question:
		e.want.Presence = desired.Observed
	case strings.EqualFold(version, NotInstalled) && e.startUp == registry.StartForeground:
		return e.refused(ForegroundRemoved, "it is to be uninstalled and also to be the foreground app")
	case strings.EqualFold(version, NotInstalled):
		e.want.Presence = desired.Absent
	case versionPattern.MatchString(version):
		e.want.Presence, e.want.Version, e.want.StartUp = desired.Required, version, e.startUp
		e.want.Unusable = fault.From(places.locate(&e.want, members))
	case members["version"] == nil:
		return e.refused(InvalidVersion, `it has no version; give one such as "1.2.0.0", or "?" or "not installed"`)
	default:
		return e.refused(InvalidVersion, `the version %.80s is not a string such as "1.2.0.0", "?" or "not installed"`, members["version"])
	}
	return e
}

// Warnings tells of each startUp that is unknown, and so means "none" as it does to Microsoft's client.
func (d Document) Warnings() (warnings []string) {
	for _, key := range slices.Sorted(maps.Keys(d.Apps)) {
		var members object
		_ = json.Unmarshal(d.Apps[key], &members) // what is no object has an error code
		role, isString := stringOf(members["startUp"])
		known := []registry.StartUp{"", registry.StartNone, registry.StartForeground, registry.StartBackground}
		if !isString || !slices.Contains(known, registry.StartUp(strings.ToLower(role))) {
			warnings = append(warnings, fmt.Sprintf(`the entry %q has the startUp %.40s, which counts as "none"; use "foreground" or "background"`, key, members["startUp"]))
		}
	}
	return warnings
}

// stringOf reads a member that is a string, null or missing.
func stringOf(text json.RawMessage) (value string, ok bool) {
	ok = text == nil || json.Unmarshal(text, &value) == nil
	return strings.TrimSpace(value), ok
}

// refused leaves the entry's app as it is, and says why.
func (e entry) refused(code Code, format string, args ...any) entry {
	why := fault.New(fault.InvalidArgument, format, args...)
	e.code = code
	e.want = desired.Want{
		Key: e.want.Key, PackageID: e.want.PackageID, Presence: desired.Frozen,
		Invalid: fault.From(fault.New(fault.InvalidArgument, "cannot apply the entry %q: %w", e.want.Key, why)),
	}
	return e
}

// refuseForegroundConflicts refuses all entries that ask for the foreground, if several do.
// To pick one would show the wrong app on half of the screens.
func refuseForegroundConflicts(entries []entry) {
	var foreground []int
	for i, e := range entries {
		if e.startUp == registry.StartForeground && e.code == 0 {
			foreground = append(foreground, i)
		}
	}
	if len(foreground) < 2 {
		return
	}
	for n, i := range foreground {
		other := entries[foreground[(n+1)%len(foreground)]].want.PackageID
		entries[i] = entries[i].refused(TwoForegrounds, "%s is to be the foreground app too, and there can be only one", other)
	}
}
