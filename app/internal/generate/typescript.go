package main

import (
	"cmp"
	"encoding"
	"encoding/json"
	"fmt"
	"maps"
	"path"
	"reflect"
	"slices"
	"strings"

	"anteroom/app/internal/api"
	"anteroom/app/internal/methods"
	"anteroom/app/internal/schema"
	"anteroom/app/internal/settings"
)

// typeScript describes the JSON of Go types. It holds the declaration of each named one.
type typeScript map[reflect.Type]string

// wireTypes returns the signature of each method, and every type that those, the events and the console's forms use.
func wireTypes() string {
	ts := typeScript{}
	var out strings.Builder
	out.WriteString(header + "export interface Methods {\n")
	for _, m := range methods.Table(methods.Parts{}) {
		params := ""
		if m.Handler.Params != reflect.TypeFor[api.None]() {
			params = "params: " + ts.typeOf(m.Handler.Params)
		}
		fmt.Fprintf(&out, "  %q: (%s) => %s;\n", m.Name, params, ts.typeOf(m.Handler.Result))
	}
	out.WriteString("}\n")
	for _, other := range []any{api.Event{}, api.Endpoint{}, api.SignIn{}, settings.Slot{}, schema.Field{}} {
		ts.typeOf(reflect.TypeOf(other))
	}
	return out.String() + "\n" + strings.Join(slices.Sorted(maps.Values(ts)), "\n")
}

func (ts typeScript) typeOf(t reflect.Type) string {
	switch pointer := reflect.PointerTo(t); {
	case t.Kind() == reflect.Pointer:
		return ts.typeOf(t.Elem()) + " | null"
	case pointer.Implements(reflect.TypeFor[encoding.TextMarshaler]()), t == reflect.TypeFor[[]byte]():
		return "string"
	case pointer.Implements(reflect.TypeFor[json.Marshaler]()), t.Kind() == reflect.Interface:
		return "unknown"
	}
	switch t.Kind() {
	case reflect.Slice:
		return ts.elementOf(t) + "[]"
	case reflect.Map:
		return "Record<string, " + ts.elementOf(t) + ">"
	case reflect.Struct:
		return ts.declare(t, func() string { return ts.object(t) })
	case reflect.String:
		if values := constantsOf(t); len(values) > 0 {
			return ts.declare(t, func() string { return strings.Join(values, " | ") })
		}
		return "string"
	case reflect.Bool:
		return "boolean"
	default:
		return "number"
	}
}

func (ts typeScript) elementOf(t reflect.Type) string {
	return strings.TrimSuffix(ts.typeOf(t.Elem()), " | null")
}

// declare returns a type's name, which outside the package api begins with that of its package.
func (ts typeScript) declare(t reflect.Type, body func() string) string {
	if t.Name() == "" {
		return body()
	}
	name := upperFirst(t.Name())
	if owner := path.Base(t.PkgPath()); owner != "api" {
		name = upperFirst(owner) + name
	}
	if _, declared := ts[t]; !declared {
		ts[t] = "" // a type may hold itself
		ts[t] = fmt.Sprintf("export type %s = %s;\n", name, body())
	}
	return name
}

func (ts typeScript) object(t reflect.Type) string {
	text := "{\n"
	for _, m := range membersOf(t) {
		key, value := m.key, ts.typeOf(m.Type)
		if m.optional {
			key, value = key+"?", strings.TrimSuffix(value, " | null")
		}
		text += fmt.Sprintf("  %s: %s;\n", key, value)
	}
	return text + "}"
}

// member is a field as encoding/json writes it.
type member struct {
	reflect.StructField
	key      string
	optional bool
}

func membersOf(t reflect.Type) (members []member) {
	for _, field := range reflect.VisibleFields(t) {
		key, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		if field.IsExported() && key != "-" && (key != "" || !field.Anonymous) {
			members = append(members, member{field, cmp.Or(key, field.Name), strings.Contains(options, "omit")})
		}
	}
	return members
}

func upperFirst(word string) string { return strings.ToUpper(word[:1]) + word[1:] }

// consoleFields returns the settings that the console shows.
func consoleFields() string {
	list := func(name string, all []schema.Setting) string {
		text := "\nexport const " + name + ": SchemaField[] = [\n"
		for _, s := range all {
			if s.Label != "" {
				field, _ := json.Marshal(s.Field) // strings always encode
				text += "  " + string(field) + ",\n"
			}
		}
		return text + "];\n"
	}
	return header + "import type { SchemaField } from \"../../rpc\";\n" + list("deviceFields", settings.All) + list("appFields", schema.AppSettings)
}
