package protocol

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"maps"
	"strings"

	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/updates/twin"
)

// MaxDocument bounds a document, which every device of a group receives with
// each wave. It holds about a thousand apps.
const MaxDocument = 256 << 10

// Document is the apps of a twin document. Having come over a network, it cannot name local files.
type Document struct {
	Apps    map[string]json.RawMessage `json:"apps,omitempty"`
	Storage string                     `json:"storage,omitempty"`
}

// Entry is the members of a twin entry that a fleet looks at.
type Entry struct {
	Package string           `json:"pkgFamilyName"`
	Version string           `json:"version"`
	StartUp registry.StartUp `json:"startUp,omitempty"`
	Source  string           `json:"appxSource,omitempty"`
}

// ReadDocument reads a twin document for a fleet. It refuses one that every
// device would, and warns of sources that devices may be unable to use.
func ReadDocument(text []byte) (doc Document, warnings []string, err error) {
	parsed, err := twin.Parse(text)
	if err != nil {
		return Document{}, nil, err
	}
	if warnings, err = twin.Check(parsed); err != nil {
		return Document{}, nil, err
	}
	doc = Document{Apps: map[string]json.RawMessage{}, Storage: parsed.Storage}
	for key, entry := range parsed.Apps {
		// In order of name, so that the same entry is the same bytes.
		var members map[string]json.RawMessage
		if json.Unmarshal(entry, &members) == nil {
			doc.Apps[key] = Encode(members)
		}
	}
	if size := len(Encode(doc)); size > MaxDocument {
		return Document{}, nil, fault.New(fault.LimitExceeded, "its apps take %d KiB, and the limit is %d KiB; spread them over several groups", size>>10, MaxDocument>>10)
	}
	return doc, warnings, nil
}

// Twin is the document as the reconciler's source takes it.
func (d Document) Twin() twin.Document { return twin.Document{Apps: d.Apps, Storage: d.Storage} }

// Edition is a short name for what the document says.
func (d Document) Edition() string {
	sum := sha256.Sum256(Encode(d))
	return hex.EncodeToString(sum[:8])
}

// Entry reads one entry, as far as it can be read.
func (d Document) Entry(key string) (e Entry) {
	_ = json.Unmarshal(d.Apps[key], &e) // the reconciler reports a faulty one
	e.Package, e.Version = strings.TrimSpace(e.Package), strings.TrimSpace(e.Version)
	e.StartUp = registry.StartUp(strings.ToLower(strings.TrimSpace(string(e.StartUp))))
	return e
}

// Since returns the entries that are not the same in an earlier document.
func (d Document) Since(earlier Document) Document {
	changed := Document{Apps: maps.Clone(d.Apps)}
	if d.Storage == earlier.Storage {
		maps.DeleteFunc(changed.Apps, func(key string, entry json.RawMessage) bool { return bytes.Equal(entry, earlier.Apps[key]) })
	}
	return changed
}

// Merge lays documents over one another. A later entry replaces an earlier one
// with the same key or package, and takes the foreground from any other.
// origin gives the layer that each entry of the result came from.
func Merge(layers ...Document) (merged Document, origin map[string]int) {
	merged, origin = Document{Apps: map[string]json.RawMessage{}}, map[string]int{}
	for i, layer := range layers {
		packages, foreground := map[string]bool{}, false
		for key := range layer.Apps {
			e := layer.Entry(key)
			packages[e.Package], foreground = e.Package != "", foreground || e.StartUp == registry.StartForeground
		}
		for key := range merged.Apps {
			if e := merged.Entry(key); packages[e.Package] {
				delete(merged.Apps, key)
				delete(origin, key)
			} else if foreground && e.StartUp == registry.StartForeground {
				merged.Apps[key] = withoutStartUp(merged.Apps[key])
			}
		}
		for key, entry := range layer.Apps {
			merged.Apps[key], origin[key] = entry, i
		}
		merged.Storage = cmp.Or(layer.Storage, merged.Storage)
	}
	return merged, origin
}

func withoutStartUp(entry json.RawMessage) json.RawMessage {
	var members map[string]json.RawMessage
	_ = json.Unmarshal(entry, &members) // it has just been read as an object
	delete(members, "startUp")
	return Encode(members)
}
