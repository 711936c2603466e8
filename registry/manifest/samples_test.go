package manifest

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"anteroom/registry/fault"
)

const (
	samplesDir = "../../../shared/samples/manifests"
	sampleSite = "http://host.test"
)

func sample(t *testing.T, name string) []byte {
	t.Helper()
	if _, err := os.Stat(samplesDir); err != nil {
		t.Skip("the samples folder is absent")
	}
	data, err := os.ReadFile(filepath.Join(samplesDir, name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func parseSample(t *testing.T, name string) *Manifest {
	t.Helper()
	m, err := Parse(sample(t, name), sampleSite+"/app/"+name, "")
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestSamples(t *testing.T) {
	var expected map[string]struct {
		Name, Start string
		Installable bool
	}
	if err := json.Unmarshal(sample(t, "expected.json"), &expected); err != nil {
		t.Fatal(err)
	}
	for name, want := range expected {
		t.Run(name, func(t *testing.T) {
			data, url := sample(t, name), sampleSite+"/app/"+name
			switch {
			case !want.Installable:
				if _, err := Parse(data, url, ""); !fault.Is(err, fault.InvalidArgument) {
					t.Errorf("got %v, want a refusal", err)
				}
			case Sniff(data) == KindUpdateManifest:
				u, err := ParseUpdateManifest(data, url)
				if err != nil {
					t.Fatal(err)
				}
				if entry, _ := u.Select("", ""); entry.Version != "69.0.0" {
					t.Errorf("selected %q", entry.Version)
				}
			default:
				m := parseSample(t, name)
				if start := strings.TrimPrefix(m.StartURL, sampleSite); m.Name != want.Name || start != want.Start {
					t.Errorf("got %q at %q, want %q at %q", m.Name, start, want.Name, want.Start)
				}
			}
		})
	}
}

func TestWhatTheSamplesWereChosenFor(t *testing.T) {
	bestIcon := func(name string) Icon { return parseSample(t, name).RankedIcons()[0] }
	inner, err := ParsePackaged(sample(t, "hexgl.webapp"), "manifest.webapp")
	if err != nil {
		t.Fatal(err)
	}
	_, invisible := Parse(sample(t, "mdn-zero-width.webmanifest"), sampleSite, "")
	shortcuts := parseSample(t, "wpt-shortcut-out-of-scope.webmanifest").Shortcuts
	localized := parseSample(t, "localized-members.json")
	for what, holds := range map[string]bool{
		"icon keys are numbers":   bestIcon("8ball.webapp").Width == 128,
		"maskable is preferred":   bestIcon("airhorner.json").Maskable,
		"square is preferred":     bestIcon("element.json").Width == bestIcon("element.json").Height,
		"data: icon":              strings.HasPrefix(bestIcon("iwa-data-url-icon.webmanifest").URL, "data:image/"),
		"mini-manifest agrees":    CheckMatch(parseSample(t, "hexgl-mini.webapp"), inner) == nil,
		"package URL":             parseSample(t, "hexgl-mini.webapp").PackageURL == sampleSite+"/app/package.zip",
		"same id":                 parseSample(t, "wpt-id-v1.webmanifest").Identity == parseSample(t, "wpt-id-v2.webmanifest").Identity,
		"hsl colour":              parseSample(t, "wpt-theme-color-hsl.webmanifest").ThemeColor == "#ff0000",
		"one shortcut kept":       len(shortcuts) == 1 && shortcuts[0].Name == "pass",
		"invisible character":     strings.Contains(invisible.Error(), "U+200B"),
		"Mozilla locale":          parseSample(t, "gaia-clock.webapp").Localized("de-AT").Name == "Uhr",
		"W3C locale":              localized.Localized("en-GB").Name == "Colour Picker",
		"shortcut out of scope":   len(localized.Shortcuts) == 0 && len(localized.Warnings) == 1,
		"clean file, no warnings": len(parseSample(t, "pwa-starter.json").Warnings) == 0,
	} {
		if !holds {
			t.Error(what)
		}
	}
}
