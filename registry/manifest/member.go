package manifest

import (
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// object is a JSON object. Manifests are not decoded into structs, because
// member names are case-sensitive and one wrong type must spoil one member only.
type object map[string]any

// has reports whether any of the members is there and not null.
func (o object) has(names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return o[name] != nil })
}

// member is a value in a manifest, with the path that warnings call it by. Its
// readers treat a wrong value as absent, and say so in a warning.
type member struct {
	m     *Manifest
	path  string
	value any
}

func (v member) absent() bool { return v.value == nil }

func (v member) get(name string) member {
	fields, _ := v.value.(map[string]any)
	path := oneLine(cut(name, 40))
	if v.path != "" {
		path = v.path + "." + path
	}
	return member{m: v.m, path: path, value: fields[name]}
}

func (v member) ignore(format string, args ...any) {
	v.m.Warn("%s is ignored: %s", v.path, fmt.Sprintf(format, args...))
}

func (v member) object() member {
	if _, ok := v.value.(map[string]any); !ok && !v.absent() {
		v.ignore("it is not an object")
		v.value = nil
	}
	return v
}

// keys returns the first of an object's member names, in sorted order.
func (v member) keys(limit int) []string {
	fields, _ := v.object().value.(map[string]any)
	keys := slices.Sorted(maps.Keys(fields))
	return keys[:v.count(len(keys), limit)]
}

func (v member) list(limit int) []member {
	values, ok := v.value.([]any)
	if !ok && !v.absent() {
		v.ignore("it is not a list")
	}
	items := make([]member, v.count(len(values), limit))
	for i := range items {
		items[i] = member{m: v.m, path: fmt.Sprintf("%s[%d]", v.path, i), value: values[i]}
	}
	return items
}

func (v member) count(n, limit int) int {
	if n > limit {
		v.m.Warn("%s has %d entries; only %d are used", v.path, n, limit)
	}
	return min(n, limit)
}

// text returns a string without its outer spaces.
func (v member) text() (string, bool) {
	text, ok := v.value.(string)
	if !ok && !v.absent() {
		v.ignore("it is not a string")
	}
	return strings.TrimFunc(text, isBlank), ok
}

// name returns a short text that is safe to show on one line.
func (v member) name() string {
	text, _ := v.text()
	return v.shorten(oneLine(text), MaxNameLength)
}

// prose returns a longer text, which keeps its line breaks.
func (v member) prose() string {
	text, _ := v.text()
	lines := strings.Split(v.shorten(text, MaxTextLength), "\n")
	for i, line := range lines {
		lines[i] = oneLine(line)
	}
	return strings.Join(lines, "\n")
}

func (v member) shorten(text string, limit int) string {
	if utf8.RuneCountInString(text) > limit {
		v.m.Warn("%s is cut to %d characters", v.path, limit)
	}
	return cut(text, limit)
}

// version is free text, which people also write as a bare number.
func (v member) version() string {
	if number, ok := v.value.(json.Number); ok {
		v.value = number.String()
	}
	return v.name()
}

// keyword returns one of the allowed words, or "".
func (v member) keyword(allowed ...string) string {
	text, ok := v.text()
	if word := strings.ToLower(text); slices.Contains(allowed, word) {
		return word
	}
	if ok {
		v.ignore("%.60q is not one of %s", text, strings.Join(allowed, ", "))
	}
	return ""
}

// flag reads a boolean, which Mozilla's manifests also write as a string.
func (v member) flag() bool {
	if _, ok := v.value.(string); ok {
		return v.keyword("true", "false") == "true"
	}
	flag, ok := v.value.(bool)
	if !ok && !v.absent() {
		v.ignore("it is not true or false")
	}
	return flag
}

// isBlank covers spaces and the invisible characters that a paste leaves behind.
func isBlank(r rune) bool {
	return unicode.IsSpace(r) || r == '\u200b' || r == '\u2060' || r == '\ufeff'
}

var terminalCode = regexp.MustCompile(`\x1b\[[0-9;]*[A-Za-z]`)

// oneLine removes what could drive a terminal or reverse the text around a
// name: control characters and the marks that override direction.
func oneLine(text string) string {
	return strings.TrimFunc(norm.NFC.String(strings.Map(func(r rune) rune {
		switch {
		case r == '\t', r == '\n', r == '\u2028', r == '\u2029':
			return ' '
		case unicode.IsControl(r), r >= '\u202a' && r <= '\u202e', r >= '\u2066' && r <= '\u2069':
			return -1
		default:
			return r
		}
	}, terminalCode.ReplaceAllString(text, ""))), isBlank)
}

func cut(text string, limit int) string {
	for i := range text {
		limit--
		if limit < 0 {
			return strings.Clone(text[:i])
		}
	}
	return text
}
