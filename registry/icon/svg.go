package icon

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"maps"
	"regexp"
	"strings"

	"anteroom/registry/fault"
	"anteroom/registry/textfile"
)

const (
	svgSpace   = "http://www.w3.org/2000/svg"
	xlinkSpace = "http://www.w3.org/1999/xlink"

	// maxSVGDepth bounds the nesting of elements. Editors stay under 30.
	maxSVGDepth = 128
	// maxEntities bounds the entities. Illustrator declares about ten.
	maxEntities = 64
)

var (
	// drawing lists the elements that only draw. Animation is left out, since it
	// can rewrite an attribute after we have checked it.
	drawing = regexp.MustCompile(`^(svg|g|a|defs|symbol|use|switch|title|desc|style|image|path|rect|circle|ellipse|line|polyline|polygon|` +
		`text|tspan|textPath|linearGradient|radialGradient|stop|pattern|clipPath|mask|marker|filter|fe[A-Z][A-Za-z]+)$`)
	plainName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9-]*$`)
	// inside matches the references that stay within the file.
	inside = regexp.MustCompile(`(?i)^[\s"']*(#|data:(image/(png|jpe?g|gif|webp)|font/[a-z0-9]+)[;,])`)
	// loader matches CSS that can fetch something, or spell it in escapes.
	loader = regexp.MustCompile(`(?i)url\(|@import|image-set\(|src\(|\\`)
	entity = regexp.MustCompile(`<!ENTITY\s+([\w.-]+)\s+(?:"([^"]*)"|'([^']*)')`)

	markup = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", `"`, "&quot;")

	errNotAnImage = fault.New(fault.InvalidArgument, "it is not a PNG, JPEG, GIF, WebP, BMP, ICO or SVG image")
)

// svgCleaner writes a new SVG from the parts of one that are known to be harmless.
type svgCleaner struct {
	in  *xml.Decoder
	out bytes.Buffer
}

func cleanSVG(data []byte) ([]byte, error) {
	text, err := textfile.DecodeText(data, MaxSVGSize)
	if err != nil {
		return nil, err
	}
	c := svgCleaner{in: xml.NewDecoder(bytes.NewReader(text.Bytes))}
	c.in.DefaultSpace = svgSpace
	// The text is UTF-8 by now, whatever it declares.
	c.in.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	if c.in.Entity, err = entities(text.Bytes); err != nil {
		return nil, err
	}
	for {
		token, err := c.in.Token()
		root, found := token.(xml.StartElement)
		switch {
		case err != nil, found && root.Name != xml.Name{Space: svgSpace, Local: "svg"}:
			return nil, errNotAnImage
		case !found:
			continue
		}
		if err := c.element(root, 0); err != nil {
			return nil, damaged(err)
		}
		if c.out.Len() > MaxSVGSize {
			return nil, tooLarge(MaxSVGSize)
		}
		return c.out.Bytes(), nil
	}
}

// entities collects those that the file declares, as plain text that is not expanded further.
func entities(text []byte) (map[string]string, error) {
	declared := maps.Clone(xml.HTMLEntity)
	var expanded int64
	for _, match := range entity.FindAllSubmatch(text, maxEntities) {
		name, value := string(match[1]), string(match[2])+string(match[3])
		declared[name] = value
		expanded += int64(len(value)) * int64(bytes.Count(text, []byte("&"+name+";")))
	}
	if expanded > MaxSVGSize {
		return nil, tooLarge(MaxSVGSize)
	}
	return declared, nil
}

func (c *svgCleaner) element(start xml.StartElement, depth int) error {
	name := start.Name.Local
	switch {
	case depth > maxSVGDepth:
		return errors.New("its elements are nested too deeply")
	case start.Name.Space != svgSpace || !drawing.MatchString(name):
		return c.in.Skip()
	}
	c.open(start, depth == 0)
	if name == "style" {
		var sheet string
		if err := c.in.DecodeElement(&sheet, &start); err != nil {
			return err
		}
		if !loadsOutside(sheet) {
			c.out.WriteString(markup.Replace(sheet))
		}
	} else if err := c.children(depth); err != nil {
		return err
	}
	c.out.WriteString("</" + name + ">")
	return nil
}

func (c *svgCleaner) children(depth int) error {
	for {
		token, err := c.in.Token()
		switch token := token.(type) {
		case xml.StartElement:
			err = c.element(token, depth+1)
		case xml.CharData:
			c.out.WriteString(markup.Replace(string(token)))
		case xml.EndElement:
			return nil
		}
		if err != nil {
			return err
		}
	}
}

func (c *svgCleaner) open(start xml.StartElement, root bool) {
	c.out.WriteString("<" + start.Name.Local)
	written := map[string]bool{"xmlns": true}
	if root {
		c.out.WriteString(` xmlns="` + svgSpace + `"`)
	}
	for _, attribute := range start.Attr {
		if name := attribute.Name.Local; !written[name] && harmless(attribute) {
			written[name] = true
			c.out.WriteString(" " + name + `="` + markup.Replace(attribute.Value) + `"`)
		}
	}
	c.out.WriteString(">")
}

func harmless(attribute xml.Attr) bool {
	name, space := strings.ToLower(attribute.Name.Local), attribute.Name.Space
	if name == "href" {
		return (space == "" || space == xlinkSpace) && inside.MatchString(attribute.Value)
	}
	return space == "" && plainName.MatchString(name) && !strings.HasPrefix(name, "on") && !loadsOutside(attribute.Value)
}

func loadsOutside(css string) bool {
	for _, at := range loader.FindAllStringIndex(css, -1) {
		if !strings.EqualFold(css[at[0]:at[1]], "url(") || !inside.MatchString(css[at[1]:]) {
			return true
		}
	}
	return false
}
