package manifest

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/mazznoer/csscolorparser"
)

// maxColorLength is far above any real colour.
const maxColorLength = 200

func (v member) color() string {
	text, ok := v.text()
	color, valid := parseColor(text)
	if ok && !valid {
		v.ignore("%.60q is not a CSS colour", text)
	}
	return color
}

// parseColor returns a CSS colour as "#rrggbb". Alpha is dropped, except that
// a wholly transparent colour gives "": it would otherwise show as black.
func parseColor(text string) (hex string, valid bool) {
	if len(text) > maxColorLength {
		return "", false
	}
	text = strings.ToLower(strings.TrimSpace(text))
	var c csscolorparser.Color
	if name, arguments, isCall := strings.Cut(text, "("); isCall {
		arguments, closed := strings.CutSuffix(arguments, ")")
		c, valid = colorFunction(name, strings.Fields(strings.NewReplacer(",", " ", "/", " ", "none", "0").Replace(arguments)))
		valid = valid && closed
	} else {
		// The library also takes hex digits without a "#", which CSS does not.
		_, named := csscolorparser.NamedColors[text]
		c, valid = libraryColor(text)
		valid = valid && (named || text == "transparent" || text[0] == '#')
	}
	if !valid || math.IsNaN(c.R+c.G+c.B+c.A) {
		return "", false
	}
	if c.A <= 0 {
		return "", true
	}
	r, g, b, _ := c.Clamp().RGBA255()
	return fmt.Sprintf("#%02x%02x%02x", r, g, b), true
}

func libraryColor(text string) (csscolorparser.Color, bool) {
	c, err := csscolorparser.Parse(text)
	return c, err == nil
}

// colorFunction leaves to the library all but color(), which it lacks, and
// lab() and lch(), where CSS has another white point.
func colorFunction(name string, arguments []string) (c csscolorparser.Color, valid bool) {
	if len(arguments) < 3 {
		return c, false
	}
	switch name {
	case "hsl", "hsla", "hwb":
		// A bare number is a percentage here.
		for i := 1; i <= 2; i++ {
			arguments[i] = strings.TrimSuffix(arguments[i], "%") + "%"
		}
		fallthrough
	case "rgb", "rgba", "oklab", "oklch":
		return libraryColor(name + "(" + strings.Join(arguments, " ") + ")")
	case "lab":
		n, ok := components(arguments, 100, 125, 125)
		return fromLab(n[0], n[1], n[2], n[3]), ok
	case "lch":
		arguments[2] = strings.TrimSuffix(arguments[2], "deg")
		n, ok := components(arguments, 100, 150, math.NaN())
		sin, cos := math.Sincos(n[2] * math.Pi / 180)
		return fromLab(n[0], n[1]*cos, n[1]*sin, n[3]), ok
	case "color":
		n, ok := components(arguments[1:], 1, 1, 1)
		c, known := fromSpace(arguments[0], n)
		return c, ok && known
	default:
		return c, false
	}
}

// components reads three numbers and an alpha. full is what 100% means for each.
func components(arguments []string, full ...float64) (n [4]float64, valid bool) {
	if len(arguments) != 3 && len(arguments) != 4 {
		return n, false
	}
	n[3], full = 1, append(full, 1)
	for i, argument := range arguments {
		digits, percent := strings.CutSuffix(argument, "%")
		value, err := strconv.ParseFloat(digits, 64)
		if err != nil {
			return n, false
		}
		n[i] = value
		if percent {
			n[i] *= full[i] / 100
		}
	}
	return n, true
}

// fromLab goes through XYZ at the D50 white point to linear sRGB.
func fromLab(l, a, b, alpha float64) csscolorparser.Color {
	expand := func(t float64) float64 {
		if t > 6.0/29 {
			return t * t * t
		}
		return (t - 4.0/29) * 108 / 841
	}
	t := (min(max(l, 0), 100) + 16) / 116
	x, y, z := 0.96430*expand(t+a/500), expand(t), 0.82510*expand(t-b/200)
	return csscolorparser.FromLinearRGB(
		3.13414*x-1.61739*y-0.49066*z,
		-0.97880*x+1.91625*y+0.03344*z,
		0.07196*x-0.22898*y+1.40539*z, alpha)
}

func fromSpace(space string, n [4]float64) (csscolorparser.Color, bool) {
	linear := func(v float64) float64 {
		if v <= 0.04045 {
			return v / 12.92
		}
		return math.Pow((v+0.055)/1.055, 2.4)
	}
	switch space {
	case "srgb":
		return csscolorparser.Color{R: n[0], G: n[1], B: n[2], A: n[3]}, true
	case "srgb-linear":
		return csscolorparser.FromLinearRGB(n[0], n[1], n[2], n[3]), true
	case "display-p3":
		r, g, b := linear(n[0]), linear(n[1]), linear(n[2])
		return csscolorparser.FromLinearRGB(1.22494*r-0.22494*g, -0.04206*r+1.04206*g, -0.01964*r-0.07864*g+1.09827*b, n[3]), true
	default:
		return csscolorparser.Color{}, false
	}
}
