package service

import (
	"os"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"anteroom/app/internal/api"
	"anteroom/app/internal/settings"
	"anteroom/app/internal/surfacetest"
	"anteroom/app/internal/thunder"
)

func readSource(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile("../../../" + path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// constants returns the values of a file's constants of one type.
func constants(t *testing.T, path, kind string) (values []string) {
	t.Helper()
	for _, match := range regexp.MustCompile(`\s`+kind+` += "(\w+)"`).FindAllStringSubmatch(readSource(t, path), -1) {
		values = append(values, match[1])
	}
	if len(values) == 0 {
		t.Fatalf("%s has no constant of type %s", path, kind)
	}
	return values
}

func errorNames(t *testing.T) []string { return constants(t, "registry/fault/names.go", "Name") }

func eventTypes(t *testing.T) []string {
	return constants(t, "app/internal/api/events.go", "EventType")
}

func TestSurface(t *testing.T) {
	s, surface := startForTest(t), surfacetest.Surface{}
	for _, method := range s.rpc.Methods {
		surface.Add("method", method.Name, "takes", surface.Shape(method.Handler.Params))
		surface.Add("method", method.Name, "returns", surface.Shape(method.Handler.Result))
	}
	for _, name := range thunder.Designators() {
		surface.Add("method", name)
	}
	for pattern := range s.web.Routes() {
		surface.Add("route", pattern)
	}
	for _, name := range errorNames(t) {
		surface.Add("error", name)
	}
	for _, name := range eventTypes(t) {
		surface.Add("event", name)
	}
	for _, value := range []any{api.Event{}, api.Endpoint{}, api.SignIn{}, settings.Config{}, thunder.Config{}, thunder.Package{}} {
		surface.Shape(reflect.TypeOf(value))
	}
	surface.Check(t)
}

func TestTheManualNamesEveryMethodEventAndError(t *testing.T) {
	page := readSource(t, "docs/rpc.md")
	names := append(errorNames(t), eventTypes(t)...)
	for _, method := range startForTest(t).rpc.Methods {
		names = append(names, method.Name)
	}
	for _, name := range names {
		if !strings.Contains(page, "`"+name+"`") {
			t.Errorf("docs/rpc.md lacks %s", name)
		}
	}
}
