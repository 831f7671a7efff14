package figure

import (
	"github.com/provq/provq/report/internal/fit"
	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/tex"
	"github.com/provq/provq/report/internal/view"
)

// spacing is in points.
type spacing struct {
	size      float64 // of the values' type
	inset     float64 // between the frame and a row's box
	rowGap    float64 // between two boxes
	padX      float64 // between a row's box and its text
	columnGap float64
	markGap   float64 // between a value and its marks
	leader    float64
}

var (
	roomy   = spacing{size: normalSize, inset: 3, rowGap: 3, padX: 5, columnGap: 11, markGap: 3, leader: 11}
	compact = spacing{size: normalSize - 1, inset: 2, rowGap: 2, padX: 3, columnGap: 7, markGap: 2, leader: 8}
)

const (
	padY      = 1.5
	leaderGap = 2   // between a leader line and its text
	spotPad   = 1.5 // around a cell that an arrow points at
)

// tabler draws panels by one plan.
type tabler struct {
	typesetter
	fit.Plan
	spacing
}

func newTabler(ts typesetter, plan fit.Plan, arrows bool) tabler {
	t := tabler{ts, plan, roomy}
	if plan.Compact {
		t.spacing = compact
	}
	if arrows {
		t.rowGap = 8 // they run between the rows
	}
	return t
}

// drop lowers type of some size to the baseline of the values beside it.
func (t tabler) drop(size float64) float64 { return ascent * (t.size - size) }

func (t tabler) mark(m *view.Mark, width float64, a align) picture {
	if m == nil {
		return picture{}
	}
	return t.words(m.Text, face{smallSize, m.Color()}, width, t.Word(), a)
}

// cell is a value with its marks, or a number and the marks that stand in line at its right.
type cell struct{ value, marks picture }

func (t tabler) cell(c view.Cell, a align) cell {
	markAlign := left
	if t.MarksBelow {
		markAlign = a
	}
	var marks []picture
	for _, m := range c.ShownMarks() {
		marks = append(marks, t.mark(&m, t.Line, markAlign))
	}
	var out cell
	switch {
	case c.Nested != nil:
		inner := t
		inner.Room = min(t.Room, 2*t.Line)
		out.value.place(inner.panel(c.Nested).picture, 0, t.inset)
		out.value.height += t.inset
	case c.Null:
		out.value.place(t.words(rich.Of("NULL"), face{smallSize, grey}, t.Line, t.Word(), a), 0, t.drop(smallSize))
	default:
		out.value = t.words(c.Value, face{t.size, black}, t.Line, t.Word(), a)
	}
	switch {
	case t.MarksBelow:
		out.value = pile(a, 0, append([]picture{out.value}, marks...)...)
	case a == right:
		out.marks = pile(left, 0, marks...)
	case marks != nil: // text is ragged, and a mark in line with the others could seem the next column's
		out.value.place(pile(left, 0, marks...), out.value.width+t.markGap, t.drop(smallSize))
	}
	return out
}

// column draws one column of a panel: its heading and then a picture per row, all of one width.
func (t tabler) column(p *view.Panel, c int) []picture {
	a := left
	if p.Columns[c].Numeric {
		a = right
	}
	heading := t.words(rich.Of(p.Columns[c].Name), face{t.size, black}, t.Line, t.Word(), a)
	cells := make([]cell, len(p.Rows))
	var values, marks float64
	for r, row := range p.Rows {
		cells[r] = t.cell(row.Cells[c], a)
		values = max(values, cells[r].value.width)
		if cells[r].marks.width > 0 {
			marks = max(marks, t.markGap+cells[r].marks.width)
		}
	}
	// A heading stands over the values, and reaches over the marks only if it must.
	width := max(heading.width, values+marks)
	if a == right {
		values = width - marks
	}
	out := []picture{{width: width}}
	out[0].place(heading, max(float64(a)*(values-heading.width), 0), 0)
	for r, cell := range cells {
		var content picture
		start := float64(a) * (values - cell.value.width)
		content.place(cell.value, start, 0)
		if cell.marks.width > 0 {
			content.place(cell.marks, values+t.markGap, t.drop(smallSize))
		}
		if anchor := p.Rows[r].Cells[c].Anchor; anchor != 0 {
			content.spots = []spot{{box: box{start - spotPad, 0, content.width - start + 2*spotPad, content.height}, anchor: anchor}}
		}
		content.width = width
		out = append(out, content)
	}
	return out
}

// ends draws a column for each model of rows, under its name unless it is how and alone.
func (t tabler) ends(p *view.Panel, room float64) (columns [][]picture) {
	size := t.size - 1
	models := p.EndModels()
	widths := make([]float64, len(models))
	for _, row := range p.Rows {
		for i, m := range row.Ends {
			widths[i] = max(widths[i], t.measure(m.Text, size))
		}
	}
	width := t.EndLine(widths, room-float64(len(models)-1)*t.columnGap)
	for i, model := range models {
		column := make([]picture, 1+len(p.Rows))
		if named(p, model) {
			column[0].place(t.paragraph(rich.Of(model), face{smallSize, grey}, width, left), 0, t.drop(smallSize))
		}
		for r, row := range p.Rows {
			m := row.Ends[i]
			column[1+r].place(t.words(m.Text, face{size, m.Color()}, width, t.Word(), left), 0, t.drop(size))
		}
		columns = append(columns, column)
	}
	return columns
}

// named reports whether the answers of a model of rows need its name by them.
func named(p *view.Panel, model string) bool {
	return len(p.EndModels()) > 1 || model != "how" && p.Title.String() != model
}

// endsBelow draws the answers for a row in lines of their own.
func (t tabler) endsBelow(p *view.Panel, row view.Row, width float64) (lines []picture) {
	for _, m := range row.Ends {
		if m.Empty {
			continue
		}
		text := m.Text.RunIn()
		if named(p, m.Model) || len(p.CellModels()) > 0 {
			text = append(rich.Of(m.Model+": "), text...)
		}
		lines = append(lines, t.paragraph(text, face{smallSize, m.Color()}, width, left))
	}
	return lines
}

// abreast joins columns of n pictures each into n lines, and returns the lines' greatest width.
func (t tabler) abreast(n int, columns [][]picture) (lines []picture, width float64) {
	lines = make([]picture, n)
	for c, column := range columns {
		x := width
		if c > 0 {
			x += t.columnGap
		}
		for i, p := range column {
			lines[i].place(p, x, 0)
			width = max(width, x+p.width)
		}
	}
	return lines, width
}

// rows is what a table has at the left of its frame, inside it and at its right: first the headings, then each row.
type rows struct {
	lefts, insides, rights []picture
	omitted                picture
	frame                  box // as yet without its height
}

func (t tabler) rows(p *view.Panel) rows {
	n := 1 + len(p.Rows)
	out := rows{lefts: make([]picture, n), rights: make([]picture, n)}
	for r, row := range p.Rows {
		if row.Mark != nil {
			out.lefts[1+r] = t.mark(row.Mark, t.Line, right)
			out.frame.x = max(out.frame.x, out.lefts[1+r].width+t.leader)
		}
	}
	var columns [][]picture
	for c := range p.Columns {
		columns = append(columns, t.column(p, c))
	}
	var inner float64
	out.insides, inner = t.abreast(n, columns)
	padding := 2 * (t.inset + t.padX)
	for r := 0; t.EndsBelow && r < len(p.Rows); r++ {
		below := t.endsBelow(p, p.Rows[r], t.Room-out.frame.x-padding)
		out.insides[1+r] = pile(left, 0, append([]picture{out.insides[1+r]}, below...)...)
		inner = max(inner, out.insides[1+r].width)
	}
	if p.Omitted != "" {
		out.omitted = t.paragraph(rich.Of(p.Omitted), face{smallSize, grey}, max(inner, t.Line), centre)
	}
	out.frame.width = max(inner, out.omitted.width) + padding
	if !t.EndsBelow {
		out.rights, _ = t.abreast(n, t.ends(p, t.Room-out.frame.x-out.frame.width-t.leader))
	}
	return out
}

// table draws a panel's frame and rows, with the rows' marks on leader lines at either side.
func (t tabler) table(p *view.Panel) (out picture, frame box) {
	rows := t.rows(p)
	frame = rows.frame
	y := padY
	for i, inside := range rows.insides {
		label, ends := rows.lefts[i], rows.rights[i]
		around := box{frame.x + t.inset, y, frame.width - 2*t.inset, max(inside.height, ends.height, label.height+t.drop(smallSize)) + 2*padY}
		level := y + padY + (ascent-tex.StrikeHeight)*t.size // the middle of the first line's small letters
		reach := t.leader - leaderGap + t.inset
		if label.width > 0 {
			out.place(label, frame.x-t.leader-label.width, y+padY+t.drop(smallSize)/2)
			out.draw(line(around.x-reach, level, reach, 0, black))
		}
		out.place(inside, around.x+t.padX, y+padY)
		if ends.width > 0 {
			out.place(ends, frame.x+frame.width+t.leader, y+padY)
		}
		if i == 0 { // the headings have no box
			y += around.height + max(t.rowGap-roomy.rowGap, 1)
			continue
		}
		if p.Dense {
			y += around.height - padY
			continue
		}
		y += around.height + t.rowGap
		out.draw(around.shape(light, ""))
		if ends.width > 0 {
			out.draw(line(around.x+around.width, level, reach, 0, black))
		}
		if p.Rows[i-1].Struck {
			out.draw(line(around.x+t.padX/2, level, around.width-t.padX, 0, black))
		}
		if anchor := p.Rows[i-1].Anchor; anchor != 0 {
			out.spots = append(out.spots, spot{around, anchor, true})
		}
	}
	if p.Dense {
		y += t.rowGap
	}
	out.place(rows.omitted, frame.x+(frame.width-rows.omitted.width)/2, y)
	frame.height = y
	if p.Omitted != "" {
		frame.height += rows.omitted.height + t.inset
	}
	out.draw(frame.shape(black, ""))
	return out, frame
}

// framed is a drawn panel. Panels that stand side by side have their frames level.
type framed struct {
	picture
	frameTop float64
}

// panel draws a table with its own mark on top and its title below, both centred on the frame if there is room.
func (t tabler) panel(p *view.Panel) framed {
	const leastProse, titleGap, stem = 150, 4, 0.7
	table, frame := t.table(p)
	prose := min(max(table.width, leastProse), t.Room)
	top := t.mark(p.Mark, prose, centre)
	var below []picture
	for _, text := range p.Below {
		below = append(below, t.paragraph(text, face{smallSize, black}, prose, centre))
	}
	if p.Title != nil {
		below = append(below, t.paragraph(p.Title, face{t.size, black}, prose, centre))
	}
	title := pile(centre, padY, below...)

	width := max(table.width, top.width, title.width)
	start := (width - table.width) / 2
	middle := start + frame.x + frame.width/2
	centred := func(q picture) float64 { return min(max(middle-q.width/2, 0), width-q.width) }
	var f framed
	if p.Mark != nil {
		f.frameTop = top.height + stem*t.leader
		f.place(top, centred(top), 0)
		f.draw(line(middle, top.height+0.5, 0, f.frameTop-top.height-0.5, black))
	}
	f.place(table, start, f.frameTop)
	if below != nil {
		f.place(title, centred(title), f.height+titleGap)
	}
	return f
}
