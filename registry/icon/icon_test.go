package icon

import (
	"bytes"
	"context"
	"encoding/base64"
	"encoding/binary"
	"encoding/xml"
	"errors"
	"fmt"
	"hash/crc32"
	"image"
	"image/color"
	"image/gif"
	"image/jpeg"
	"image/png"
	"io"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"anteroom/registry/fault"
	"anteroom/registry/fuzztest"
	"anteroom/registry/manifest"
)

const (
	svgOpen = `<svg xmlns="http://www.w3.org/2000/svg">`
	// onePixelWebP is a lossless WebP, which Go can read but not write.
	onePixelWebP = "RIFF\x1a\x00\x00\x00WEBPVP8L\x0d\x00\x00\x00\x2f\x00\x00\x00\x10\x07\x10\x11\x11\x88\x88\xfe\x07\x00"
)

func encoded(width, height int, encode func(io.Writer, image.Image) error) []byte {
	var out bytes.Buffer
	_ = encode(&out, image.NewPaletted(image.Rect(0, 0, width, height), color.Palette{color.RGBA{R: 255, A: 255}}))
	return out.Bytes()
}

func pngOf(side int) []byte { return encoded(side, side, png.Encode) }

func jpegOf(width, height int) []byte {
	return encoded(width, height, func(w io.Writer, m image.Image) error { return jpeg.Encode(w, m, nil) })
}

// claiming returns a small PNG whose header claims this side.
func claiming(side uint32) []byte {
	data := pngOf(1)
	binary.BigEndian.PutUint32(data[16:], side)
	binary.BigEndian.PutUint32(data[20:], side)
	binary.BigEndian.PutUint32(data[29:], crc32.ChecksumIEEE(data[12:29]))
	return data
}

func bitmapOf(side uint32) []byte {
	data := make([]byte, bitmapHeadLength+side*side*5)
	le.PutUint32(data, bitmapHeadLength)
	le.PutUint32(data[4:], side)
	le.PutUint32(data[8:], side*2)
	le.PutUint16(data[14:], 32)
	return data
}

func icoOf(images map[byte][]byte) []byte {
	head, body := le.AppendUint16([]byte(icoMagic), uint16(len(images))), []byte{}
	for side, content := range images {
		head = le.AppendUint32(append(head, side, side, 0, 0, 1, 0, 32, 0), uint32(len(content)))
		head = le.AppendUint32(head, uint32(icoHeadLength+len(images)*icoEntryLength+len(body)))
		body = append(body, content...)
	}
	return append(head, body...)
}

func TestPicturesBecomeSmallPNGs(t *testing.T) {
	for want, data := range map[string][]byte{
		"64×64":   pngOf(64),
		"256×256": pngOf(300),
		"256×2":   jpegOf(2000, 16),
		"8×8":     encoded(8, 8, func(w io.Writer, m image.Image) error { return gif.Encode(w, m, nil) }),
		"1×1":     []byte(onePixelWebP),
		"200×200": icoOf(map[byte][]byte{16: bitmapOf(16), 0: pngOf(200), 48: pngOf(48)}),
	} {
		mediaType, out, err := Prepare(data)
		if err != nil || mediaType != "image/png" {
			t.Fatalf("%s: %s, %v", want, mediaType, err)
		}
		picture, err := png.Decode(bytes.NewReader(out))
		if err != nil {
			t.Fatal(err)
		}
		size := picture.Bounds().Size()
		if got := fmt.Sprintf("%d×%d", size.X, size.Y); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
		if red, _, _, _ := picture.At(0, 0).RGBA(); want != "1×1" && red < 0xf000 {
			t.Errorf("%s lost its colour", want)
		}
	}
}

func TestAnICOKeepsItsLargestBitmap(t *testing.T) {
	mediaType, out, err := Prepare(icoOf(map[byte][]byte{16: bitmapOf(16), 48: bitmapOf(48), 32: bitmapOf(32)}))
	if err != nil || mediaType != "image/x-icon" || !bytes.Equal(out, icoOf(map[byte][]byte{48: bitmapOf(48)})) {
		t.Errorf("got %d bytes of %s, %v", len(out), mediaType, err)
	}
}

func TestRefusedImages(t *testing.T) {
	laughs := `<!DOCTYPE svg [<!ENTITY a "` + strings.Repeat("a", 2000) + `">]>` + svgOpen + strings.Repeat("&a;", 1000) + "</svg>"
	for name, c := range map[string]struct {
		data []byte
		want fault.Name
	}{
		"empty":          {nil, fault.InvalidArgument},
		"an error page":  {[]byte("<!doctype html><html><svg></svg></html>"), fault.InvalidArgument},
		"cut short":      {pngOf(64)[:70], fault.InvalidArgument},
		"an unended SVG": {[]byte(svgOpen + "<g>"), fault.InvalidArgument},
		"a deep SVG":     {[]byte(svgOpen + strings.Repeat("<g>", 200) + strings.Repeat("</g>", 200) + "</svg>"), fault.InvalidArgument},
		"an empty ICO":   {[]byte(icoMagic), fault.InvalidArgument},
		"a false ICO":    {icoOf(map[byte][]byte{16: make([]byte, 100)}), fault.InvalidArgument},
		"bytes":          {make([]byte, MaxSize+1), fault.LimitExceeded},
		"pixels":         {claiming(4097), fault.LimitExceeded},
		"pixels in ICO":  {icoOf(map[byte][]byte{16: claiming(60_000)}), fault.LimitExceeded},
		"entities":       {[]byte(laughs), fault.LimitExceeded},
	} {
		if _, _, err := Prepare(c.data); !fault.Is(err, c.want) {
			t.Errorf("%s: got %v, want %s", name, err, c.want)
		}
	}
}

var svgCases = map[string]string{
	`<path d="M0 0" fill="url(#g)"/><text>a &amp; b&nbsp;</text>`:         `<path d="M0 0" fill="url(#g)"></path><text>a &amp; b` + "\u00a0</text>",
	`<style><![CDATA[g>a{fill:url('#g')}]]></style>`:                      `<style>g&gt;a{fill:url('#g')}</style>`,
	`<use xmlns:x="http://www.w3.org/1999/xlink" x:href="#a"/>`:           `<use href="#a"></use>`,
	`<image href="data:image/png;base64,AA"/>`:                            `<image href="data:image/png;base64,AA"></image>`,
	`<script>alert(1)</script><g onload="alert(1)" ONCLICK="alert(1)"/>`:  `<g></g>`,
	`<s:script xmlns:s="http://www.w3.org/2000/svg">alert(1)</s:script>`:  ``,
	`<foreignObject><iframe src="javascript:alert(1)"/></foreignObject>`:  ``,
	`<a xmlns="http://www.w3.org/1999/xhtml" href="#"/><!-- --><?x y?>`:   ``,
	`<a href="java&#9;script:alert(1)"><set attributeName="href"/></a>`:   `<a></a>`,
	`<use href="data:image/svg+xml,x"/><image href="http://a.test/i"/>`:   `<use></use><image></image>`,
	`<style>@im<!-- -->port "a.css";</style><g style="fill:u\72l(//a)"/>`: `<style></style><g></g>`,
	`<title>&lt;/title>&lt;script></title>`:                               `<title>&lt;/title&gt;&lt;script&gt;</title>`,
}

func TestAnSVGKeepsOnlyWhatDraws(t *testing.T) {
	for in, want := range svgCases {
		mediaType, out, err := Prepare([]byte(svgOpen + in + "</svg>"))
		if err != nil || mediaType != "image/svg+xml" || string(out) != svgOpen+want+"</svg>" {
			t.Errorf("%s: got %s, %v", in, out, err)
		}
	}
	const illustrator = "\uFEFF" + `<?xml version="1.0" encoding="iso-8859-1"?><?xml-stylesheet href="a.xsl"?>
		<!DOCTYPE svg PUBLIC "-//W3C//DTD SVG 1.1//EN" "svg11.dtd" [<!ENTITY ns_svg "http://www.w3.org/2000/svg">]>
		<svg xmlns="&ns_svg;" xmlns:i="editor" i:layer="1" viewBox="0 0 9 9"><i:private/></svg>`
	if _, out, err := Prepare([]byte(illustrator)); string(out) != `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 9"></svg>` {
		t.Errorf("got %s, %v", out, err)
	}
}

// serve loads icons that behave as their URLs say.
func serve(ctx context.Context, url string) ([]byte, error) {
	switch {
	case strings.HasPrefix(url, "good"):
		return pngOf(8), nil
	case strings.HasPrefix(url, "slow"):
		time.Sleep(headStart * 2)
		return pngOf(8), nil
	case strings.HasPrefix(url, "hung"):
		<-ctx.Done()
		return nil, ctx.Err()
	case url == "html":
		return []byte("<html>"), nil
	default:
		return nil, errors.New("not found")
	}
}

func TestChoose(t *testing.T) {
	inline := "data:image/png;base64," + base64.StdEncoding.EncodeToString(pngOf(8))
	inlineSVG := "data:image/svg+xml,%3Csvg width='100%' fill='#f00'/>"
	for _, c := range []struct {
		urls     []string
		want     string
		warnings int
		within   time.Duration
	}{
		{nil, "", 0, 0},
		{[]string{"good1", "good2"}, "good1", 0, 0},
		{[]string{"missing?key=secret", "html", "good"}, "good", 2, 0},
		{[]string{"slow", "good"}, "slow", 0, Timeout},
		{[]string{"hung", "good"}, "good", 1, Timeout},
		{[]string{"hung1", "hung2", "hung3", "hung4", "hung5"}, "", maxTries, Timeout},
		{[]string{"data:;base64,!", inline}, inline, 1, 0},
		{[]string{inlineSVG}, inlineSVG, 0, 0},
	} {
		synctest.Test(t, func(t *testing.T) {
			m, start := &manifest.Manifest{}, time.Now()
			for _, url := range c.urls {
				m.Icons = append(m.Icons, manifest.Icon{URL: url, Plain: true})
			}
			m.AddPageIcons([]manifest.Icon{{URL: "favicon.ico"}})
			got, ok := Choose(t.Context(), m, serve)
			if got.URL != c.want || ok != (len(got.Data) > 0) || len(m.Warnings) != c.warnings || time.Since(start) > c.within {
				t.Errorf("%q: got %q after %v, with %q", c.urls, got.URL, time.Since(start), m.Warnings)
			}
			if strings.Contains(fmt.Sprint(m.Warnings), "secret") {
				t.Errorf("a warning shows a query: %q", m.Warnings)
			}
		})
	}
}

func TestChooseGoesByThePixelsThatCome(t *testing.T) {
	const site = "https://site.example"
	files := map[string][]byte{
		"/16.png": pngOf(16), "/48.png": pngOf(48), "/192.png": pngOf(192), "/banner.jpg": jpegOf(200, 20),
		"/logo.svg": []byte(svgOpen + "</svg>"), "/64.ico": icoOf(map[byte][]byte{16: bitmapOf(16), 64: bitmapOf(64)}),
		"/apple-touch-icon.png": pngOf(180),
	}
	icon := func(path string, declared int) manifest.Icon {
		return manifest.Icon{URL: site + path, Width: declared, Height: declared, Plain: true}
	}
	type icons = []manifest.Icon
	for name, c := range map[string]struct {
		format    manifest.Format
		own, page icons
		want      string
		requests  int32
	}{
		"a sharp one ends the search":   {manifest.Page, icons{icon("/192.png", 192), icon("/16.png", 16)}, nil, "/192.png", 1},
		"a size that is overstated":     {manifest.W3C, icons{icon("/16.png", 512), icon("/192.png", 192)}, nil, "/192.png", 2},
		"an ICO with more than it says": {manifest.W3C, icons{icon("/48.png", 48), icon("/64.ico", 16)}, nil, "/64.ico", 2},
		"the page has a better one":     {manifest.W3C, icons{icon("/48.png", 48)}, icons{icon("/logo.svg", 0)}, "/logo.svg", 2},
		"the page has worse ones":       {manifest.W3C, icons{icon("/48.png", 48)}, icons{icon("/banner.jpg", 0), icon("/gone", 0)}, "/48.png", 3},
		"an undeclared touch icon":      {manifest.Page, icons{icon("/16.png", 0)}, nil, "/apple-touch-icon.png", 2},
		"a large silhouette":            {manifest.W3C, icons{icon("/48.png", 48), {URL: site + "/192.png", Monochrome: true}}, nil, "/48.png", 2},
	} {
		synctest.Test(t, func(t *testing.T) {
			m := &manifest.Manifest{Format: c.format, StartURL: site + "/board?id=1", Icons: c.own}
			m.AddPageIcons(c.page)
			var requests atomic.Int32
			got, _ := Choose(t.Context(), m, func(_ context.Context, url string) ([]byte, error) {
				requests.Add(1)
				return files[strings.TrimPrefix(url, site)], nil
			})
			if got.URL != site+c.want || requests.Load() != c.requests || len(m.Warnings) > 0 {
				t.Errorf("%s: got %q after %d requests, with %q", name, got.URL, requests.Load(), m.Warnings)
			}
		})
	}
}

// FuzzPrepare checks that whatever comes out is stable, and that no SVG can act.
func FuzzPrepare(f *testing.F) {
	for _, seed := range [][]byte{pngOf(2), jpegOf(2, 2), []byte(onePixelWebP), icoOf(map[byte][]byte{2: bitmapOf(2), 1: pngOf(1)})} {
		f.Add(seed)
	}
	for in := range svgCases {
		f.Add([]byte(svgOpen + in + "</svg>"))
	}
	fuzztest.Run(f, func(t *testing.T, data []byte) {
		mediaType, out, err := Prepare(data)
		if fault.Is(err, fault.Internal) {
			t.Errorf("unnamed error: %v", err)
		}
		if err != nil {
			return
		}
		if again, _, err := Prepare(out); again != mediaType || err != nil {
			t.Errorf("%s came out, which then gave %s, %v", mediaType, again, err)
		}
		for decoder := xml.NewDecoder(bytes.NewReader(out)); mediaType == "image/svg+xml"; {
			token, err := decoder.Token()
			if err != nil {
				break
			}
			if element, ok := token.(xml.StartElement); ok && acts(element) {
				t.Errorf("kept %v", element)
			}
		}
	})
}

func acts(element xml.StartElement) bool {
	return element.Name.Space != svgSpace || slices.Contains([]string{"script", "foreignObject", "set", "animate"}, element.Name.Local) ||
		slices.ContainsFunc(element.Attr, func(a xml.Attr) bool {
			return strings.HasPrefix(a.Name.Local, "on") || a.Name.Local == "href" && strings.HasPrefix(a.Value, "javascript")
		})
}
