// Package icon owns the images on tiles. It picks one from those that an app
// offers, and turns it into something small and inert that is safe to store
// and to show in Anteroom's own pages.
package icon

import (
	"bytes"
	"errors"
	"image"
	"image/color"
	_ "image/gif"  // for image.Decode
	_ "image/jpeg" // for image.Decode
	"image/png"
	"sync"

	"github.com/dustin/go-humanize"
	_ "golang.org/x/image/bmp" // for image.Decode
	"golang.org/x/image/draw"
	_ "golang.org/x/image/webp" // for image.Decode

	"anteroom/registry/fault"
)

// The limits of an icon. One that is past them is skipped, with a warning.
const (
	// MaxSize bounds the bytes of an image.
	MaxSize = 8 << 20
	// MaxSVGSize is lower, since an SVG is stored as it is and not scaled down.
	MaxSVGSize = 1 << 20
	// MaxPixels bounds a decoded image to 64 MiB. A JPEG or a 16-bit image takes
	// more memory for each pixel, and may have a quarter of this.
	MaxPixels = 4096 * 4096

	// tileSize is the longest side of a stored image.
	tileSize = 256
	// maxKeptSize is the largest PNG that is stored without being written anew.
	maxKeptSize = 128 << 10
)

// decoding lets many installs at once take the memory of one image.
var decoding sync.Mutex

// Prepare checks an image, whatever it claims to be, and returns it fit for a
// tile: a PNG of at most 256 pixels, an ICO of one image, or an SVG with no
// script and no reference to anything outside itself.
func Prepare(data []byte) (mediaType string, out []byte, err error) {
	switch {
	case len(data) > MaxSize:
		return "", nil, tooLarge(MaxSize)
	case bytes.HasPrefix(data, []byte(icoMagic)):
		return prepareICO(data)
	}
	config, format, err := image.DecodeConfig(bytes.NewReader(data))
	if errors.Is(err, image.ErrFormat) {
		out, err = cleanSVG(data)
		return "image/svg+xml", out, err
	}
	if err != nil {
		return "", nil, damaged(err)
	}
	out, err = preparePixels(data, config, format)
	return "image/png", out, err
}

// shorterSide measures what Prepare returned. A drawing is as good as the largest picture.
func shorterSide(mediaType string, prepared []byte) int {
	switch mediaType {
	case "image/svg+xml":
		return tileSize
	case "image/x-icon":
		return icoEntry(prepared[icoHeadLength:]).side()
	default:
		config, _ := png.DecodeConfig(bytes.NewReader(prepared)) // Prepare has decoded it
		return min(config.Width, config.Height)
	}
}

func preparePixels(data []byte, config image.Config, format string) ([]byte, error) {
	limit := int64(MaxPixels)
	if format == "jpeg" || config.ColorModel == color.RGBA64Model || config.ColorModel == color.NRGBA64Model ||
		config.ColorModel == color.Gray16Model {
		limit /= 4
	}
	switch pixels := int64(config.Width) * int64(config.Height); {
	case pixels > limit:
		return nil, fault.New(fault.LimitExceeded, "its %d×%d pixels are past the limit of %s",
			config.Width, config.Height, humanize.Comma(limit))
	case pixels <= 0:
		return nil, damaged(errors.New("it has no pixels"))
	}
	decoding.Lock()
	defer decoding.Unlock()
	picture, _, err := image.Decode(bytes.NewReader(data))
	if err != nil {
		return nil, damaged(err)
	}
	if format == "png" && max(config.Width, config.Height) <= tileSize && len(data) <= maxKeptSize {
		return data, nil
	}
	// The good filter's time and memory grow with its input, so a quick one goes first.
	picture = shrink(shrink(picture, 4*tileSize, draw.ApproxBiLinear), tileSize, draw.CatmullRom)
	var out bytes.Buffer
	if err := png.Encode(&out, picture); err != nil {
		return nil, damaged(err)
	}
	return out.Bytes(), nil
}

func shrink(picture image.Image, side int, scaler draw.Scaler) image.Image {
	from := picture.Bounds()
	longest := max(from.Dx(), from.Dy())
	if longest <= side {
		return picture
	}
	scale := func(length int) int { return max(int(int64(length)*int64(side)/int64(longest)), 1) }
	small := image.NewRGBA(image.Rect(0, 0, scale(from.Dx()), scale(from.Dy())))
	scaler.Scale(small, small.Bounds(), picture, from, draw.Src, nil)
	return small
}

func tooLarge(limit uint64) error {
	return fault.New(fault.LimitExceeded, "it is larger than the limit of %s", humanize.IBytes(limit))
}

func damaged(err error) error {
	return fault.New(fault.InvalidArgument, "the image is damaged: %w", err)
}
