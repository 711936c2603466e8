package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const root = "../../.."

func TestNoGeneratedFileIsStale(t *testing.T) {
	files, err := generate(root)
	if err != nil {
		t.Fatal(err)
	}
	for path, want := range files {
		if got, _ := os.ReadFile(filepath.Join(root, path)); string(got) != want {
			t.Errorf(`%s is stale; run "make generate"`, path)
		}
	}
}

func TestTypeScriptFollowsTheJSON(t *testing.T) {
	types, err := wireTypes(root)
	if err != nil {
		t.Fatal(err)
	}
	for what, want := range map[string]string{
		"a method with no parameters":   `"app.list": () => Application[];`,
		"a result that may be null":     `"app.icon": (params: AppParams) => Image | null;`,
		"constants as a union":          `export type CheckStatus = "ok" | "repaired" | "warning" | "failed";`,
		"a comment, and omitempty":      "  /** Error is the name of a failure. */\n  error?: FaultName;",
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
