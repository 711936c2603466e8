package archive

import (
	"bytes"
	"io"
	"net/http"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"

	"anteroom/registry/manifest"
)

// SlideKind says how a file is shown in a slide show. It is "" for one that cannot be.
type SlideKind string

// The kinds of slide.
const (
	Picture  SlideKind = "picture"
	Video    SlideKind = "video"
	Document SlideKind = "document"
)

var slideKinds = map[string]SlideKind{
	".jpg": Picture, ".jpeg": Picture, ".jfif": Picture, ".png": Picture, ".apng": Picture, ".gif": Picture,
	".webp": Picture, ".avif": Picture, ".bmp": Picture, ".svg": Picture,
	".mp4": Video, ".m4v": Video, ".mov": Video, ".webm": Video, ".mkv": Video,
	".pdf": Document,
}

// codeExtensions mark an app's files. Its pictures are no slide show, even if it has lost its page.
var codeExtensions = []string{".html", ".htm", ".js", ".mjs", ".css", ".wasm", ".webmanifest", ".webapp"}

// SlideKindOf tells a file's kind by its name.
func SlideKindOf(name string) SlideKind { return slideKinds[strings.ToLower(path.Ext(name))] }

// IsSlideShow reports whether files of these names make a slide show rather than an app.
func IsSlideShow(names []string) bool {
	found := false
	for _, name := range names {
		switch {
		case isHidden(name):
		case name == "manifest.json", slices.Contains(codeExtensions, strings.ToLower(path.Ext(name))):
			return false
		case SlideKindOf(name) != "":
			found = true
		}
	}
	return found
}

// isHidden also knows the folder in which a Synology box keeps its thumbnails.
func isHidden(name string) bool {
	return strings.Contains("/"+name, "/.") || strings.Contains("/"+name, "/@eaDir/")
}

// SlideFiles returns the files that a slide show was given, whether or not it can show them.
func (p *Package) SlideFiles() []*File {
	return slices.DeleteFunc(slices.Clone(p.files), func(f *File) bool { return isHidden(f.Name) || f.Name == mozillaName })
}

// describeSlides returns the manifest of a slide show, or nil if the package is
// none. own is the package's manifest, if it has one.
func (p *Package) describeSlides(own *manifest.Manifest) *manifest.Manifest {
	if own != nil && !own.SlideShow || p.integrity != nil {
		return nil
	}
	var names []string
	for _, f := range p.SlideFiles() {
		names = append(names, f.Name)
	}
	if !IsSlideShow(names) {
		return nil
	}
	m := own
	if m == nil {
		m = manifest.FromPage(manifest.PageInfo{}, "/")
	}
	// The player's word counts, since a picture of one colour looks like a blank page.
	m.SlideShow, m.ReportsReady, m.Display, m.BackgroundColor = true, true, "fullscreen", "#000000"
	kinds := map[SlideKind]bool{}
	for _, name := range names {
		kinds[SlideKindOf(name)] = true
		if SlideKindOf(name) == "" {
			m.Warn("%.100q is left out: it is not of a kind that a slide show can show", name)
		}
	}
	m.Icons = append(m.Icons, slideIcon(kinds))
	return m
}

func slideIcon(kinds map[SlideKind]bool) manifest.Icon {
	colour, drawing := "#0f766e", `<rect x="13" y="15" width="22" height="18" rx="3"/><circle cx="20" cy="21" r="1.5"/><path d="m17 33 11-10 7 6"/>`
	switch {
	case kinds[Picture]:
	case kinds[Video]:
		colour, drawing = "#6d28d9", `<rect x="13" y="15" width="22" height="18" rx="3"/><path d="m22 20.5 6 3.5-6 3.5z"/>`
	default:
		colour, drawing = "#b91c1c", `<path d="M16 13h10l6 6v16H16zM26 13v6h6M20 25h8M20 30h8"/>`
	}
	svg := `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 48 48"><rect width="48" height="48" fill="` + colour + `"/>` +
		`<g fill="none" stroke="#fff" stroke-width="2" stroke-linecap="round" stroke-linejoin="round">` + drawing + `</g></svg>`
	return manifest.Icon{URL: "data:image/svg+xml," + url.PathEscape(svg), AnySize: true, Plain: true, Maskable: true}
}

// sniffLength is as much of a file as MediaExtension looks at.
const sniffLength = 512

var (
	sniffedExtensions = map[string]string{
		"image/jpeg": ".jpg", "image/png": ".png", "image/gif": ".gif", "image/webp": ".webp",
		"video/webm": ".webm", "application/pdf": ".pdf",
	}
	svgStart = regexp.MustCompile(`(?s)^\x{FEFF}?\s*((<\?xml[^>]*>|<!--.*?-->|<!DOCTYPE svg[^>]*>)\s*)*<(svg\s|!DOCTYPE svg)`)
)

// MediaExtension returns the usual extension of a picture, a video or a PDF that
// starts with these bytes, and "" for any other file.
func MediaExtension(head []byte) string {
	head = head[:min(len(head), sniffLength)]
	at := func(offset int, text string) bool {
		return bytes.HasPrefix(head[min(offset, len(head)):], []byte(text))
	}
	switch {
	case at(4, "ftypavi"):
		return ".avif"
	case at(4, "ftyphei"), at(4, "ftypmif1"):
		return ".heic"
	case at(0, "\x00") && at(4, "ftyp"):
		return ".mp4"
	case at(0, "BM") && at(6, "\x00\x00\x00\x00"):
		return ".bmp"
	case svgStart.Match(head):
		return ".svg"
	default:
		return sniffedExtensions[http.DetectContentType(head)]
	}
}

// readMedia takes a picture, a video or a PDF as a package of that one file, so
// that it is stored, checked and streamed like any other. It returns nil for anything else.
func readMedia(source *io.SectionReader) []*File {
	head, _ := readAt(source, 0, min(source.Size(), sniffLength))
	extension := MediaExtension(head)
	if extension == "" {
		return nil
	}
	return []*File{{Name: "slide" + extension, Size: source.Size(), source: source, packed: source.Size(), bare: true}}
}
