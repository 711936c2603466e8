package manifest

import (
	"cmp"
	"mime"
	"path"
	"slices"
	"strconv"
	"strings"
)

const (
	// tileSize is the pixels that a stored icon has at most.
	tileSize = 256
	// sharpSize is the smallest icon that does not look blurred on a tile.
	sharpSize = 128
)

// iconList reads a W3C list of image resources.
func (p *processor) iconList(v member) []Icon {
	var icons []Icon
	for _, item := range v.list(MaxIcons) {
		src, _ := item.get("src").value.(string)
		sizes, _ := item.get("sizes").text()
		mediaType, _ := item.get("type").text()
		purpose, _ := item.get("purpose").text()
		icon := Icon{URL: p.imageURL(strings.TrimFunc(src, isBlank), p.base)}
		switch {
		case icon.URL == "":
			item.ignore("its src %.80q is not an address that the app may use", src)
		case !icon.setSizes(sizes):
			item.ignore("its sizes %.40q are not like \"192x192\" or \"any\"", sizes)
		case !icon.setType(mediaType):
			item.ignore("its type %.40q is not a media type", mediaType)
		case !icon.setPurpose(purpose):
			item.ignore("its purpose %.40q is not any, maskable or monochrome", purpose)
		default:
			icons = append(icons, icon)
		}
	}
	return icons
}

// iconsBySize reads Mozilla's object of pixel size to URL.
func (p *processor) iconsBySize(v member) []Icon {
	if _, isList := v.value.([]any); isList {
		return p.iconList(v)
	}
	var icons []Icon
	for _, key := range v.keys(MaxIcons) {
		src, _ := v.get(key).value.(string)
		icon := Icon{URL: p.imageURL(strings.TrimFunc(src, isBlank), p.base), Plain: true}
		size := strings.TrimSpace(key)
		switch {
		case icon.URL == "":
			v.get(key).ignore("%.80q is not an address that the app may use", src)
		case size == "" || !icon.setSizes(size+"x"+size) && !icon.setSizes(size):
			v.get(key).ignore("its key is not a size in pixels")
		default:
			icons = append(icons, icon)
		}
	}
	return icons
}

func (icon *Icon) setSizes(sizes string) bool {
	for token := range strings.FieldsSeq(strings.ToLower(sizes)) {
		if token == "any" {
			icon.AnySize = true
			continue
		}
		w, h, _ := strings.Cut(token, "x")
		width, height := pixels(w), pixels(h)
		if width == 0 || height == 0 {
			return false
		}
		if min(width, height) > min(icon.Width, icon.Height) {
			icon.Width, icon.Height = width, height
		}
	}
	return true
}

// pixels reads digits with no leading zero, and returns 0 for anything else.
func pixels(digits string) int {
	n, err := strconv.ParseUint(digits, 10, 24)
	if err != nil || digits[0] == '0' {
		return 0
	}
	return int(n)
}

func (icon *Icon) setType(text string) bool {
	essence, _, _ := strings.Cut(text, ";")
	mediaType, _, err := mime.ParseMediaType(essence)
	if err != nil || !strings.Contains(mediaType, "/") {
		return text == ""
	}
	icon.Type = mediaType
	return true
}

func (icon *Icon) setPurpose(text string) bool {
	purposes := strings.Fields(strings.ToLower(text))
	icon.Plain = len(purposes) == 0 || slices.Contains(purposes, "any")
	icon.Maskable = slices.Contains(purposes, "maskable")
	icon.Monochrome = slices.Contains(purposes, "monochrome")
	return icon.Plain || icon.Maskable || icon.Monochrome
}

// AddPageIcons adds a page's icons, to be used only if the manifest's own fail.
func (m *Manifest) AddPageIcons(icons []Icon) {
	for _, icon := range icons {
		icon.Spare = true
		m.Icons = append(m.Icons, icon)
	}
}

// RankedIcons returns the icons, the best for a tile first: in colour, the
// manifest's own, square, sharp, maskable, and then the least that covers the
// tile or else the largest.
func (m *Manifest) RankedIcons() []Icon {
	icons := slices.Clone(m.Icons)
	slices.SortStableFunc(icons, func(a, b Icon) int { return slices.Compare(a.flaws(), b.flaws()) })
	return icons
}

// flaws lists what counts against an icon, the gravest first.
func (icon Icon) flaws() []int {
	flaw := func(has bool) int {
		if has {
			return 1
		}
		return 0
	}
	short, long := min(icon.Width, icon.Height), max(icon.Width, icon.Height)
	size := icon.likelySize()
	return []int{
		flaw(!icon.Plain && !icon.Maskable),
		flaw(icon.Spare),
		flaw(long*4 > short*5),
		flaw(size < sharpSize),
		flaw(size >= sharpSize && !icon.Maskable),
		max(tileSize-size, 0),
		size,
	}
}

func (icon Icon) likelySize() int {
	file, _, _ := strings.Cut(icon.URL, "?")
	extension := strings.ToLower(path.Ext(file))
	guess := 64
	switch {
	case icon.Type == "image/svg+xml", extension == ".svg", strings.HasPrefix(icon.URL, "data:image/svg"):
		return tileSize
	case extension == ".ico":
		// Sites mark a small favicon "any" to make browsers prefer another icon.
		guess = 32
	case icon.AnySize:
		guess = sharpSize
	}
	return cmp.Or(min(icon.Width, icon.Height), guess)
}
