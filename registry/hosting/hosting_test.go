package hosting

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"golang.org/x/net/http/httpguts"
	"golang.org/x/text/encoding/unicode"

	"anteroom/registry/fuzztest"
)

type build map[string]string

func (b build) Head(name string, n int64) ([]byte, bool) {
	content, ok := b[name]
	return []byte(content[:min(int(n), len(content))]), ok
}

func (b build) HasFolder(name string) bool {
	return slices.ContainsFunc(slices.Collect(maps.Keys(b)), func(file string) bool { return strings.HasPrefix(file, name+"/") })
}

func TestBase(t *testing.T) {
	script := func(src string) string { return `<script src="` + src + `"></script>` }
	const linked = `<link rel=manifest href=m.json>`
	for name, c := range map[string]struct{ page, files, manifest, want string }{
		"Vite":                  {page: script("/app/assets/a.js"), files: "assets/a.js", want: "/app/"},
		"two folders":           {page: `<link rel=stylesheet href="/a/b%20c/s.css?v=1">`, files: "s.css", want: "/a/b c/"},
		"Angular":               {page: `<base href="/shop/">` + script("main.js"), files: "main.js", want: "/shop/"},
		"a base and no code":    {page: `<base href="/shop/">`, want: "/shop/"},
		"a folder of that name": {page: script("/app/app/a.js"), files: "app/a.js", want: "/app/"},
		"a script added":        {page: script("env.js") + script("/app/js/a.js"), files: "env.js js/a.js", want: "/app/"},
		"a script lost":         {page: script("/app/js/gone.js") + script("/app/js/a.js"), files: "js/a.js", want: "/app/"},
		"a scope":               {page: linked + script("a.js"), files: "a.js", manifest: `{"scope":"/app"}`, want: "/app/"},
		"a start folder":        {page: linked, manifest: `{"start_url":"/app/index.html?pwa"}`, want: "/app/"},

		"the root":            {page: script("/assets/a.js"), files: "assets/a.js a.js", want: "/"},
		"relative":            {page: `<base href="./">` + script("./a.js"), files: "a.js", want: "/"},
		"all lost":            {page: script("/assets/a.js"), files: "b.js", want: "/"},
		"lost, with a twin":   {page: script("/assets/a.js"), files: "assets/b.js a.js", want: "/"},
		"one stray link":      {page: script("a.js") + script("/lib/b.js"), files: "a.js b.js", want: "/"},
		"relative and wrong":  {page: script("dist/dist/a.js"), files: "dist/a.js", want: "/"},
		"a stray icon":        {page: `<link rel=icon href=/static/i.png>`, files: "i.png", want: "/"},
		"another host":        {page: script("//cdn.example/x/a.js") + script("https://cdn.example/x/a.js"), files: "a.js", want: "/"},
		"a base elsewhere":    {page: `<base href="https://cdn.example/x/">` + script("a.js"), files: "a.js", want: "/"},
		"a base that is real": {page: `<base href="/assets/">` + script("a.js"), files: "assets/a.js", want: "/"},
		"a scope of routes":   {page: linked + script("/a.js"), files: "a.js", manifest: `{"scope":"/app/"}`, want: "/"},
		"a start route":       {page: linked, manifest: `{"start_url":"/inbox/7"}`, want: "/"},
		"in a comment":        {page: "<!--" + script("/old/a.js") + "-->", files: "a.js", want: "/"},
	} {
		files := build{"index.html": c.page, "m.json": c.manifest}
		for file := range strings.FieldsSeq(c.files) {
			files[file] = ""
		}
		if got := Base(files, "index.html"); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

const sampleHeaders = `# For every page
/*
  X-Who: all
  Link: </a.css>; rel=preload
  link: </b.css>; rel=preload
/docs/* # and /docs itself
  X-Who: docs
/users/:id/card
	X-Who : card
/*.wasm
X-Who: wasm
/caf%C3%A9
  X-Who: café
`

func TestHeadersByPath(t *testing.T) {
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(sampleHeaders)
	for _, text := range []string{sampleHeaders, utf16, "\ufeff" + strings.NewReplacer("\n", " \r\n", "  ", "\u00a0").Replace(sampleHeaders)} {
		rules := ReadRules(build{HeadersFile: text})
		for path, want := range map[string]string{
			"/": "all", "/docs": "docs", "/Docs/a/b": "docs", "/docsx": "all", "/users/7/card/": "card", "/users/7/8/card": "all",
			"/lib/a.wasm": "wasm", "/a-wasm": "all", "/café": "café",
		} {
			h := rules.Headers(path)
			if h.Get("X-Who") != want || h.Get("Link") != "</a.css>; rel=preload, </b.css>; rel=preload" || rules.Warnings != nil {
				t.Errorf("%s: got %v and %q, want %q", path, h, rules.Warnings, want)
			}
		}
	}
}

func TestABadLineIsNamedAndLeftOut(t *testing.T) {
	rules := ReadRules(build{
		HeadersFile: "X-Early: 1\n/*\n X-Good: 1\n X-Bad secret\n Basic-Auth: ada:secret\n X-Empty:\n Cache-Control: max-age=9\n" +
			"assets/*\n X-Stray: 1\nhttps://a.example/*\n X-Stray: 2\n/" + strings.Repeat("a", maxPathLength) + "\n X-Stray: 3",
		RedirectsFile: "/a\n/a /b 999\n/api/* https://a.example/:splat 200\n/a //a.example\n/ /de 302 Language=de",
	})
	var named []string
	for _, warning := range rules.Warnings {
		words := strings.Fields(warning)
		named = append(named, words[3]+":"+words[1])
	}
	const want = "_headers:1 _headers:4 _headers:5 _headers:6 _headers:8 _headers:10 _headers:12 " +
		"_redirects:1 _redirects:2 _redirects:3 _redirects:4 _redirects:5"
	if strings.Join(named, " ") != want || strings.Contains(fmt.Sprint(rules.Warnings), "secret") {
		t.Errorf("got %q", rules.Warnings)
	}
	if got := fmt.Sprint(rules.Headers("/assets/a")); got != "map[X-Good:[1]]" {
		t.Errorf("got %s", got)
	}
}

func TestLimits(t *testing.T) {
	for says, files := range map[string]build{
		"larger than 1.0 MiB": {HeadersFile: "/*\nX-Late: 1\n" + strings.Repeat("#", maxFileSize)},
		"first 2000 rules":    {HeadersFile: strings.Repeat("/a\n", maxRules) + "/*\nX-Late: 1"},
		"longer than 16384":   {HeadersFile: "/*\nX-Late: " + strings.Repeat("a", maxLineLength)},
		"line 2001 of _redir": {RedirectsFile: strings.Repeat("/a /b\n", maxRules+2)},
	} {
		rules := ReadRules(files)
		if len(rules.Warnings) != 1 || !strings.Contains(rules.Warnings[0], says) || len(rules.Headers("/")) > 0 {
			t.Errorf("want a warning with %q, got %q", says, rules.Warnings)
		}
	}
	var many strings.Builder
	for i := range 100 {
		fmt.Fprintf(&many, "/*\nX-%d: %s\n", i, strings.Repeat("a", 1<<10))
	}
	if got := len(ReadRules(build{HeadersFile: many.String()}).Headers("/")); got == 0 || got > maxHeaderBytes>>10 {
		t.Errorf("a response gets %d headers", got)
	}
}

const sampleRedirects = `/old /new # moved
/news/:year/* /blog/:splat?year=:year 302
/up/* /:splat 301!
/shop/* /closed.html 404
/*    /index.html   200
`

func TestRedirects(t *testing.T) {
	rules := ReadRules(build{RedirectsFile: sampleRedirects})
	for path, want := range map[string]string{
		"/old/": "301 /new", "/news/a&b/x y/": "302 /blog/x%20y/?year=a%26b", "/up//a.example": "301 /a.example",
		"/shop": "404 /closed.html", "/users/7": "200 /index.html",
	} {
		if to, status := rules.Redirect(path); fmt.Sprint(status, " ", to.String()) != want {
			t.Errorf("%s: got %d %s, want %s", path, status, &to, want)
		}
	}
}

func FuzzRules(f *testing.F) {
	f.Add(sampleHeaders+"/*\nSet-Cookie: a\ncache-control: b", "/docs/a")
	f.Add(sampleRedirects, "/up/a")
	fuzztest.Run(f, func(t *testing.T, text, path string) {
		rules := ReadRules(build{HeadersFile: text, RedirectsFile: text})
		for name, values := range rules.Headers(path) {
			if name != http.CanonicalHeaderKey(name) || slices.Contains(slices.Concat(hostsOwn, refused), name) ||
				!httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(values[0]) {
				t.Errorf("it sets %q to %q", name, values)
			}
		}
		if to, status := rules.Redirect(path); status != 0 && (to.String()[0] != '/' || strings.HasPrefix(to.String(), "//")) {
			t.Errorf("it leads to %s", &to)
		}
	})
}

func FuzzBase(f *testing.F) {
	f.Add(`<base href=/x/><link rel=manifest href=m.json><script src=/app/js/a.js></script>`, `{"scope":"/app/"}`)
	fuzztest.Run(f, func(t *testing.T, page, manifest string) {
		base := Base(build{"index.html": page, "m.json": manifest, "js/a.js": ""}, "index.html")
		if !strings.HasPrefix(base, "/") || !strings.HasSuffix(base, "/") || strings.Contains(base, "//") {
			t.Errorf("got %q", base)
		}
	})
}
