package cli

import (
	"cmp"
	"flag"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	compare "github.com/google/go-cmp/cmp"
	"github.com/spf13/cobra"
)

var update = flag.Bool("update", false, "rewrite the commands in docs/cli.md")

const (
	manualPath = "../../../docs/cli.md"
	// Above this line the page is written by hand.
	manualMark = "<!-- The rest is generated: go test ./app/internal/cli -run TestManual -update -->\n"
)

func TestManualDescribesEveryCommand(t *testing.T) {
	page, err := os.ReadFile(manualPath)
	if err != nil {
		t.Fatal(err)
	}
	preface, _, _ := strings.Cut(string(page), manualMark)
	want := preface + manualMark + manual(rootCommand(&run{out: newPrinter(io.Discard), notes: newPrinter(io.Discard)}))
	if *update {
		if err := os.WriteFile(manualPath, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	} else if diff := compare.Diff(string(page), want); diff != "" {
		t.Errorf("docs/cli.md is out of date; run this test with -update:\n%s", diff)
	}
}

func manual(root *cobra.Command) string {
	var page strings.Builder
	page.WriteString("\n## Starting\n")
	describe(&page, root)
	for _, group := range root.Groups() {
		fmt.Fprintf(&page, "\n## %s\n", group.ID)
		for _, cmd := range root.Commands() {
			if cmd.GroupID == group.ID {
				describe(&page, cmd)
			}
		}
	}
	return page.String()
}

func describe(page *strings.Builder, cmd *cobra.Command) {
	if cmd.Hidden {
		return
	}
	fmt.Fprintf(page, "\n### `%s`\n\n%s\n", strings.TrimSuffix(cmd.UseLine(), " [flags]"), cmp.Or(cmd.Long, cmd.Short+"."))
	for _, block := range [][2]string{{"text", cmd.LocalFlags().FlagUsagesWrapped(100)}, {"sh", cmd.Example}} {
		if block[1] != "" {
			text := strings.NewReplacer("\n      ", "\n", "\n  ", "\n").Replace("\n" + strings.TrimRight(block[1], "\n"))
			fmt.Fprintf(page, "\n```%s%s\n```\n", block[0], text)
		}
	}
	if cmd.HasParent() {
		for _, child := range cmd.Commands() {
			describe(page, child)
		}
	}
}
