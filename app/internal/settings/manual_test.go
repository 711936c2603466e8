package settings

import (
	"maps"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/pelletier/go-toml/v2"
)

func TestTheManualHasEveryKeyAndItsDefault(t *testing.T) {
	page, err := os.ReadFile("../../../docs/settings.md")
	if err != nil {
		t.Fatal(err)
	}
	documented, defaults := map[string]bool{}, ""
	for _, row := range regexp.MustCompile("(?m)^\\| (`[a-z_]+\\.[^|]+) \\|([^|]*)\\|").FindAllStringSubmatch(string(page), -1) {
		for key := range strings.SplitSeq(strings.ReplaceAll(row[1], "`", ""), ", ") {
			documented[key] = true
			if value := strings.Trim(row[2], " `"); value != "" {
				defaults += key + " = " + value + "\n"
			}
		}
	}
	var keys []string
	for table := range reflect.TypeFor[Config]().Fields() {
		for key := range table.Type.Fields() {
			keys = append(keys, table.Tag.Get("toml")+"."+key.Tag.Get("toml"))
		}
	}
	if diff := cmp.Diff(slices.Sorted(slices.Values(keys)), slices.Sorted(maps.Keys(documented))); diff != "" {
		t.Errorf("keys (-code +manual):\n%s", diff)
	}
	var described Config
	if err := toml.Unmarshal([]byte(defaults), &described); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(Defaults(), described, cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("defaults (-code +manual):\n%s", diff)
	}
}
