package figure

import (
	"fmt"
	"math"
	"slices"

	"github.com/provq/provq/report/internal/paint"
	"github.com/provq/provq/report/internal/view"
)

const (
	arrowPen               = 0.6
	headLength, headSpread = 3.4, 1.3
)

// withArrows returns a flat picture with a page's arrows, and with their ends tinted. An arrow to what is
// only a dependency is dashed.
func withArrows(p picture, page *view.Page) picture {
	spots := map[view.Anchor]spot{}
	for _, s := range slices.Backward(p.spots) { // a table in parts has a row several times
		spots[s.anchor] = s
	}
	r := newRouter(p)
	var rows, cells, arrows []paint.Shape
	highlight := func(s spot, color string) {
		if s.isRow {
			rows = append(rows, s.shape("", tint(color)))
		} else {
			cells = append(cells, s.shape(color, tint(color)))
		}
	}
	for _, group := range page.Arrows {
		from := spots[group.From]
		highlight(from, grey)
		r.startAt(from.box)
		for _, target := range group.To {
			color := view.Mark{Model: target.Model}.Color()
			highlight(spots[target.Anchor], color)
			if path := r.reach(spots[target.Anchor]); path != nil {
				arrows = append(arrows, arrow(path, color, target.Model == "dependency")...)
			} else {
				page.Print.Note("an arrow is left out, as it would have to cross text; its source is tinted")
			}
		}
	}
	p.shapes = slices.Concat(rows, cells, p.shapes, arrows)
	return p
}

// tint returns a colour that is pale enough to read text on.
func tint(color string) string {
	pale := func(c uint8) uint8 { return math.MaxUint8 - (math.MaxUint8-c)/7 }
	r, g, b := paint.Channels(color)
	return fmt.Sprintf("%02X%02X%02X", pale(r), pale(g), pale(b))
}

// arrow returns the shaft and head for a path whose last stretch is level or upright.
func arrow(path []paint.Point, color string, dashed bool) []paint.Shape {
	tip, before := path[len(path)-1], path[len(path)-2]
	length := math.Abs(tip.X-before.X) + math.Abs(tip.Y-before.Y)
	dx, dy := (tip.X-before.X)/length, (tip.Y-before.Y)/length
	at := func(back, aside float64) paint.Point {
		return paint.Point{X: tip.X - back*dx - aside*dy, Y: tip.Y - back*dy + aside*dx}
	}
	shaft := append(slices.Clone(path[:len(path)-1]), at(headLength, 0))
	head := []paint.Point{at(0, 0), at(headLength, headSpread), at(headLength, -headSpread)}
	return []paint.Shape{
		{Points: shaft, Stroke: color, Pen: arrowPen, Dashed: dashed},
		{Points: head, Closed: true, Stroke: color, Fill: color, Pen: 0.1},
	}
}
