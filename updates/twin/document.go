// Package twin owns the app-management part of an Azure device twin: it turns
// desired.microsoft.management.apps into wants for the reconciler, and their
// outcomes into the reported document. It installs nothing itself.
package twin

import (
	"bytes"
	"encoding/json"
	"maps"
	"strings"

	"anteroom/registry/fault"
	"anteroom/registry/textfile"
	"anteroom/updates/desired"
)

// MaxDocument bounds a desired document. A hub's is at most 32 KB.
const MaxDocument = 2 << 20

// Document is a desired document. Its JSON form is a stored format.
type Document struct {
	// Apps is the apps object. Its entries stay raw, so that a faulty one
	// costs only itself.
	Apps map[string]json.RawMessage `json:"apps"`
	// Storage is the connection string of externalStorage.
	Storage string `json:"storage,omitempty"`
	// Dir is where relative paths start. Only a document that has one may name
	// local files, so leave it empty for anything that came over a network.
	Dir string `json:"dir,omitempty"`
}

type object = map[string]json.RawMessage

// Parse reads a whole twin, {"desired": …}, the desired properties, or only
// the apps object.
func Parse(data []byte) (Document, error) {
	if len(data) > MaxDocument {
		return Document{}, fault.New(fault.LimitExceeded, "it is larger than the limit of %d MiB", MaxDocument>>20)
	}
	var text json.RawMessage
	if err := textfile.Unmarshal(data, &text); err != nil {
		return Document{}, err
	}
	var top object
	if json.Unmarshal(text, &top) != nil || top == nil {
		return Document{}, fault.New(fault.InvalidArgument, "it is not a JSON object")
	}
	path := []string{"properties", "desired", "microsoft", "management", "apps"}
	for i, name := range path {
		if wraps(top, name) {
			return descend(top, path[i:])
		}
	}
	if wraps(top, "reported") {
		return Document{}, fault.New(fault.InvalidArgument, `it has reported properties and no "desired" ones`)
	}
	if len(top) > 0 && !hasEntry(top) {
		return Document{}, fault.New(fault.InvalidArgument, `it has neither "desired" properties nor an entry with a pkgFamilyName and a version`)
	}
	return newDocument(top, nil)
}

// hasEntry tells an apps object from some other JSON file, given by mistake.
func hasEntry(apps object) bool {
	for key, text := range apps {
		var members object
		if json.Unmarshal(text, &members) == nil && (key == question || members == nil || members["pkgFamilyName"] != nil || members["version"] != nil) {
			return true
		}
	}
	return false
}

// ParseDesired reads the desired properties as a hub sends them. Unlike Parse
// it does not guess: the properties of other services are not apps.
func ParseDesired(properties json.RawMessage) (Document, error) {
	var top object
	if json.Unmarshal(properties, &top) != nil {
		return Document{}, fault.New(fault.InvalidArgument, "the desired properties are not a JSON object")
	}
	return descend(top, []string{"microsoft", "management", "apps"})
}

// wraps tells a level of the twin from an app that has the same key.
func wraps(top object, name string) bool {
	text, ok := top[name]
	var inner object
	return ok && (json.Unmarshal(text, &inner) != nil || inner["pkgFamilyName"] == nil)
}

func descend(level object, path []string) (Document, error) {
	var parent object
	for _, name := range path {
		text, ok := level[name]
		if !ok && name == "desired" {
			return Document{}, fault.New(fault.InvalidArgument, `its properties have no "desired" member`)
		}
		parent, level = level, nil
		if ok && json.Unmarshal(text, &level) != nil {
			return Document{}, fault.New(fault.InvalidArgument, "its member %q is not a JSON object", name)
		}
	}
	return newDocument(level, parent["externalStorage"])
}

func newDocument(apps object, storage json.RawMessage) (Document, error) {
	// $version and $metadata belong to the hub, and null means no entry.
	maps.DeleteFunc(apps, func(key string, text json.RawMessage) bool {
		return strings.HasPrefix(key, "$") || bytes.Equal(text, []byte("null"))
	})
	if len(apps) > desired.MaxWants {
		return Document{}, fault.New(fault.LimitExceeded, "it names %d apps, and the limit is %d", len(apps), desired.MaxWants)
	}
	var external struct {
		ConnectionString string `json:"connectionString"`
	}
	if storage != nil && json.Unmarshal(storage, &external) != nil {
		return Document{}, fault.New(fault.InvalidArgument, `its "externalStorage" is not an object with a "connectionString"`)
	}
	return Document{Apps: apps, Storage: external.ConnectionString}, nil
}

// equal compares what two documents say, however they were laid out.
func (d Document) equal(other Document) bool {
	a, errA := json.Marshal(d)
	b, errB := json.Marshal(other)
	return errA == nil && errB == nil && bytes.Equal(a, b)
}
