package hosting

import (
	"bytes"
	"cmp"
	"maps"
	"net/url"
	"path"
	"slices"
	"strings"

	"golang.org/x/net/html"

	"anteroom/registry/manifest"
	"anteroom/registry/textfile"
)

const (
	// maxLinks bounds the scripts and style sheets of a page that are looked for.
	maxLinks = 256
	// maxDepth bounds the folders of a base path.
	maxDepth = 8
)

// Base returns the path that a build was made to be served at, such as "/app/",
// or "/". page names its home page, at the top of files.
//
// It is the path at which the page finds most of its code. A file that is
// missing wherever the build is served counts for no path, and so stays missing.
func Base(files Files, page string) string {
	data, _ := files.Head(page, manifest.MaxPageSize)
	found := scan(data)
	base := cmp.Or(resolve("/", found.base), "/")
	scores, movable := map[string]int{}, true
	for _, link := range found.code {
		address := resolve(base, link.href)
		at, ok := locate(files, address)
		rooted := strings.HasPrefix(link.href, "/")
		// A relative link moves with its page, so no path but the page's own can mend it.
		if !ok || !rooted && len(at) > len(folderOf(base)) {
			continue
		}
		fixed := rooted || found.base != ""
		movable = movable && !fixed
		if fixed || link.script {
			// A name may match by chance, but hardly with its folders.
			scores[at] += 1 + strings.Count(address[len(at):], "/")
		}
	}
	best := "/"
	for _, at := range slices.Sorted(maps.Keys(scores)) {
		if scores[at] > scores[best] {
			best = at
		}
	}
	if best != "/" || !movable {
		return best
	}
	// The page would load anywhere, so it is taken at its word.
	stated := folderOf(base)
	if found.base == "" && found.manifest != "" {
		stated = scopeOf(files, resolve(base, found.manifest))
	}
	if stated == "" || files.HasFolder(strings.Trim(stated, "/")) {
		return "/"
	}
	return stated
}

// locate returns the shortest base path at which an address names one of the files.
func locate(files Files, address string) (base string, ok bool) {
	name, ok := strings.CutPrefix(address, "/")
	for depth := 0; ok && depth <= maxDepth; depth++ {
		if hasFile(files, name) {
			// A real folder's missing file is not the one of that name further up.
			return address[:len(address)-len(name)], depth == 0 || !files.HasFolder(path.Dir(address[1:]))
		}
		_, name, ok = strings.Cut(name, "/")
	}
	return "", false
}

// scopeOf returns the folder that the manifest at an address claims for its app, or "".
func scopeOf(files Files, address string) string {
	at, ok := locate(files, address)
	if !ok {
		return ""
	}
	var members struct {
		Scope    string `json:"scope"`
		StartURL string `json:"start_url"`
	}
	data, _ := files.Head(address[len(at):], manifest.MaxSize)
	if textfile.Unmarshal(data, &members) != nil {
		return ""
	}
	if scope := resolve(address, members.Scope); members.Scope != "" && path.Ext(scope) == "" && scope != "" {
		return strings.TrimSuffix(scope, "/") + "/"
	}
	// Any other start may be a route of an app at the root.
	if start := strings.TrimSuffix(resolve(address, members.StartURL), "index.html"); strings.HasSuffix(start, "/") {
		return start
	}
	return ""
}

// resolve returns the decoded path that a link leads to, or "" if it leaves the site.
func resolve(base, link string) string {
	u, err := (&url.URL{Path: base}).Parse(link)
	if err != nil || u.Scheme != "" || u.Host != "" || strings.Contains(u.Path, "//") || strings.Contains(u.Path, `\`) {
		return ""
	}
	return u.Path
}

func folderOf(address string) string { return address[:strings.LastIndexByte(address, '/')+1] }

// links are what a page's markup asks for, as written.
type links struct {
	base, manifest string
	code           []codeLink
}

type codeLink struct {
	href   string
	script bool
}

func scan(page []byte) (found links) {
	page, _ = textfile.Decode(page)
	tokens := html.NewTokenizer(bytes.NewReader(page))
	for kind := tokens.Next(); kind != html.ErrorToken && len(found.code) < maxLinks; kind = tokens.Next() {
		if kind != html.StartTagToken && kind != html.SelfClosingTagToken {
			continue
		}
		tag := tokens.Token()
		href, rel := attribute(tag, "href"), strings.Fields(strings.ToLower(attribute(tag, "rel")))
		switch src := attribute(tag, "src"); {
		case tag.Data == "script" && src != "":
			found.code = append(found.code, codeLink{href: src, script: true})
		case tag.Data == "base":
			found.base = cmp.Or(found.base, href)
		case tag.Data != "link" || href == "":
		case slices.Contains(rel, "manifest"):
			found.manifest = cmp.Or(found.manifest, href)
		case slices.Contains(rel, "stylesheet"), slices.Contains(rel, "modulepreload"):
			found.code = append(found.code, codeLink{href: href})
		}
	}
	return found
}

func attribute(tag html.Token, name string) string {
	for _, a := range tag.Attr {
		if a.Key == name {
			return strings.TrimSpace(a.Val)
		}
	}
	return ""
}
