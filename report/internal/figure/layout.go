package figure

import (
	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/view"
)

// Spaces, in points.
const (
	pageWidth  = 480 // panels stand side by side up to this
	proseWidth = 280 // at least
	panelGap   = 20
	inset      = 3 // between the frame and a row's box, and between two boxes
	padX       = 5 // between a row's box and its text
	padY       = 1.5
	columnGap  = 11
	markGap    = 3 // between a value and its marks
	leader     = 11
)

// Where lines are broken, in characters.
const (
	valueWidth = 28
	endWidth   = 48
	titleWidth = 60
)

// smallDrop lowers small text to the baseline of normal text beside it.
const smallDrop = 0.9 * (normalSize - smallSize)

// framed is a drawn panel. Panels that stand side by side have their frames level.
type framed struct {
	picture
	frameTop float64
}

func (ts typesetter) page(page *view.Page, caption string) picture {
	var bands []picture
	for _, panels := range [][]*view.Panel{page.Inputs, page.Results, page.Lists} {
		var row []framed
		for _, panel := range panels {
			f := ts.panel(panel)
			if f.width > 1.25*pageWidth {
				f = typesetter{ts.font, true}.panel(panel)
			}
			if row != nil && beside(row).width+panelGap+f.width > pageWidth {
				bands = append(bands, beside(row))
				row = nil
			}
			row = append(row, f)
		}
		if row != nil {
			bands = append(bands, beside(row))
		}
	}
	parts := []picture{pile(centre, panelGap*0.7, bands...)}
	width := min(max(parts[0].width, proseWidth), 1.5*pageWidth)
	var prose []picture
	for _, t := range page.Prose() {
		prose = append(prose, ts.justify(t, face{smallSize + 1, black}, width, left))
	}
	if prose != nil {
		parts = append(parts, pile(left, 2, prose...))
	}
	if caption != "" {
		parts = append(parts, ts.justify(rich.Of(caption), face{normalSize, black}, width, centre))
	}
	return pile(centre, 9, parts...)
}

func beside(row []framed) picture {
	var p picture
	x, top := 0.0, 0.0
	for _, f := range row {
		top = max(top, f.frameTop)
	}
	for _, f := range row {
		p.place(f.picture, x, top-f.frameTop)
		x += f.width + panelGap
	}
	return p
}

func (ts typesetter) mark(m *view.Mark, characters int, a align) picture {
	if m == nil {
		return picture{}
	}
	return ts.paragraph(m.Text, face{smallSize, m.Color()}, characters, a)
}

// cell is a value with its marks, or a number and the marks that stand in line at its right.
type cell struct{ value, marks picture }

func (ts typesetter) cell(c view.Cell, a align) cell {
	var marks []picture
	for _, m := range c.Marks {
		marks = append(marks, ts.mark(&m, valueWidth, left))
	}
	var out cell
	switch {
	case c.Nested != nil:
		out.value.place(ts.panel(c.Nested).picture, 0, inset)
		out.value.height += inset
	case c.Null:
		out.value.place(ts.paragraph(rich.Of("NULL"), face{smallSize, grey}, valueWidth, a), 0, smallDrop)
	default:
		out.value = ts.paragraph(c.Value, face{normalSize, black}, valueWidth, a)
	}
	switch {
	case ts.narrow:
		out.value = pile(a, 0, append([]picture{out.value}, marks...)...)
	case a == right:
		out.marks = pile(left, 0, marks...)
	case marks != nil: // text is ragged, and a mark in line with the others could seem the next column's
		out.value.place(pile(left, 0, marks...), out.value.width+markGap, smallDrop)
	}
	return out
}

// column draws one column of a panel: its heading and then a picture per row, all of one width.
func (ts typesetter) column(p *view.Panel, c int) []picture {
	a := left
	if p.Columns[c].Numeric {
		a = right
	}
	heading := ts.paragraph(rich.Of(p.Columns[c].Name), face{normalSize, black}, valueWidth, a)
	cells := make([]cell, len(p.Rows))
	var values, marks float64
	for r, row := range p.Rows {
		cells[r] = ts.cell(row.Cells[c], a)
		values = max(values, cells[r].value.width)
		if cells[r].marks.width > 0 {
			marks = max(marks, markGap+cells[r].marks.width)
		}
	}
	// A heading stands over the values, and reaches over the marks only if it must.
	width := max(heading.width, values+marks)
	if a == right {
		values = width - marks
	}
	out := []picture{{width: width}}
	out[0].place(heading, max(float64(a)*(values-heading.width), 0), 0)
	for _, cell := range cells {
		p := picture{width: width}
		p.place(cell.value, float64(a)*(values-cell.value.width), 0)
		if cell.marks.width > 0 {
			p.place(cell.marks, values+markGap, smallDrop)
		}
		out = append(out, p)
	}
	return out
}

// end draws the answers of one model of rows, under its name unless it is how and alone.
func (ts typesetter) end(p *view.Panel, i int) []picture {
	out := make([]picture, 1+len(p.Rows))
	if models := p.EndModels(); len(models) > 1 || models[i] != "how" && p.Title.String() != models[i] {
		out[0].place(ts.paragraph(rich.Of(models[i]), face{smallSize, grey}, endWidth, left), 0, smallDrop)
	}
	for r, row := range p.Rows {
		m := row.Ends[i]
		out[1+r].place(ts.paragraph(m.Text, face{smallSize + 1, m.Color()}, endWidth, left), 0, smallDrop/2)
	}
	return out
}

// abreast joins columns of n pictures each into n lines, and returns the lines' greatest width.
func abreast(n int, columns [][]picture) (lines []picture, width float64) {
	lines = make([]picture, n)
	for c, column := range columns {
		x := width
		if c > 0 {
			x += columnGap
		}
		for i, p := range column {
			lines[i].place(p, x, 0)
			width = max(width, x+p.width)
		}
	}
	return lines, width
}

// table draws a panel's frame and rows, with the rows' marks on leader lines at either side.
func (ts typesetter) table(p *view.Panel) (out picture, frame stroke) {
	var columns, ends [][]picture
	for c := range p.Columns {
		columns = append(columns, ts.column(p, c))
	}
	for i := range p.EndModels() {
		ends = append(ends, ts.end(p, i))
	}
	insides, inner := abreast(1+len(p.Rows), columns)
	rights, _ := abreast(1+len(p.Rows), ends)
	lefts := make([]picture, 1+len(p.Rows))
	for r, row := range p.Rows {
		lefts[1+r] = ts.mark(row.Mark, valueWidth, right)
		if row.Mark != nil {
			frame.x = max(frame.x, lefts[1+r].width+leader)
		}
	}
	var omitted picture
	if p.Omitted != "" {
		omitted = ts.paragraph(rich.Of(p.Omitted), face{smallSize, grey}, endWidth, centre)
	}
	frame.dx = max(inner, omitted.width) + 2*(inset+padX)
	frame.rectangle = true
	frame.color = black

	y := padY
	for i, inside := range insides {
		height := max(inside.height, rights[i].height, lefts[i].height+smallDrop) + 2*padY
		level := y + padY + leading*normalSize/2 // of the leaders: the middle of the first line
		out.place(inside, frame.x+inset+padX, y+padY)
		if i > 0 {
			out.draw(stroke{frame.x + inset, y, frame.dx - 2*inset, height, true, light})
		}
		if lefts[i].width > 0 {
			out.place(lefts[i], frame.x-leader-lefts[i].width, y+padY+smallDrop/2)
			out.draw(stroke{frame.x - leader + 2, level, leader - 2 + inset, 0, false, black})
		}
		if ends != nil {
			out.place(rights[i], frame.x+frame.dx+leader, y+padY)
		}
		if ends != nil && i > 0 {
			out.draw(stroke{frame.x + frame.dx - inset, level, leader - 2 + inset, 0, false, black})
		}
		y += height + inset
		if i == 0 {
			y -= inset - 1 // the headings have no box
		}
	}
	out.place(omitted, frame.x+(frame.dx-omitted.width)/2, y)
	frame.dy = y + omitted.height*1.2
	out.draw(frame)
	return out, frame
}

// panel draws a table with its own mark on top and its title below, both centred on the frame.
func (ts typesetter) panel(p *view.Panel) framed {
	table, frame := ts.table(p)
	top := ts.mark(p.Mark, endWidth, centre)
	var title picture
	if p.Title != nil {
		title = ts.paragraph(p.Title, face{normalSize, black}, titleWidth, centre)
	}
	middle := max(frame.x+frame.dx/2, top.width/2, title.width/2)
	var f framed
	if p.Mark != nil {
		f.frameTop = top.height + leader*0.7
		f.place(top, middle-top.width/2, 0)
		f.draw(stroke{middle, top.height + 0.5, 0, f.frameTop - top.height - 0.5, false, black})
	}
	f.place(table, middle-frame.x-frame.dx/2, f.frameTop)
	if p.Title != nil {
		f.place(title, middle-title.width/2, f.height+4)
	}
	return f
}
