package judge

import (
	"image"
	"image/color"
	"math"
	"slices"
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

// Box is the left, top, right and bottom of a part of the window, as shares of its size.
type Box [4]float64

var whole = Box{0, 0, 1, 1}

// cells returns the cells along one side that lie wholly between two shares of it.
func cells(from, to float64, count int) (first, end int) {
	return int(math.Ceil(min(max(from, 0), 1) * float64(count))), int(min(max(to, 0), 1) * float64(count))
}

// drawn reports whether any of the boxes has something in it.
func (p *Picture) drawn(boxes []Box) bool {
	return slices.ContainsFunc(boxes, func(box Box) bool { return p.detail(box) > 0 })
}

// detail counts the cells in a box that differ from the one before or above.
func (p *Picture) detail(box Box) (count int) {
	left, right := cells(box[0], box[2], columns)
	top, bottom := cells(box[1], box[3], rows)
	for row := top + 1; row < bottom; row++ {
		for column := left + 1; column < right; column++ {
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
	return float64(count) / float64(max(p.detail(whole), 1))
}
