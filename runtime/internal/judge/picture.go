package judge

import (
	"image"
	"image/color"
)

const (
	// A picture is compared in this many cells, each small enough for a word to stand out in it.
	columns, rows = 160, 100
	// noise is how far two cells' brightness may differ through compression alone.
	noise = 6
)

// Picture is the brightness of each cell of a screenshot.
type Picture [rows][columns]uint8

// NewPicture reduces a screenshot.
func NewPicture(screenshot image.Image) *Picture {
	var sums, counts [rows][columns]int
	bounds := screenshot.Bounds()
	for y := range bounds.Dy() {
		for x := range bounds.Dx() {
			row, column := y*rows/bounds.Dy(), x*columns/bounds.Dx()
			sums[row][column] += int(brightness(screenshot, bounds.Min.X+x, bounds.Min.Y+y))
			counts[row][column]++
		}
	}
	var p Picture
	for row := range p {
		for column := range p[row] {
			p[row][column] = uint8(sums[row][column] / max(counts[row][column], 1))
		}
	}
	return &p
}

func brightness(screenshot image.Image, x, y int) uint8 {
	if decoded, ok := screenshot.(*image.YCbCr); ok {
		return decoded.Y[decoded.YOffset(x, y)]
	}
	return color.GrayModel.Convert(screenshot.At(x, y)).(color.Gray).Y
}

func differ(a, b uint8) bool { return max(a, b)-min(a, b) > noise }

// detail counts the cells that differ from the one before or above.
func (p *Picture) detail() (count int) {
	for row := 1; row < rows; row++ {
		for column := 1; column < columns; column++ {
			if cell := p[row][column]; differ(cell, p[row][column-1]) || differ(cell, p[row-1][column]) {
				count++
			}
		}
	}
	return count
}

// changed returns the cells in which two pictures differ, as a share of the first one's detail.
func (p *Picture) changed(other *Picture) float64 {
	count := 0
	for row := range p {
		for column := range p[row] {
			if differ(p[row][column], other[row][column]) {
				count++
			}
		}
	}
	return float64(count) / float64(max(p.detail(), 1))
}
