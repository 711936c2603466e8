package manifest

import (
	"cmp"
	"errors"
	"iter"
	"os"
	"slices"
	"strings"

	"golang.org/x/text/language"
)

// maxTagLength is far above any real language tag.
const maxTagLength = 64

// Localized returns the manifest as a user of this language sees it: names,
// description, start page and icons. The tag may also be a POSIX locale, such
// as "pt_BR.UTF-8". Each member comes from the full tag, else from ever
// shorter forms of it, else from the plain member.
func (m *Manifest) Localized(tag string) *Manifest {
	local := *m
	local.Shortcuts = slices.Clone(m.Shortcuts)
	for _, tag := range slices.Backward(fallbacks(tag)) {
		locale := m.Locales[tag]
		local.Name = cmp.Or(m.Names[tag], local.Name)
		local.Description = cmp.Or(locale.Description, local.Description)
		local.StartURL = cmp.Or(locale.StartURL, local.StartURL)
		if locale.Icons != nil {
			local.Icons = locale.Icons
		}
		for i, shortcut := range local.Shortcuts {
			local.Shortcuts[i].Name = cmp.Or(shortcut.Names[tag], shortcut.Name)
		}
	}
	return &local
}

// Local is Localized for the language of this process's locale.
func (m *Manifest) Local() *Manifest {
	if len(m.Locales) == 0 && len(m.Names) == 0 {
		return m
	}
	return m.Localized(cmp.Or(os.Getenv("LC_ALL"), os.Getenv("LC_MESSAGES"), os.Getenv("LANG")))
}

// fallbacks lists a tag and its shorter forms, the most exact first.
func fallbacks(text string) []string {
	if end := strings.IndexAny(text, ".@"); end >= 0 {
		text = text[:end]
	}
	var tags []string
	for tag := canonicalTag(text); tag != ""; tag = tag[:max(strings.LastIndexByte(tag, '-'), 0)] {
		tags = append(tags, tag)
	}
	return tags
}

// canonicalTag returns the usual spelling of a BCP 47 tag, or "" if it is malformed.
func canonicalTag(text string) string {
	if len(text) > maxTagLength {
		return ""
	}
	tag, err := language.Deprecated.Parse(text)
	if _, unregistered := errors.AsType[language.ValueError](err); unregistered {
		return text
	}
	if err != nil {
		return ""
	}
	return tag.String()
}

func (v member) languageTag(text string) string {
	tag := canonicalTag(text)
	if tag == "" {
		v.ignore("%.40q is not a language tag", text)
	}
	return tag
}

// languages ranges over an object whose keys are language tags.
func (v member) languages() iter.Seq2[string, member] {
	return func(yield func(string, member) bool) {
		for _, key := range v.keys(MaxLocales) {
			if tag := v.get(key).languageTag(key); tag != "" && !yield(tag, v.get(key)) {
				return
			}
		}
	}
}

// translations reads a W3C *_localized text member.
func (v member) translations(read func(member) string) map[string]string {
	var texts map[string]string
	for tag, entry := range v.languages() {
		if _, detailed := entry.value.(map[string]any); detailed {
			if lang, ok := entry.get("lang").text(); ok && entry.languageTag(lang) == "" {
				continue
			}
			if entry.get("value").absent() {
				entry.ignore("it has no value")
			}
			entry = entry.get("value")
		}
		if text := read(entry); text != "" {
			put(&texts, tag, text)
		}
	}
	return texts
}

// listPlainName files the plain name under its own language, so that a reader
// of en-US is not handed the en-GB name as the nearest.
func (m *Manifest) listPlainName(tag string) {
	if tag != "" && m.Name != "" && m.Names != nil && m.Names[tag] == "" {
		m.Names[tag] = m.Name
	}
}

// put sets a key in a map that stays nil while it is empty.
func put[V any](m *map[string]V, key string, value V) {
	if *m == nil {
		*m = map[string]V{}
	}
	(*m)[key] = value
}
