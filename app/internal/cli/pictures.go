package cli

import (
	"bytes"
	"image"
	"image/color"
	"image/draw"
	"image/jpeg"
	"image/png"
	"os"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/gomedium"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"

	"anteroom/app/internal/api"
	"anteroom/registry/fault"
)

// The layout of two pictures side by side, in pixels.
const (
	margin      = 24
	captionSize = 28
)

var backdrop = color.RGBA{R: 0x1b, G: 0x19, B: 0x30, A: 0xff}

// saveSideBySide writes a rehearsal's pictures to one PNG, each under its caption.
func saveSideBySide(file string, pictures api.Pictures) (savedImage, error) {
	var pages []image.Image
	var captions []string
	var width, height int
	for i, picture := range []*api.Image{pictures.Installed, pictures.Candidate} {
		if picture == nil {
			continue
		}
		page, err := jpeg.Decode(bytes.NewReader(picture.Data))
		if err != nil {
			return savedImage{}, fault.New(fault.Storage, "cannot read the rehearsal's picture: %w", err)
		}
		pages, captions = append(pages, page), append(captions, []string{"Installed version", "New version"}[i])
		width, height = width+page.Bounds().Dx()+margin, max(height, page.Bounds().Dy())
	}
	if pages == nil {
		return savedImage{}, fault.New(fault.NotFound, "there are no pictures: only those of a rehearsal that did not pass are kept, until the app's data is erased")
	}
	typeface, err := opentype.Parse(gomedium.TTF)
	if err != nil {
		return savedImage{}, err
	}
	face, err := opentype.NewFace(typeface, &opentype.FaceOptions{Size: captionSize, DPI: 72})
	if err != nil {
		return savedImage{}, err
	}
	const top = captionSize + 2*margin
	sheet := image.NewRGBA(image.Rect(0, 0, width+margin, top+height+margin))
	draw.Draw(sheet, sheet.Bounds(), image.NewUniform(backdrop), image.Point{}, draw.Src)
	left := margin
	for i, page := range pages {
		pen := font.Drawer{Dst: sheet, Src: image.White, Face: face, Dot: fixed.P(left, margin+captionSize)}
		pen.DrawString(captions[i])
		draw.Draw(sheet, page.Bounds().Add(image.Pt(left, top)), page, image.Point{}, draw.Src)
		left += page.Bounds().Dx() + margin
	}
	var encoded bytes.Buffer
	if err := png.Encode(&encoded, sheet); err != nil {
		return savedImage{}, err
	}
	return savedImage{File: file, Type: "image/png", Bytes: encoded.Len()}, fileError("save the pictures", os.WriteFile(file, encoded.Bytes(), 0o666))
}
