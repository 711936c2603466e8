package manifest

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"anteroom/registry/fault"
	"anteroom/registry/fuzztest"
)

const (
	site        = "https://a.test"
	manifestURL = site + "/app/static/m.json"
	pageURL     = site + "/app/page.html?x"
)

func mustParse(t *testing.T, members string) *Manifest {
	t.Helper()
	m, err := Parse([]byte("{"+members+"}"), manifestURL, pageURL)
	if err != nil {
		t.Fatalf("%s: %v", members, err)
	}
	return m
}

func TestStartIdentityAndScope(t *testing.T) {
	for members, want := range map[string]string{
		``:                                      "/app/page.html?x /app/page.html?x /app/ 0",
		`"start_url":"go?a#b"`:                  "/app/static/go?a#b /app/static/go?a /app/static/ 0",
		`"start_url":" HTTPS://A.test:443\\é "`: "/%C3%A9 /%C3%A9 / 0",
		`"start_url":"/100%"`:                   "/100%25 /100%25 / 0",
		`"start_url":"http://a.test/"`:          "/app/page.html?x /app/page.html?x /app/ 1",
		`"start_url":"javascript:alert(1)"`:     "/app/page.html?x /app/page.html?x /app/ 1",
		`"start_url":"","Start_URL":"/"`:        "/app/page.html?x /app/page.html?x /app/ 1",
		`"start_url":"/a/b","id":"./c?d#e"`:     "/a/b /c?d /a/ 0",
		`"start_url":"/a/b","id":"//b.test/"`:   "/a/b /a/b /a/ 1",
		`"start_url":"/apple","scope":"/app?q"`: "/apple /apple /app 0",
		`"start_url":"/a/b","scope":"/c/"`:      "/a/b /a/b /a/ 1",
		`"start_url":"../x","scope":".."`:       "/app/x /app/x /app/ 0",
	} {
		m := mustParse(t, members)
		if got := strings.ReplaceAll(fmt.Sprint(m.StartURL, " ", m.Identity, " ", m.Scope, " ", len(m.Warnings)), site, ""); got != want {
			t.Errorf("%s: got %q, want %q", members, got, want)
		}
	}
}

func TestAManifestOnAnotherHostStartsOnThePagesOrigin(t *testing.T) {
	m, err := Parse([]byte(`{"start_url":"/","icons":[{"src":"i.png"}]}`), "https://cdn.test/m.json", pageURL)
	if err != nil || m.StartURL != pageURL || m.Icons[0].URL != "https://cdn.test/i.png" {
		t.Errorf("got %+v, %v", m, err)
	}
}

func TestABadOptionalMemberIsOnlyAWarning(t *testing.T) {
	for name := range strings.FieldsSeq(`name short_name description start_url id scope display orientation theme_color background_color
		color_scheme_dark dir lang icons shortcuts name_localized short_name_localized icons_localized version anteroom`) {
		for _, value := range []string{`true`, `[7]`} {
			m := mustParse(t, fmt.Sprintf("%q:%s", name, value))
			if m.Format != W3C || len(m.Warnings) != 1 || !strings.HasPrefix(m.Warnings[0], name) {
				t.Errorf("%s as %s: %s with %q", name, value, m.Format, m.Warnings)
			}
		}
	}
}

func TestNames(t *testing.T) {
	for members, want := range map[string]string{
		`"name":" A\n","short_name":"B"`:             "A",
		`"name":" ","short_name":"B"`:                "B",
		`"name":"\u001b[2J\u202eA<b>"`:               "A<b>",
		`"name":"<b>A</b> &amp; B","launch_path":""`: "A & B",
		`"name":"` + strings.Repeat("é", 300) + `"`:  strings.Repeat("é", MaxNameLength),
	} {
		if got := mustParse(t, members).Name; got != want {
			t.Errorf("%.60s: got %q", members, got)
		}
	}
	m := mustParse(t, `"name":"Color","name_localized":{"pt":"Cor","PT-br":{"value":"Cor BR"},"fr":{"lang":"fr"},"no tag":"x"}`)
	for tag, want := range map[string]string{"pt-BR": "Cor BR", "pt_PT.UTF-8": "Cor", "fr": "Color", "C": "Color", "": "Color"} {
		if got := m.Localized(tag).Name; got != want {
			t.Errorf("in %q: got %q, want %q", tag, got, want)
		}
	}
}

func TestColors(t *testing.T) {
	for text, want := range map[string]string{
		" #ABC ": "#aabbcc", "#11223380": "#112233", "RebeccaPurple": "#663399", "rgb(100% 0% 0% / .5)": "#ff0000",
		"rgba(300, 0, -4, 1)": "#ff0000", "hsl(120deg 100 25)": "#008000", "hwb(240 0% 0%)": "#0000ff",
		"lab(54.29 80.8 69.89)": "#ff0000", "lch(100% 0 0)": "#ffffff", "oklch(0 0 0)": "#000000",
		"color(srgb 0 1 0)": "#00ff00", "color(display-p3 1 1 1)": "#ffffff",
		"transparent": "", "currentcolor": "", "ffffff": "", "#12": "", "rgb(1,2)": "", "red;x": "", "var(--a)": "", "": "",
	} {
		if got := mustParse(t, fmt.Sprintf(`"theme_color":%q`, text)).ThemeColor; got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

func TestIconChoice(t *testing.T) {
	for _, icons := range []string{
		`{"src":"b","sizes":"48x48"},{"src":"best","sizes":"16x16 192X192"}`,
		`{"src":"b","sizes":"1024x1024"},{"src":"best","sizes":"256x256"},{"src":"c","sizes":"192x192"}`,
		`{"src":"b","sizes":"512x512"},{"src":"best","sizes":"192x192","purpose":"new MASKABLE"}`,
		`{"src":"b","sizes":"48x48","purpose":"maskable"},{"src":"best","sizes":"192x192"}`,
		`{"src":"b.ico","sizes":"any"},{"src":"c","sizes":"96x96"},{"src":"best","type":"image/svg+xml"}`,
		`{"src":"b","sizes":"512x512","purpose":"monochrome"},{"src":"best","sizes":"32x32"}`,
		`{"src":"b","sizes":"512"},{"src":"c","type":"png"},{"src":"d","purpose":"badge"},{"src":7},{"src":"best","sizes":"1x1"}`,
	} {
		if got := mustParse(t, `"icons":[`+icons+`]`).RankedIcons()[0].URL; got != site+"/app/static/best" {
			t.Errorf("%s: chose %s", icons, got)
		}
	}
}

func TestARemoteDocumentNamesNoLocalFile(t *testing.T) {
	for _, ref := range []string{"file:///etc/passwd", " FiLe:/etc/passwd", "fi\tle:etc", "file://localhost/etc/passwd", `C:\boot.ini`} {
		quoted, _ := json.Marshal(ref)
		fill := func(text string) []byte { return []byte(strings.ReplaceAll(text, "REF", string(quoted))) }
		m, err := Parse(fill(`{"start_url":REF,"icons":[{"src":REF}],"shortcuts":[{"name":"a","url":REF}]}`), manifestURL, pageURL)
		if err != nil || m.StartURL != pageURL || len(m.Icons)+len(m.Shortcuts) > 0 {
			t.Errorf("%q in a manifest: %+v, %v", ref, m, err)
		}
		if _, err := Parse(fill(`{"name":"a","package_path":REF}`), manifestURL, ""); !fault.Is(err, fault.InvalidArgument) {
			t.Errorf("%q as a package: %v", ref, err)
		}
		if _, err := ParseUpdateManifest(fill(`{"versions":[{"version":"1","src":REF}]}`), manifestURL); err == nil {
			t.Errorf("%q passed as a bundle", ref)
		}
		if info := ParsePage(fill(`<base href="file:///"><link rel="manifest icon" href=REF>`), "", pageURL); info.ManifestURL != "" || info.Icons != nil {
			t.Errorf("%q in a page: %+v", ref, info)
		}
	}
}

func TestRefusals(t *testing.T) {
	for text, says := range map[string]string{
		`[]`: "not an object", `null`: "not an object", `<html>`: "HTML", ``: "empty",
		`{"launch_path":"/"}`:                                       `no "name"`,
		`{"name":"a","launch_path":"https://a.test/"}`:              "no host",
		`{"name":"a","locales":{"de":{"launch_path":"//b.test/"}}}`: "no host",
		`{"name":"a","type":"certified"}`:                           "certified",
		`{"name":"a","launch_path":"/","role":"theme"}`:             "role",
		`{"name":"a","installs_allowed_from":[1]}`:                  "installs_allowed_from",
		`{"name":"a","package_path":"a.zip","size":-1}`:             "size",
		`{"name":"a","package_path":"a.zip","size":"big"}`:          "size",
		`{"versions":[]}`:                                           "versions",
	} {
		if _, err := Parse([]byte(text), manifestURL, ""); !fault.Is(err, fault.InvalidArgument) || !strings.Contains(err.Error(), says) {
			t.Errorf("%s: got %v, want %q", text, err, says)
		}
	}
	for _, text := range []string{"{" + strings.Repeat(" ", MaxSize) + "}", strings.Repeat(`{"a":`, 10_000)} {
		if _, err := Parse([]byte(text), manifestURL, ""); !fault.Is(err, fault.LimitExceeded) {
			t.Errorf("%.10q: %v", text, err)
		}
	}
	m := mustParse(t, `"icons":[`+strings.Repeat(`{"src":"a"},7,`, 1000)+`7]`)
	if len(m.Icons) != MaxIcons/2 || len(m.Warnings) != MaxWarnings {
		t.Errorf("kept %d icons and %d warnings", len(m.Icons), len(m.Warnings))
	}
}

func TestMozilla(t *testing.T) {
	m := mustParse(t, `"name":"A","icons":{"128":"i.png"},"fullscreen":"true","locales":{"de":{"launch_path":"de.html"},"de-CH":{"name":"B"}}`)
	swiss := m.Localized("de-CH")
	if got := fmt.Sprint(m.Format, " ", m.StartURL, " ", m.Identity, " ", m.Display, " ", swiss.Name, " ", swiss.StartURL); got !=
		"mozilla "+site+"/ "+manifestURL+" fullscreen B "+site+"/app/static/de.html" {
		t.Errorf("got %s", got)
	}
	for list, want := range map[string]bool{`null`: true, `["*"]`: true, `["https://b.test"]`: true, `["https://b.test/"]`: false, `[]`: false} {
		var stored Manifest
		data, _ := json.Marshal(mustParse(t, `"name":"A","launch_path":"/","installs_allowed_from":`+list))
		if err := json.Unmarshal(data, &stored); err != nil || stored.AllowsInstallFrom("https://b.test") != want {
			t.Errorf("%s: want %v (%v)", list, want, err)
		}
	}
	privileged := mustParse(t, `"name":"A","package_path":"a.zip","size":"12","type":"privileged"`)
	if privileged.PackageSize != 12 || privileged.CheckPrivilege(true) != nil || !fault.Is(privileged.CheckPrivilege(false), fault.Unsigned) {
		t.Errorf("got %+v", privileged)
	}
}

func TestMiniManifestMustMatch(t *testing.T) {
	const agreed = `"name":"A","developer":{"name":"D","url":"u"},"locales":{"de":{"name":"B"}}`
	mini := mustParse(t, agreed+`,"package_path":"a.zip","version":"1"`)
	for members, differs := range map[string]string{
		`"version":"2","icons":{"16":"i"}`:      "",
		`"name":"a"`:                            "name",
		`"developer":null`:                      "developer",
		`"developer":{"name":"D"}`:              "developer.url",
		`"locales":{"de":{"name":"C"}}`:         "locales.de.name",
		`"locales":{"de":{"name":"B"},"fr":{}}`: "locales.fr",
	} {
		inner, err := ParsePackaged([]byte("{"+agreed+","+members+"}"), "manifest.webapp")
		if err != nil {
			t.Fatal(err)
		}
		err = CheckMatch(mini, inner)
		if differs == "" && err != nil || differs != "" && (!fault.Is(err, fault.ManifestMismatch) || !strings.Contains(err.Error(), differs+" is")) {
			t.Errorf("%s: %v", members, err)
		}
	}
}

func TestIsolatedVersions(t *testing.T) {
	for version, valid := range map[string]bool{
		"1": true, "0.0.0.4294967295": true, "": false, "1.0.0-beta": false, "01": false, "1.2.3.4.5": false, "4294967296": false, "+1": false,
	} {
		if _, err := ParseIsolated(fmt.Appendf(nil, `{"version":%q}`, version)); (err == nil) != valid {
			t.Errorf("%q: %v", version, err)
		}
	}
	for url, valid := range map[string]bool{"https://a.test/u": true, "http://localhost:8/u": true, "http://a.test/u": false, "/u": false} {
		if m, err := ParseIsolated(fmt.Appendf(nil, `{"version":"1","update_manifest_url":%q}`, url)); err != nil || (m.UpdateURL == url) != valid {
			t.Errorf("%q: %v", url, err)
		}
	}
}

func TestUpdateManifestChannelsAndPins(t *testing.T) {
	u, err := ParseUpdateManifest([]byte(`{"versions":[
		{"version":"1.10","src":"first"}, {"version":"1.10","src":"last"}, {"version":"1.9","src":"old","channels":["default","lts"]},
		{"version":"2.0","src":"beta","channels":["beta"]}, {"version":"3.0","src":"never","channels":[]},
		{"version":"4.0-rc","src":"a"}, {"version":"5.0","src":"http://a.test/a"}, {"version":"6.0"}, {"version":"7","src":"a","channels":[""]}, 8
	]}`), site+"/")
	if err != nil {
		t.Fatal(err)
	}
	for asked, want := range map[[2]string]string{
		{"", ""}: "last", {"beta", ""}: "beta", {"lts", ""}: "old", {"", "1.9"}: "old", {"", "2.0"}: "", {"", "3.0"}: "", {"nightly", ""}: "",
	} {
		if entry, ok := u.Select(asked[0], asked[1]); strings.TrimPrefix(entry.URL, site+"/") != want || ok != (want != "") {
			t.Errorf("%q: got %+v, want %q", asked, entry, want)
		}
	}
}

// FuzzManifest checks what the rest of the program takes for granted in a Manifest.
func FuzzManifest(f *testing.F) {
	f.Add(`{"name":"A","id":"a","start_url":"../s?q#f","scope":"/","theme_color":"lab(50 1 1)","background_color":"hsl(1 2 3)","lang":"en",
		"icons":[{"src":"i","sizes":"1x1 any","type":"a/b","purpose":"any"}],"shortcuts":[{"name":"s","url":"/s"}],"name_localized":{"de":{"value":"B"}}}`)
	f.Add(`{"name":"<b>A","launch_path":"/a","icons":{"16":"i"},"locales":{"de":{"name":"B"}},"entry_points":{"e":{"launch_path":"e"}}}`)
	f.Add(`{"name":"A","package_path":"a.zip","size":"1","developer":{"name":"D"},"installs_allowed_from":["*"]}`)
	f.Add(`{"versions":[{"version":"1.0","src":"a.swbn","channels":["default"]}]}`)
	fuzztest.Run(f, func(t *testing.T, text string) {
		data := []byte(text)
		if u, err := ParseUpdateManifest(data, manifestURL); err == nil {
			if entry, ok := u.Select("", ""); Sniff(data) == KindPage || ok && !strings.HasPrefix(entry.URL, "http") {
				t.Errorf("selected %q", entry.URL)
			}
		}
		if m, err := ParsePackaged(data, "a/m.json"); err == nil && (!strings.HasPrefix(m.StartURL, "/") || strings.HasPrefix(m.StartURL, "//")) {
			t.Errorf("a packaged app starts at %q", m.StartURL)
		}
		m, err := Parse(data, manifestURL, pageURL)
		if fault.Is(err, fault.Internal) {
			t.Errorf("unnamed error: %v", err)
		}
		if err == nil {
			checkSound(t, m)
		}
	})
}

func checkSound(t interface{ Errorf(string, ...any) }, m *Manifest) {
	if m.Format != Mini && (!withinScope(m.StartURL, m.Scope) || !withinScope(m.StartURL, site) || !withinScope(m.Identity, site)) {
		t.Errorf("start %q, scope %q, identity %q", m.StartURL, m.Scope, m.Identity)
	}
	for _, shortcut := range m.Shortcuts {
		if !withinScope(shortcut.URL, m.Scope) {
			t.Errorf("the shortcut %q is outside %q", shortcut.URL, m.Scope)
		}
	}
	for _, icon := range m.Localized("de").RankedIcons() {
		if !strings.HasPrefix(icon.URL, "http") && !strings.HasPrefix(icon.URL, "data:") {
			t.Errorf("the icon %q", icon.URL)
		}
	}
	if _, err := json.Marshal(m); err != nil || strings.ContainsAny(fmt.Sprint(m.Name, m.Version, m.Warnings), "\x1b\n\u202e") {
		t.Errorf("name %q, version %q, warnings %q, %v", m.Name, m.Version, m.Warnings, err)
	}
}

func TestRehearsalAllow(t *testing.T) {
	for value, want := range map[string]string{
		`[" HTTPS://user:word@API.test/graphql?key=1 ", "wss://api.test"]`: "[https://api.test/graphql wss://api.test] 0",
		`"https://api.test/"`:                           "[https://api.test/] 0",
		`["api.test", "/graphql", "ftp://api.test", 1]`: "[] 4",
		`true`: "[] 1",
	} {
		m := mustParse(t, `"anteroom":{"rehearsal_allow":`+value+`}`)
		if got := fmt.Sprint(m.RehearsalAllow, len(m.Warnings)); got != want {
			t.Errorf("%s: %s, want %s", value, got, want)
		}
	}
}
