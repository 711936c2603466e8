package schema_test

import (
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"anteroom/app/internal/schema"
	"anteroom/app/internal/settings"
	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/updates"
)

type panel struct {
	Zoom    int               `toml:"zoom" default:"100" min:"25" max:"500" help:"In percent."`
	Sleep   settings.Duration `toml:"sleep" default:"2d" min:"2s" zero:"Never" help:"When it sleeps."`
	Caption string            `toml:"caption" max:"3" help:"Its caption."`
	Hosts   []string          `toml:"hosts" default:"https://a.example,https://b.example" kind:"urls" max:"2" example:"https://x.example" help:"Its hosts."`
	Policy  registry.Policy   `toml:"policy" help:"Its policy."`
	Muted   bool              `toml:"muted" name:"No sound" installer:"true" help:"Whether it is muted."`
	Scratch string            `toml:"scratch"`
}

type device struct {
	Panel panel `toml:"panel"`
}

func declared(t *testing.T, key string) schema.Setting {
	t.Helper()
	for _, s := range schema.Read(reflect.TypeFor[device]()) {
		if s.Key == key {
			return s
		}
	}
	t.Fatalf("%s is not declared", key)
	return schema.Setting{}
}

func TestADeclarationGivesKeyKindFlagAndDefault(t *testing.T) {
	var values device
	var got []string
	for _, s := range schema.Read(reflect.TypeFor[device]()) {
		s.SetDefault(&values)
		got = append(got, fmt.Sprint(s.Key, " ", s.Kind, " --", s.Flag))
	}
	want := []string{
		"panel.zoom number --zoom", "panel.sleep duration --sleep", "panel.caption text --caption",
		"panel.hosts urls --hosts", "panel.policy choice --policy", "panel.muted switch --no-sound",
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
	defaults := panel{Zoom: 100, Sleep: settings.Duration(48 * time.Hour), Hosts: []string{"https://a.example", "https://b.example"}}
	if !reflect.DeepEqual(values.Panel, defaults) {
		t.Errorf("the defaults are %+v", values.Panel)
	}
}

func TestAValueIsHeldToItsDeclaration(t *testing.T) {
	for _, row := range []struct {
		key, value string
		name       fault.Name
		message    string
	}{
		{"zoom", "25", "", ""},
		{"zoom", "500", "", ""},
		{"zoom", "0", fault.InvalidArgument, "must be at least 25"},
		{"zoom", "501", fault.LimitExceeded, "is over its limit of 500"},
		{"sleep", "0s", "", ""},
		{"sleep", "1999ms", fault.InvalidArgument, `is shorter than 2s; write a longer time, or "0s" for never`},
		{"caption", "äöü", "", ""},
		{"caption", "abcd", fault.LimitExceeded, "is over its limit of 3 characters"},
		{"hosts", "https://*.a.example/x", "", ""},
		{"hosts", "a.example", fault.InvalidArgument, `cannot hold "a.example"; write an origin or a URL prefix, such as "https://x.example"`},
		{"hosts", "http://a,http://b,http://c", fault.LimitExceeded, "is over its limit of 2 entries"},
		{"policy", "", "", ""},
		{"policy", "often", fault.InvalidArgument, `cannot be "often"; use manual, download or automatic`},
	} {
		s := declared(t, "panel."+row.key)
		value, err := s.Parse(row.value)
		if err != nil {
			t.Fatal(err)
		}
		if err := s.Check(value); fault.NameOf(err) != row.name || err != nil && err.Error() != row.message {
			t.Errorf("%s = %q: %s %v, want %s %s", row.key, row.value, fault.NameOf(err), err, row.name, row.message)
		}
	}
}

func TestAnInstallerMaySetOnlyTheDeclaredValue(t *testing.T) {
	muted := declared(t, "panel.muted")
	if !muted.AllowsInstaller(reflect.ValueOf(true)) || muted.AllowsInstaller(reflect.ValueOf(false)) ||
		declared(t, "panel.zoom").AllowsInstaller(reflect.ValueOf(100)) {
		t.Error("an installer may mute, and do nothing else")
	}
}

// A mistake in a tag would otherwise show only when someone gives that setting a value.
func TestEveryRealDeclarationIsSound(t *testing.T) {
	device, app := settings.Defaults(), registry.Settings{}
	for values, all := range map[any][]schema.Setting{&device: settings.All, &app: schema.AppSettings} {
		for _, s := range all {
			if err := s.Check(s.In(values)); err != nil {
				t.Errorf("the default of %s %v", s.Key, err)
			}
			for _, text := range []string{s.Min, s.Max, strings.TrimSuffix(s.Installer, "any")} {
				if text == "" || s.Kind == schema.Table {
					continue
				}
				if _, err := s.Parse(text); err != nil {
					t.Errorf("%s: %v", s.Key, err)
				}
			}
			if s.Label != "" && (s.Section == "" || s.Kind == schema.Table) || !strings.HasSuffix(s.Help, ".") {
				t.Errorf("%s needs a sentence of help and, for the console, a section and a plain kind", s.Key)
			}
		}
	}
	if declared := reflect.TypeFor[registry.Settings]().NumField() - 2; len(schema.AppSettings) != declared {
		t.Errorf("%d of an app's settings have help, of %d beside its pin and its icon", len(schema.AppSettings), declared)
	}
	if u := device.Updates; u.Policy != updates.DefaultPolicy || time.Duration(u.CheckEvery) != updates.DefaultCheckEvery {
		t.Errorf("the defaults %+v are not those of the engine", u)
	}
}
