// Package surfacetest owns the check that nothing which a program may depend on
// goes away: it describes JSON shapes as lines, and compares lines with a record.
package surfacetest

import (
	"cmp"
	"encoding"
	"encoding/json"
	"flag"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
)

var record = flag.Bool("record", false, "add what is new to the record of the public surface")

// Surface is a set of promises, one to a line.
type Surface map[string]bool

// Add adds one promise.
func (s Surface) Add(words ...string) { s[strings.Join(words, " ")] = true }

// Shape adds the JSON members of a type, and returns a word for the type itself.
func (s Surface) Shape(t reflect.Type) string { return s.shape(t, "", nil) }

// shape describes a struct with no name of its own under that of the member that holds it.
func (s Surface) shape(t reflect.Type, holder string, within []reflect.Type) string {
	switch pointer := reflect.PointerTo(t); {
	case t.Kind() == reflect.Pointer:
		return s.shape(t.Elem(), holder, within)
	case pointer.Implements(reflect.TypeFor[encoding.TextMarshaler]()):
		return "string"
	case t == reflect.TypeFor[json.RawMessage]() || t.Kind() == reflect.Interface:
		return "any"
	}
	switch t.Kind() {
	case reflect.Slice, reflect.Array:
		if t.Elem().Kind() == reflect.Uint8 {
			return "base64"
		}
		return "[" + s.shape(t.Elem(), holder, within) + "]"
	case reflect.Map:
		return "{" + s.shape(t.Elem(), holder, within) + "}"
	case reflect.Struct:
		name := cmp.Or(holder, "object")
		if t.Name() != "" {
			name = t.String()
		}
		if !slices.Contains(within, t) {
			s.members(t, name, append(within, t))
		}
		return name
	case reflect.String, reflect.Bool:
		return t.Kind().String()
	default:
		return "number"
	}
}

func (s Surface) members(t reflect.Type, name string, within []reflect.Type) {
	for _, field := range reflect.VisibleFields(t) {
		key, _, _ := strings.Cut(cmp.Or(field.Tag.Get("json"), field.Tag.Get("toml")), ",")
		if !field.IsExported() || key == "-" || field.Anonymous && key == "" {
			continue
		}
		member := name + "." + cmp.Or(key, field.Name)
		s.Add("field", member, s.shape(field.Type, member, within))
	}
}

// Check fails for each line of testdata/surface.txt that the surface has lost,
// and for each that the file lacks. With -record it adds the latter; nothing removes a line.
func (s Surface) Check(t *testing.T) {
	t.Helper()
	path := filepath.Join("testdata", "surface.txt")
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	recorded := Surface{}
	for line := range strings.Lines(string(text)) {
		line = strings.TrimSpace(line)
		if !s[line] {
			t.Errorf("a release has promised this, and it is gone: %s", line)
		}
		recorded.Add(line)
	}
	for _, line := range slices.Sorted(maps.Keys(s)) {
		if !recorded[line] && !*record {
			t.Errorf("this is new; once you mean to keep it, run this test with -record: %s", line)
		}
		recorded.Add(line)
	}
	if *record {
		if err := os.WriteFile(path, []byte(strings.Join(slices.Sorted(maps.Keys(recorded)), "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}
