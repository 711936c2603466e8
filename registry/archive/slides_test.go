package archive

import (
	"testing"

	"anteroom/registry/icon"
)

func TestALoneFileIsKnownByItsContent(t *testing.T) {
	for content, want := range map[string]string{
		"\xff\xd8\xff\xe1": "slide.jpg", "%PDF-1.7": "slide.pdf", "\x00\x00\x00\x14ftypqt  ": "slide.mp4", "\x1a\x45\xdf\xa3": "slide.webm",
		"\x00\x00\x00\x1cftypavif": "slide.avif", "<?xml version=\"1.0\"?>\n<!-- a -->\n<svg xmlns=\"\">": "slide.svg",
	} {
		p := mustRead(t, []byte(content))
		must(t, p.Verify(t.Context()))
		d, err := p.Describe()
		must(t, err)
		if data, err := p.ReadURL("/"+want, 100); string(data) != content || !d.Manifest.SlideShow {
			t.Errorf("%s: got %q, %v", want, data, err)
		}
		if _, ok := icon.Choose(t.Context(), d.Manifest, nil); !ok {
			t.Errorf("%s has no icon: %q", want, d.Manifest.Warnings)
		}
	}
	for _, text := range []string{"", "BMW dealers", "<!doctype html><svg viewBox=''>", `{"a ftyp": 1}`} {
		if got := MediaExtension([]byte(text)); got != "" {
			t.Errorf("%q is taken for %s", text, got)
		}
	}
}
