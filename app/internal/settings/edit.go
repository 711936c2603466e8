package settings

import (
	"bytes"
	"encoding/json"
	"errors"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"anteroom/registry/fault"
)

var dottedKey = regexp.MustCompile(`^[a-z_]+(\.[a-z_]+)+$`)

// edit sets dotted keys to JSON values, where null removes one, and leaves
// every other byte of the text as it was.
func edit(text []byte, values map[string]json.RawMessage) ([]byte, error) {
	for _, key := range slices.Sorted(maps.Keys(values)) {
		value, err := toTOML(values[key])
		if err == nil && !dottedKey.MatchString(key) {
			err = errors.New(`a key is written with its table, such as "home.title"`)
		}
		if err != nil {
			return nil, fault.New(fault.InvalidArgument, "cannot set %q: %w", key, err)
		}
		text = set(removeTables(text, key), key, value)
	}
	return text, nil
}

// toTOML returns "" for null.
func toTOML(raw json.RawMessage) (string, error) {
	var holder struct{ V any }
	decoder := json.NewDecoder(bytes.NewReader(raw))
	decoder.UseNumber()
	if err := decoder.Decode(&holder.V); err != nil || holder.V == nil {
		return "", err
	}
	var out strings.Builder
	err := toml.NewEncoder(&out).SetTablesInline(true).SetMarshalJSONNumbers(true).Encode(holder)
	return strings.TrimSpace(strings.TrimPrefix(out.String(), "V = ")), err
}

// removeTables removes a key that is written as [[tables]] of its own.
func removeTables(text []byte, key string) []byte {
	for _, s := range slices.Backward(outline(text)) {
		if s.table == key {
			text = removeLines(text, s)
		}
	}
	return text
}

func set(text []byte, key, value string) []byte {
	table, name := splitKey(key)
	var last *statement
	for _, s := range outline(text) {
		switch {
		case s.key == key && value == "":
			return removeLines(text, s)
		case s.key == key:
			return slices.Concat(text[:s.start], []byte(assignment(s.table, key, value)), text[s.end:])
		case s.table == table, !s.header && strings.HasPrefix(s.key, table+".") && len(s.table) < len(table):
			last = &s
		}
	}
	switch {
	case value == "":
		return text
	case last != nil:
		end := lineEnd(text, last.end)
		return slices.Concat(text[:end], []byte("\n"+assignment(last.table, key, value)), text[end:])
	}
	text = bytes.TrimRight(text, "\n")
	if len(text) > 0 {
		text = slices.Concat(text, []byte("\n\n"))
	}
	return slices.Concat(text, []byte("["+table+"]\n"+name+" = "+value+"\n"))
}

// assignment writes a key as it must stand below a table's header.
func assignment(table, key, value string) string {
	return strings.TrimPrefix(key, table+".") + " = " + value
}

func removeLines(text []byte, s statement) []byte {
	start := bytes.LastIndexByte(text[:s.start], '\n') + 1
	return slices.Concat(text[:start], text[min(lineEnd(text, s.end)+1, len(text)):])
}

func lineEnd(text []byte, offset int) int {
	if i := bytes.IndexByte(text[offset:], '\n'); i >= 0 {
		return offset + i
	}
	return len(text)
}
