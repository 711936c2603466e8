package archive

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/simplifiedchinese"

	"anteroom/registry/fault"
	"anteroom/registry/manifest"
)

const titled = "<title>Title</title>"

func TestDescribe(t *testing.T) {
	const linked = titled + `<link rel=manifest href="meta/m.json?v=2">`
	const based = titled + `<script src=/x/y/a.js></script>`
	const launchesIndex = `{"name":"N","launch_path":"/index.html?a"}`
	for name, c := range map[string]struct {
		files []string
		want  string
	}{
		"a page alone":        {[]string{"index.html", titled}, "page Title / 0"},
		"no title":            {[]string{"site/INDEX.HTM", ""}, "page  /INDEX.HTM 0"},
		"one page":            {[]string{"my game.html", titled, "lib/index.html", ""}, "page Title /my%20game.html 0"},
		"a whole project":     {[]string{"README", "", "src/index.html", "", "dist/index.html", titled}, "page Title /dist/ 0"},
		"linked manifest":     {[]string{"index.html", linked, "meta/m.json", `{"name":"N","start_url":"../?a"}`}, "w3c N /?a 0"},
		"linked but missing":  {[]string{"index.html", linked}, "page Title / 0"},
		"unlinked manifest":   {[]string{"index.html", titled, "site.webmanifest", `{"name":"","icons":[]}`}, "w3c Title / 0"},
		"a bundler's list":    {[]string{"index.html", titled, "manifest.json", `{"main.js":"main.1f.js"}`}, "page Title / 0"},
		"a route":             {[]string{"index.html", "", "manifest.json", `{"name":"N","start_url":"/inbox"}`}, "w3c N /inbox 0"},
		"built for a folder":  {[]string{"index.html", "", "manifest.json", `{"name":"N","start_url":"/x/a.html"}`}, "w3c N / 1"},
		"manifest beside app": {[]string{"a", "", "www/index.html", "", "www/manifest.json", `{"name":"N"}`}, "w3c N /www/ 0"},
		"no home page":        {[]string{"a.html", "", "b.html", titled, "manifest.json", `{"start_url":"b.html#1"}`}, "w3c Title /b.html#1 0"},
		"Mozilla":             {[]string{"a.html", "", "manifest.webapp", `{"name":"N","launch_path":"/a.html"}`}, "mozilla N /a.html 0"},
		"Mozilla's index":     {[]string{"index.html", "", "manifest.webapp", launchesIndex}, "mozilla N /index.html?a 0"},
		"a published PWA":     {[]string{"index.html", linked, "meta/m.json", "{}", "manifest.webapp", launchesIndex}, "mozilla N /?a 0"},
		"a base path":         {[]string{"index.html", based, "a.js", ""}, "page Title /x/y/ 0"},
		"a project's base":    {[]string{"README", "", "dist/index.html", based, "dist/a.js", ""}, "page Title /x/y/ 0"},
		"start below a base":  {[]string{"index.html", based, "a.js", "", "manifest.json", `{"start_url":"./?a"}`}, "w3c Title /x/y/?a 0"},
		"published at a root": {[]string{"index.html", based, "a.js", "", "manifest.webapp", `{"name":"N"}`}, "mozilla N /x/y/ 0"},
		"a bad rule":          {[]string{"index.html", titled, "_headers", "/*\nnonsense"}, "page Title / 1"},
		"Mozilla's default":   {[]string{"index.html", "", "manifest.webapp", "\uFEFF" + `{"name":"N"}`}, "mozilla N / 0"},
	} {
		d, err := mustRead(t, zipOf(t, nil, c.files...)).Describe()
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		m := d.Manifest
		if got := fmt.Sprintf("%s %s %s %d", m.Format, m.Name, m.StartURL, len(m.Warnings)); got != c.want {
			t.Errorf("%s: got %q, want %q (%q)", name, got, c.want, m.Warnings)
		}
	}
}

func TestDescribeRefuses(t *testing.T) {
	for _, c := range []struct {
		files []string
		name  fault.Name
		says  string
	}{
		{nil, fault.InvalidPackage, "no index.html"},
		{[]string{"photo.heic", ""}, fault.InvalidPackage, "JPEG"},
		{[]string{"logo.png", "", "assets/main.js", ""}, fault.InvalidPackage, "no index.html"},
		{[]string{"logo.png", "", "manifest.webapp", `{"name":"N"}`}, fault.InvalidPackage, "start page"},
		{[]string{"index.html", "", "manifest.webapp", `{"name":"N","launch_path":"/gone.html"}`}, fault.InvalidPackage, "/gone.html"},
		{[]string{"index.html", "", "manifest.json", "{\n\"name\": 1,}"}, fault.InvalidArgument, "line 2"},
		{[]string{"a.zip", "", "manifest.json", `{"name":"N","package_path":"a.zip"}`}, fault.InvalidPackage, "published site"},
		{[]string{"popup.html", "", "manifest.json", `{"name":"N","manifest_version":3}`}, fault.InvalidArgument, "extension"},
		{[]string{"index.html", "", "manifest.webapp", strings.Repeat(" ", manifest.MaxSize+1)}, fault.LimitExceeded, "1.0 MiB"},
	} {
		_, err := mustRead(t, zipOf(t, stored, c.files...)).Describe()
		if !fault.Is(err, c.name) || !strings.Contains(err.Error(), c.says) {
			t.Errorf("want %s saying %q, got %v", c.name, c.says, err)
		}
	}
}

func TestAPagesIconsComeAfterTheManifests(t *testing.T) {
	d, err := mustRead(t, zipOf(t, nil, "index.html", `<link rel=icon href=big.svg>`,
		"manifest.json", `{"icons":[{"src":"own.png","sizes":"48x48"},{"src":"file:///etc/passwd"}]}`)).Describe()
	must(t, err)
	var urls []string
	for _, icon := range d.Manifest.RankedIcons() {
		urls = append(urls, icon.URL)
	}
	if got := strings.Join(urls, " "); got != "/own.png /big.svg /favicon.ico" {
		t.Errorf("got %s", got)
	}
}

func TestNamesInTheAuthorsCodePageAndCase(t *testing.T) {
	for name, page := range map[string]encoding.Encoding{
		"smørrebrød.png": charmap.CodePage850, "café.png": charmap.Windows1252, "меню/суп.png": charmap.CodePage866,
		"表示.png": japanese.ShiftJIS, "菜单.png": simplifiedchinese.GBK,
	} {
		raw, err := page.NewEncoder().String(name)
		must(t, err)
		p := mustRead(t, zipOf(t, nil, raw, "image", "Index.HTML", "home"))
		if data, err := p.ReadURL("/"+name, 100); string(data) != "image" {
			t.Errorf("%s: %v", name, err)
		}
		if data, err := p.ReadURL("/", 100); string(data) != "home" {
			t.Errorf("the home page: %v", err)
		}
	}
}
