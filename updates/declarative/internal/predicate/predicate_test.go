package predicate_test

import (
	"encoding/json"
	"strings"
	"testing"

	"anteroom/updates/declarative/internal/predicate"
)

const managed = `SUBQUERY(@status(app.managed.list), $app, ($app.@key(identifier) == "com.example.app") AND ($app.@key(state) == "managed")).@count != 0`

var truths = []string{
	managed,
	`(@property(age) >= 18) AND ("Grade12" IN @property(roles))`,
	`@status(device.model.family)=='Anteroom'`,
	`@property(is-part-time) == false && @property(is-part-time) = 0 and not @property(is-part-time) == TRUE`,
	`TRUEPREDICATE OR FALSEPREDICATE AND FALSEPREDICATE`,
	`!FALSEPREDICATE && NOT NOT truepredicate`,
	`1 <> 2 AND 1 =< 1 AND 2 => 1 AND -1.5 < 0 AND 1e3 > 999 AND "10" < "9"`,
	`@property(age) BETWEEN {18, 65} AND 3 IN {1, 2, 3} AND NOT 1 IN {}`,
	`@property(missing) == NULL AND @status(no.such.item) == nil AND @property(missing).@count == 0`,
	`NOT (@property(missing) < 1 OR @property(missing) >= 1 OR "1" == 1)`,
	`@property(site.name) ==[cd] "CAFE" AND @property(site.name) != "CAFE" AND @property(site.name) BEGINSWITH[c] "ca"`,
	`"lobby-12" LIKE "lob?y-*" AND NOT "lobby" LIKE "l.*" AND "lobby-12" MATCHES "[a-z]+-\\d+" AND NOT "lobby" MATCHES "obb"`,
	`"lobby" ENDSWITH "by" AND "lobby" CONTAINS "ob" AND "ob" IN "lobby" AND @property(roles) CONTAINS "staff"`,
	`ANY @property(roles) == "staff" AND ALL {2, 3} > 1 AND NONE @property(roles) == "guest" AND SOME {1} == 1`,
	`ANY @status(app.managed.list).@key(config-state.app-config-state.state) == 'valid'`,
	`SUBQUERY({1, 2}, $x, SUBQUERY({2, 3}, $x, $x == 3).@count == $x) == {1}`,
	`'it\'s (and' == "it's (and" AND "NOT" == 'NOT'`,
}

func facts(t testing.TB) predicate.Facts {
	var f predicate.Facts
	if err := json.Unmarshal([]byte(`{
		"Properties": {"age": 18, "roles": ["Grade12", "staff"], "is-part-time": false, "site.name": "Café"},
		"Status": {"device": {"model": {"family": "Anteroom"}}, "app": {"managed": {"list": [
			{"identifier": "other", "state": "failed"},
			{"identifier": "com.example.app", "state": "managed", "config-state": {"app-config-state": {"state": "valid"}}}]}}}}`), &f); err != nil {
		t.Fatal(err)
	}
	return f
}

func evaluate(text string, f predicate.Facts) (bool, error) {
	p, err := predicate.Parse(text)
	if err != nil {
		return false, err
	}
	return p.Evaluate(f)
}

func TestWhatHolds(t *testing.T) {
	for _, text := range truths {
		if holds, err := evaluate(text, facts(t)); !holds {
			t.Errorf("%s does not hold: %v", text, err)
		}
	}
	if holds, err := evaluate(strings.Replace(managed, "com.example.app", "other", 1), facts(t)); holds || err != nil {
		t.Errorf("a failed app counts as managed: %v", err)
	}
}

func TestABadPredicateSaysWhatIsWrong(t *testing.T) {
	list := "{" + strings.Repeat("1,", 99) + "1}"
	for text, want := range map[string]string{
		``:                                 "ends too early",
		`@status(a) ==`:                    "ends too early",
		`(1 == 1`:                          "ends too early",
		`device.model == 1`:                `from "device.model`,
		`1 == 1 XOR 2 == 2`:                `from "XOR`,
		`"open == 1`:                       `from "\"open`,
		`$app == 1`:                        "not the variable",
		`"a" MATCHES "("`:                  "not a regular expression",
		`1 BETWEEN {1}`:                    "two values",
		`@property(age).@count > 0`:        "needs a list",
		strings.Repeat("(", 100) + "1 = 1": "nest",
		strings.Repeat("NOT ", 10000):      "longer",
		strings.Repeat("SUBQUERY("+list+", $x, ", 8) + "1 = 1" + strings.Repeat(").@count > 0", 8): "too many steps",
	} {
		if holds, err := evaluate(text, facts(t)); holds || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60s: %t, %v", text, holds, err)
		}
	}
}

// Whatever parses and evaluates has a negation that says the opposite.
func FuzzPredicate(f *testing.F) {
	for _, text := range truths {
		f.Add(text)
	}
	known := facts(f)
	f.Fuzz(func(t *testing.T, text string) {
		holds, err := evaluate(text, known)
		if err != nil || len(text) > 1000 || strings.Count(text, "(")+strings.Count(text, "{") >= predicate.MaxDepth {
			return
		}
		if opposite, err := evaluate("NOT ("+text+")", known); err != nil || opposite == holds {
			t.Errorf("%s is %t, and its negation %t: %v", text, holds, opposite, err)
		}
	})
}
