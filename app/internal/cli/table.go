package cli

import (
	"slices"
	"strings"

	"github.com/rivo/uniseg"
)

// row is one line of a table: strings, numbers or styled text.
type row []any

// Widths, in terminal cells.
const (
	gap = 2
	// minColumn is the least that a column is cut to, and minLast the least that the last is wrapped to.
	minColumn = 12
	minLast   = 24
)

// table prints aligned columns under their headings, if it has any. It fits
// them to a terminal, and leaves them whole for a pipe.
func (p *printer) table(headings []string, rows []row) {
	if headings != nil {
		var top row
		for _, heading := range headings {
			top = append(top, styled{bold, heading})
		}
		rows = append([]row{top}, rows...)
	}
	widths := p.columnWidths(rows)
	for _, values := range rows {
		var text strings.Builder
		indent := 0
		for i, value := range values {
			c := cell(value)
			if i < len(widths)-1 {
				c.text = shorten(printable(c.text), widths[i])
				text.WriteString(p.render(c) + strings.Repeat(" ", widths[i]-uniseg.StringWidth(c.text)+gap))
				indent += widths[i] + gap
				continue
			}
			for n, part := range wrap(printable(c.text), widths[i]) {
				if n > 0 {
					text.WriteString("\n" + strings.Repeat(" ", indent))
				}
				text.WriteString(p.render(styled{c.style, part}))
			}
		}
		p.write(strings.TrimRight(text.String(), " ") + "\n")
	}
}

// tableOr prints a table or, if it has no rows, a sentence in its place.
func (p *printer) tableOr(none string, headings []string, rows []row) {
	if len(rows) == 0 {
		p.line("%s", none)
		return
	}
	p.table(headings, rows)
}

// columnWidths narrows the widest columns until a line fits. The first stays
// whole, as it is what people copy, and the last gets what room is left.
func (p *printer) columnWidths(rows []row) (widths []int) {
	for _, values := range rows {
		for i, value := range values {
			if i == len(widths) {
				widths = append(widths, 0)
			}
			widths[i] = max(widths[i], uniseg.StringWidth(printable(cell(value).text)))
		}
	}
	last := len(widths) - 1
	if p.width == 0 || last < 1 {
		return widths
	}
	room := p.width
	for _, width := range widths[:last] {
		room -= width + gap
	}
	for middle := widths[1:last]; room < min(widths[last], minLast) && len(middle) > 0 && slices.Max(middle) > minColumn; room++ {
		middle[slices.Index(middle, slices.Max(middle))]--
	}
	widths[last] = max(room, minLast)
	return widths
}

// wrap breaks text at spaces alone, so that a URL or a path can still be copied.
func wrap(text string, width int) (lines []string) {
	for i, word := range strings.Split(text, " ") {
		if last := len(lines) - 1; i > 0 && uniseg.StringWidth(lines[last]+" "+word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}

// fields prints labels and values in two columns, leaving out empty values.
func (p *printer) fields(rows ...row) {
	var shown []row
	for _, field := range rows {
		if cell(field[1]).text != "" {
			shown = append(shown, row{styled{faint, cell(field[0]).text}, field[1]})
		}
	}
	p.table(nil, shown)
}

// shorten cuts text to a width in terminal cells.
func shorten(text string, width int) string {
	if uniseg.StringWidth(text) <= width {
		return text
	}
	var kept strings.Builder
	for characters := uniseg.NewGraphemes(text); characters.Next(); {
		width -= characters.Width()
		if width < 1 {
			break
		}
		kept.WriteString(characters.Str())
	}
	return kept.String() + "…"
}
