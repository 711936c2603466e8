package manifest

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"anteroom/registry/fault"
)

// seeded checks a property on the same cases in every run, unless -rapid.seed picks others.
func seeded(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	if seed := flag.Lookup("rapid.seed").Value; seed.String() == "0" {
		if err := seed.Set("1"); err != nil {
			t.Fatal(err)
		}
	}
	rapid.Check(t, property)
}

func joined(limit int, pieces ...string) *rapid.Generator[string] {
	return rapid.Map(rapid.SliceOfN(rapid.SampledFrom(pieces), 0, limit), func(drawn []string) string { return strings.Join(drawn, "") })
}

var (
	anyRef = joined(8, "/", "//", `\`, "..", ".", "%2e", "%", "?", "#", "@", ":", " ", "\t", "é", "app", "a.test", "b.test", ":443", "https:", "http://", "file:")
	// plainRef has nothing on which a browser and net/url disagree.
	plainRef   = joined(6, "a/", "app/", "../", "./", "b.html", "?q=1")
	anyVersion = joined(6, "0", "1", "2", "10", "007", "99999999999999999999", ".", "-", "+", "v", "rc", "Beta", "é", " ")
)

func TestNormalizeURL(t *testing.T) {
	for typed, want := range map[string]string{
		" example.com/app\n": "https://example.com/app", "<HTTP://Example.com:80>": "http://example.com/",
		"bücher.example/é b": "https://xn--bcher-kva.example/%C3%A9%20b", "localhost:8080": "http://localhost:8080/",
		"192.168.1.9/a": "http://192.168.1.9/a", "[::1]:81": "http://[::1]:81/", "till.local": "http://till.local/",
		"example.com:443": "https://example.com/", "\u200bexample.com": "https://example.com/",
		"": "", "./app.zip": "", "/srv/app": "", `C:\app`: "", "file:///a": "", "javascript:1+1": "", "two words": "",
	} {
		if got, err := NormalizeURL(typed); got != want || (want == "") != fault.Is(err, fault.InvalidArgument) {
			t.Errorf("%q: got %q, %v", typed, got, err)
		}
	}
}

func TestANormalURLStaysAsItIs(t *testing.T) {
	seeded(t, func(t *rapid.T) {
		once, err := NormalizeURL(rapid.SampledFrom([]string{"", "a.test/", "http://a.test"}).Draw(t, "start") + anyRef.Draw(t, "rest"))
		if err != nil {
			return
		}
		if twice, err := NormalizeURL(once); twice != once {
			t.Errorf("%q became %q, %v", once, twice, err)
		}
	})
}

func TestNoMembersLeadOutOfTheOriginOrTheScope(t *testing.T) {
	seeded(t, func(t *rapid.T) {
		data, _ := json.Marshal(map[string]any{
			"start_url": anyRef.Draw(t, "start"), "scope": anyRef.Draw(t, "scope"), "id": anyRef.Draw(t, "id"),
			"icons":     []any{map[string]string{"src": anyRef.Draw(t, "icon")}},
			"shortcuts": []any{map[string]string{"name": "a", "url": anyRef.Draw(t, "shortcut")}},
		})
		hosted, err := Parse(data, manifestURL, pageURL)
		if err != nil {
			t.Fatal(err)
		}
		checkSound(t, hosted)
		packaged, err := ParsePackaged(data, "static/m.json")
		if err != nil {
			t.Fatal(err)
		}
		if !withinScope(site+packaged.StartURL, site+packaged.Scope) || strings.HasPrefix(packaged.StartURL, "//") {
			t.Errorf("in a package: start %q, scope %q", packaged.StartURL, packaged.Scope)
		}
	})
}

func TestPlainReferencesResolveAsInTheStandardLibrary(t *testing.T) {
	base, _ := url.Parse(manifestURL)
	seeded(t, func(t *rapid.T) {
		ref := "./" + plainRef.Draw(t, "ref")
		want, _ := base.Parse(ref)
		if m, err := Parse(fmt.Appendf(nil, `{"start_url":%q}`, ref), manifestURL, ""); err != nil || m.StartURL != want.String() {
			t.Errorf("got %+v, %v, want %s", m, err, want)
		}
	})
}

func TestScopeIsAPrefixOfThePathOnOneOrigin(t *testing.T) {
	path := joined(4, "/", "app", "le")
	seeded(t, func(t *rapid.T) {
		page, scope := "/"+path.Draw(t, "page"), "/"+path.Draw(t, "scope")
		if got := withinScope("HTTPS://A.test:443"+page+"?"+scope, site+scope); got != strings.HasPrefix(page, scope) {
			t.Errorf("%q within %q: %v", page, scope, got)
		}
		for _, other := range []string{"http://a.test", site + ":8443", site + ".b.test", site + "@b.test"} {
			if withinScope(other+page, site+scope) {
				t.Errorf("%s is within %s", other, site)
			}
		}
	})
}

func TestVersionOrder(t *testing.T) {
	rising := []string{"", "0.9", "1.0.0-alpha", "1.0.0-alpha.1", "1.0.0-beta.2", "1.0.0-beta.11", "1.0.0-rc.1", "v1", "1.0.1", "1.9", "1.10", "2026.1.5"}
	for i, a := range rising {
		for j, b := range rising {
			if got := CompareVersions(a, b); got != cmp.Compare(i, j) {
				t.Errorf("%q against %q: %d", a, b, got)
			}
		}
	}
}

func TestAnyVersionsHaveOneOrder(t *testing.T) {
	seeded(t, func(t *rapid.T) {
		versions := rapid.SliceOfN(anyVersion, 3, 8).Draw(t, "versions")
		slices.SortFunc(versions, CompareVersions)
		for i, a := range versions {
			for _, b := range versions[i:] {
				if order := CompareVersions(a, b); order > 0 || CompareVersions(b, a) != -order {
					t.Errorf("%q sorted before %q", a, b)
				}
			}
		}
	})
}

func TestNumberedVersionsCompareByValue(t *testing.T) {
	numbers := rapid.SliceOfN(rapid.Uint32(), 1, 4)
	write := func(parts []uint32) string {
		return strings.ReplaceAll(strings.Trim(fmt.Sprint(parts), "[]"), " ", ".")
	}
	pad := func(parts []uint32) []uint32 { return slices.Concat(parts, make([]uint32, 4-len(parts))) }
	seeded(t, func(t *rapid.T) {
		a, b := numbers.Draw(t, "a"), numbers.Draw(t, "b")
		if got := CompareVersions(write(a), write(b)); got != slices.Compare(pad(a), pad(b)) {
			t.Errorf("%v against %v: %d", a, b, got)
		}
	})
}

func withinScope(url, scope string) bool {
	u, s := parseURL(url, nil), parseURL(scope, nil)
	return u != nil && s != nil && within(u, s)
}
