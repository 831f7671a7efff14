package figure

import (
	"cmp"
	"fmt"

	"github.com/provq/provq/report/internal/fit"
	"github.com/provq/provq/report/internal/paint"
	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/view"
)

// Draw returns a page's panels as a file in the format "tikz", "svg", "pdf" or "png".
func Draw(page *view.Page, format string) (string, error) {
	return render(page, format, func(ts typesetter, room float64) picture { return ts.panels(page, room) })
}

// body draws what a figure shows, in a width or, if room is 0, as wide as suits it.
type body func(ts typesetter, room float64) picture

// render returns a body, with a page's prose and caption below it, printed as the page says.
func render(page *view.Page, format string, draw body) (string, error) {
	if format == "tikz" {
		return tikz(page, draw)
	}
	sheet, err := outlined(page, draw)
	if err != nil {
		return "", err
	}
	switch format {
	case "svg":
		return paint.SVG(sheet, page.Print.Width > 0), nil
	case "pdf":
		return paint.PDF(sheet), nil
	case "png":
		const mostPixels = 60e6 // at four bytes each
		if pixels := sheet.Width * sheet.Height * paint.PixelsPerPoint * paint.PixelsPerPoint; pixels > mostPixels {
			return "", fit.TooLarge{Share: mostPixels / pixels}
		}
		return paint.PNG(sheet), nil
	}
	panic("figure: unknown format " + format)
}

// compose returns the whole figure, flat.
func (ts typesetter) compose(page *view.Page, draw body, room float64, caption string) picture {
	const (
		leastProse, mostProse = 280, 720
		between               = 9
		nearlyFull            = 0.8
	)
	parts := []picture{draw(ts, room)}
	width := cmp.Or(room, min(max(parts[0].width, leastProse), mostProse))
	size := smallSize + 1
	if width < leastProse {
		size = smallSize
	}
	paragraphs := 2.0 // between them
	if page.Print.Crowded {
		paragraphs = 0
	}
	var prose []picture
	for i, t := range page.Prose() {
		p := ts.paragraph(t, face{size, black}, width, left)
		if i < len(page.Legend) && len(p.inner) > 1 {
			p = ts.hanging(t, face{size, black}, width)
		}
		prose = append(prose, p)
	}
	if prose != nil {
		block := pile(left, paragraphs, prose...)
		if block.width > nearlyFull*width { // centred, it would seem indented by mistake
			block.width = max(block.width, min(width, parts[0].width))
		}
		parts = append(parts, block)
	}
	if caption != "" {
		parts = append(parts, ts.paragraph(rich.Of(caption), face{size + 1, black}, width, centre))
	}
	p := pile(centre, between, parts...).flat()
	if page.Print.Monochrome {
		p.dropColor()
	}
	return p
}

// hanging sets a paragraph with all lines but the first indented, so that the name it starts with stands out.
func (ts typesetter) hanging(t rich.Text, f face, width float64) picture {
	p := ts.paragraph(t, f, width-f.size, left)
	for i := 1; i < len(p.inner); i++ {
		p.inner[i].x = f.size
		p.width = max(p.width, f.size+p.inner[i].width)
	}
	return p
}

// dropColor makes text and lines black, but for the light lines around rows, and fills grey.
func (p *picture) dropColor() {
	for i := range p.texts {
		p.texts[i].color = black
	}
	for i := range p.shapes {
		s := &p.shapes[i]
		if s.Fill != "" && s.Fill == s.Stroke {
			s.Fill = black
		} else if s.Fill != "" {
			r, g, b := paint.Channels(s.Fill)
			s.Fill = fmt.Sprintf("%02X%02[1]X%02[1]X", (3*int(r)+6*int(g)+int(b))/10) // as bright to the eye
		}
		if s.Stroke != "" && s.Stroke != light {
			s.Stroke = black
		}
	}
}

// panels draws the tables of a page, and the arrows between them.
func (ts typesetter) panels(page *view.Page, room float64) picture {
	between, aisle := 14.0, 0.0
	if page.Arrows != nil {
		between, aisle = 20, 6 // an arrow can then pass any table
	}
	if room > 0 {
		room -= 2 * aisle
	}
	layout := fit.Page(page, room, func(p *view.Panel, plan fit.Plan) fit.Drawn[framed] {
		f := newTabler(ts, plan, page.Arrows != nil).panel(p)
		return fit.Drawn[framed]{Size: f.size(), Panel: f}
	})
	var bands []picture
	for _, band := range layout.Bands {
		bands = append(bands, beside(band, layout.Gap))
	}
	var p picture
	p.place(pile(centre, between, bands...), aisle, 0)
	p.width += aisle
	if page.Arrows != nil && max(p.width, p.height) <= fit.MaxPoints {
		p = withArrows(p.flat(), page)
	}
	return p
}

func (p picture) size() fit.Size { return fit.Size{Width: p.width, Height: p.height} }

// beside puts panels in a row, with their frames level.
func beside(band []fit.Drawn[framed], gap float64) picture {
	var p picture
	x, top := 0.0, 0.0
	for _, d := range band {
		top = max(top, d.Panel.frameTop)
	}
	for _, d := range band {
		p.place(d.Panel.picture, x, top-d.Panel.frameTop)
		x += d.Width + gap
	}
	return p
}
