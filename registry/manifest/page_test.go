package manifest

import (
	"strings"
	"testing"

	"anteroom/registry/fuzztest"
)

func TestFindingThePagesManifest(t *testing.T) {
	for page, want := range map[string]string{
		`<link rel=manifest href=m.json>`:                                                "/app/m.json",
		`<LINK HREF=' m.json?a&amp;b#c ' REL="preload MANIFEST"/>`:                       "/app/m.json?a&b",
		`<link rel=manifest href=m.json><base target=_top><base href=/b/><base href=/c>`: "/b/m.json",
		`<link rel=manifest href=first><link rel=manifest href=second>`:                  "/app/first",
		`<link rel=manifest><link rel=manifest href=second>`:                             "",
		`<!-- <link rel=manifest href=a> --><script>"<link rel=manifest href=b>"</script>
		 <template><link rel=manifest href=c></template><link rel=manifest href=d>`: "/app/d",
		`<link rel=manifests href=a>`: "",
	} {
		if got := strings.TrimPrefix(ParsePage([]byte(page), "text/html", pageURL).ManifestURL, site); got != want {
			t.Errorf("%s: got %q, want %q", page, got, want)
		}
	}
}

func TestAPageThatOnlySendsVisitorsOn(t *testing.T) {
	for content, want := range map[string]string{
		"0; URL='new/'": site + "/app/new/", "1,/b#c": site + "/b#c", "0": "", "30; url=next.html": "", "0;url=#top": "", "0;url=file:///a": "",
	} {
		page := `<noscript><meta http-equiv=refresh content="0;url=/no-script"></noscript><meta http-equiv="Refresh" content="` + content + `">`
		if got := ParsePage([]byte(page), "", pageURL).MovedTo; got != want {
			t.Errorf("%q: got %q, want %q", content, got, want)
		}
	}
}

func TestAPlainSitesName(t *testing.T) {
	for _, c := range []struct{ page, contentType, want string }{
		{"<title>\n Fish &amp;\n Chips </title>", "", "Fish & Chips"},
		{"<svg><title>Logo</title></svg><title>Page</title>", "", "Page"},
		{"<title>Café</title>", "text/html; charset=iso-8859-1", "Café"},
		{"<title>Caf\xe9</title>", "", "Café"},
		{"<title>\xcc\xe5\xed\xfe</title>", "text/html; charset=windows-1251", "Меню"},
		{"<meta charset=shift_jis><title>\x95\x5c</title>", "", "表"},
		{"\xff\xfe<\x00t\x00i\x00t\x00l\x00e\x00>\x00A\x00", "", "A"},
		{`<meta name=application-name content=Till>`, "", "Till"},
		{"<p>Hello", "", "bücher.test"},
	} {
		const url = "https://www.xn--bcher-kva.test/"
		if got := FromPage(ParsePage([]byte(c.page), c.contentType, url), url).Name; got != c.want {
			t.Errorf("%q: got %q, want %q", c.page, got, c.want)
		}
	}
}

func TestSniff(t *testing.T) {
	for text, want := range map[string]Kind{
		"PK\x03\x04": KindZip, "\x84\x48\xf0\x9f\x96\x8b": KindBundle, "\uFEFF\n<!DOCTYPE html>": KindPage,
		"Notice: a warning\n<html>": KindPage, `{"package_path":"a"}`: KindMini, `{"versions":[]}`: KindUpdateManifest,
		`{"versions":[],"start_url":"/"}`: KindApp, `{"name":"<html>"}`: KindApp, `{"broken`: KindApp, "": KindApp,
	} {
		if got := Sniff([]byte(text)); got != want {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func TestAContentTypeDecidesOnlyForPlainWords(t *testing.T) {
	for body, want := range map[string]Kind{"Closed today": KindPage, `{"name":"A"}`: KindApp, `{"broken`: KindApp, "": KindApp} {
		if got := SniffServed([]byte(body), "text/html; charset=utf-8"); got != want || SniffServed([]byte(body), "text/plain") != KindApp {
			t.Errorf("%q: got %s, want %s", body, got, want)
		}
	}
}

func FuzzPage(f *testing.F) {
	f.Add(`<base href=/b/><title>T</title><link rel="manifest icon" href=m sizes=1x1><meta name=theme-color content=red>`, "text/html")
	f.Add("<meta charset=gbk><svg><title/></svg><template></template><link rel=apple-touch-icon href=data:,a>\xff", "text/html;charset=utf-16")
	fuzztest.Run(f, func(t *testing.T, page, contentType string) {
		info := ParsePage([]byte(page), contentType, pageURL)
		if info.ManifestURL != "" && !strings.HasPrefix(info.ManifestURL, "http") {
			t.Errorf("the manifest is at %q", info.ManifestURL)
		}
		checkSound(t, FromPage(info, pageURL))
		packaged := ParsePage([]byte(page), contentType, "/index.html").ManifestURL
		if packaged != "" && (packaged[0] != '/' || strings.HasPrefix(packaged, "//")) {
			t.Errorf("a package's manifest is at %q", packaged)
		}
	})
}
