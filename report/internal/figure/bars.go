package figure

import (
	"cmp"
	"math"

	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/view"
)

// DrawChart returns a chart, with a page's prose and caption, in a format that Draw takes.
func DrawChart(page *view.Page, chart *view.Chart, format string) (string, error) {
	return render(page, format, func(ts typesetter, room float64) picture { return ts.chart(chart, room) })
}

// The measures of a chart, in points.
const (
	chartWidth   = 340 // unless there is less room
	barSize      = 9   // of the type by a bar
	barHeight    = 7
	barGap       = 1.5 // between the lines of two bars
	chartColumns = 6   // between two columns
	groupGap     = 8
	shortestBar  = 0.5 // so that a small effect is not taken for none
	leastTrack   = 60  // for the bars; before they get less, the shares go and then the names wrap
)

// The fills of bars, which differ in brightness too, for print in black and white.
const (
	addsFill     = "2F6DB0"
	takesFill    = "8C1D18"
	repeatedFill = "F0B35B"
)

// barColumns are the widths of what stands on the line of a bar. A column of width 0 is left out.
type barColumns struct {
	name, detail, track, amount, share float64
	detailBelow                        bool // the detail is under the name, and has no column
}

func (ts typesetter) chart(chart *view.Chart, room float64) picture {
	width := min(cmp.Or(room, chartWidth), 2*chartWidth)
	columns := ts.barColumns(chart, width)
	scale := newBarScale(chart, columns.track)
	var parts []picture
	if chart.Title != nil {
		parts = append(parts, ts.paragraph(chart.Title, face{normalSize, black}, width, left))
	}
	for _, group := range chart.Groups {
		parts = append(parts, ts.bars(group, columns, scale, width))
	}
	p := pile(left, groupGap, parts...)
	p.width = max(p.width, width)
	return p
}

// barColumns shares a width among the columns, which are the same in all groups.
func (ts typesetter) barColumns(chart *view.Chart, width float64) barColumns {
	var c barColumns
	for _, group := range chart.Groups {
		for _, bar := range group.Bars {
			c.name = max(c.name, ts.measure(rich.Of(bar.Name), barSize))
			c.detail = max(c.detail, ts.measure(rich.Of(bar.Detail), smallSize))
			c.amount = max(c.amount, ts.measure(rich.Of(bar.Amount), barSize))
			c.share = max(c.share, ts.measure(rich.Of(bar.Share), smallSize))
		}
	}
	c.amount = min(c.amount, 0.4*width) // only a number of dozens of digits is wrapped
	track := func() float64 {
		return width - spaced(c.name) - spaced(c.detail) - spaced(c.amount) - spaced(c.share)
	}
	least := min(leastTrack, width/4)
	if track() < least {
		c.share = 0
	}
	if track() < least {
		c.name, c.detail, c.detailBelow = max(c.name, c.detail), 0, true
	}
	c.name -= max(least-track(), 0)
	c.track = track()
	return c
}

// spaced returns the room that a column takes with the gap beside it.
func spaced(width float64) float64 {
	if width == 0 {
		return 0
	}
	return width + chartColumns
}

// bars draws a group under its title.
func (ts typesetter) bars(group view.Bars, c barColumns, scale barScale, width float64) picture {
	var p picture
	p.place(ts.paragraph(group.Title, face{barSize, black}, width, left), 0, 0)
	top := p.height + barGap
	p.draw(line(0, top, width, 0, light))
	start := spaced(c.name) + spaced(c.detail)
	axis := start + scale.zero
	for _, bar := range group.Bars {
		y := p.height + barGap
		p.place(ts.barText(bar, c), 0, y)
		y += (leading*barSize - barHeight) / 2
		switch length := scale.length(bar); {
		case bar.Needed:
			outline := box{start, y, c.track, barHeight}.shape(grey, "")
			outline.Dashed = true
			p.draw(outline)
		case length != 0:
			p.draw(box{axis + min(length, 0), y, math.Abs(length), barHeight}.shape("", fillOf(bar)))
		}
	}
	p.draw(line(axis, top, 0, p.height-top, black))
	return p
}

func fillOf(bar view.Bar) string {
	switch {
	case bar.Repeated:
		return repeatedFill
	case bar.Size < 0:
		return takesFill
	}
	return addsFill
}

// barScale makes the bars of a chart fill their track.
type barScale struct {
	largest float64 // the size of the longest
	longest float64 // its length
	zero    float64 // how far along the track they start, which is 0 unless some are negative
}

func newBarScale(chart *view.Chart, track float64) barScale {
	s := barScale{largest: view.Largest(chart.Groups...), longest: track}
	var low, high float64
	for _, group := range chart.Groups {
		for _, bar := range group.Bars {
			low, high = min(low, s.length(bar)), max(high, s.length(bar))
		}
	}
	shrink := track / max(high-low, track)
	s.longest, s.zero = shrink*track, -shrink*low
	return s
}

// length has the sign of the bar. An infinite one is as long as the longest of the others.
func (s barScale) length(bar view.Bar) float64 {
	if bar.Size == 0 || math.IsNaN(bar.Size) {
		return 0
	}
	share := min(math.Abs(bar.Size)/s.largest, 1)
	return math.Copysign(max(share*s.longest, shortestBar), bar.Size)
}

// barText draws the words and numbers at either side of a bar.
func (ts typesetter) barText(bar view.Bar, c barColumns) picture {
	const drop = ascent * (barSize - smallSize) // to the baseline of the name
	var p picture
	p.place(ts.paragraph(rich.Of(bar.Name), face{barSize, black}, c.name, left), 0, 0)
	switch detail := rich.Of(bar.Detail); {
	case bar.Detail == "":
	case c.detailBelow:
		p.place(ts.paragraph(detail, face{smallSize, grey}, c.name, left), 0, p.height)
	default:
		p.place(ts.paragraph(detail, face{smallSize, grey}, c.detail, left), spaced(c.name), drop)
	}
	end := spaced(c.name) + spaced(c.detail) + c.track + spaced(c.amount)
	amount := ts.paragraph(rich.Of(bar.Amount), face{barSize, black}, c.amount, right)
	p.place(amount, end-amount.width, 0)
	if c.share > 0 {
		share := ts.paragraph(rich.Of(bar.Share), face{smallSize, grey}, c.share, right)
		p.place(share, end+spaced(c.share)-share.width, drop)
	}
	return p
}
