package schema

import (
	"net/url"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"anteroom/registry/fault"
)

// maxURL bounds the bytes of one entry in a list of URLs.
const maxURL = 2000

// Check holds a value to its declaration. The error reads as a sentence after the setting's name.
func (s Setting) Check(value reflect.Value) error {
	if value.IsZero() && (s.Zero != "" || s.Kind == Choice) {
		return nil
	}
	switch {
	case s.Kind == Choice && !slices.Contains(s.Values(), value.String()):
		return fault.New(fault.InvalidArgument, "cannot be %.40q; use %s", value.String(), s.Alternatives())
	case s.Min != "" && size(value) < s.bound(s.Min):
		return s.errTooSmall()
	case s.Max != "" && size(value) > s.bound(s.Max):
		return fault.New(fault.LimitExceeded, "is over its limit of %s", s.WithUnit(s.Max))
	case s.Kind == URLs:
		return s.checkURLs(value.Interface().([]string))
	}
	return nil
}

func (s Setting) checkURLs(entries []string) error {
	for _, entry := range entries {
		if u, err := url.Parse(entry); err != nil || len(entry) > maxURL || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" {
			return fault.New(fault.InvalidArgument, "cannot hold %.200q; write an origin or a URL prefix, such as %q", entry, s.Example)
		}
	}
	return nil
}

// Values lists the words that a choice admits.
func (s Setting) Values() (values []string) {
	for _, choice := range s.Choices {
		values = append(values, choice.Value)
	}
	return values
}

// Alternatives is Values as a phrase.
func (s Setting) Alternatives() string {
	values := s.Values()
	return strings.Join(values[:len(values)-1], ", ") + " or " + values[len(values)-1]
}

func size(value reflect.Value) int64 {
	switch {
	case value.CanInt():
		return value.Int()
	case value.Kind() == reflect.String:
		return int64(utf8.RuneCountInString(value.String()))
	default:
		return int64(value.Len())
	}
}

func (s Setting) bound(text string) int64 {
	if count, err := strconv.ParseInt(text, 10, 64); err == nil {
		return count
	}
	return s.declared(text).Int()
}

// WithUnit says what Min or Max counts.
func (s Setting) WithUnit(bound string) string {
	switch s.Go.Type.Kind() {
	case reflect.String:
		return bound + " characters"
	case reflect.Slice, reflect.Map:
		return bound + " entries"
	default:
		return bound
	}
}

func (s Setting) errTooSmall() error {
	switch {
	case s.Kind != Duration:
		return fault.New(fault.InvalidArgument, "must be at least %s", s.WithUnit(s.Min))
	case s.Zero == "":
		return fault.New(fault.InvalidArgument, "is shorter than %s; write a longer time", s.Min)
	default:
		return fault.New(fault.InvalidArgument, `is shorter than %s; write a longer time, or "0s" for %s`, s.Min, strings.ToLower(s.Zero))
	}
}

// AllowsInstaller reports whether someone who may install an app, and is not the admin, may set a value.
func (s Setting) AllowsInstaller(value reflect.Value) bool {
	return s.Installer == "any" || s.Installer != "" && value.Equal(s.declared(s.Installer))
}
