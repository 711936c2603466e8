package main

import (
	"os"
	"reflect"
	"strings"
	"testing"

	"anteroom/app/internal/api"
)

const root = "../../.."

func TestNoGeneratedFileIsStale(t *testing.T) {
	t.Chdir(root)
	for path, want := range generate() {
		if got, _ := os.ReadFile(path); string(got) != want {
			t.Errorf(`%s is stale; run "make generate"`, path)
		}
	}
}

func TestTheReferenceOutlinesAnyResult(t *testing.T) {
	for want, value := range map[string]any{"String": "", "Number": 0, "Array of Boolean": []bool{}, "`url`": &api.Link{}, "JSON": map[string]int{}} {
		if got := outline(reflect.TypeOf(value)); got != want {
			t.Errorf("%T is outlined as %q, want %q", value, got, want)
		}
	}
}

func TestTypeScriptFollowsTheJSON(t *testing.T) {
	t.Chdir(root)
	types := wireTypes()
	for what, want := range map[string]string{
		"a method with no parameters":   `"app.list": () => Application[];`,
		"a result that may be null":     `"app.icon": (params: AppParams) => Image | null;`,
		"constants as a union":          `export type CheckStatus = "ok" | "repaired" | "warning" | "failed";`,
		"omitempty":                     "  error?: FaultName;",
		"omitzero, and a time":          "  lastCheck?: string;",
		"bytes":                         "export type Image = {\n  type: string;\n  data: string;\n};",
		"an embedded struct":            "export type Grant = {\n  origin: string;",
		"a type that holds itself":      "  steps?: DeployStep[];",
		"a pointer that is not omitted": "  actual: DesiredActual | null;",
	} {
		if !strings.Contains(types, want) {
			t.Errorf("%s: the types lack %q", what, want)
		}
	}
}
