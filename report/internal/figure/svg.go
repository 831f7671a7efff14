package figure

import (
	"cmp"
	"fmt"
	"html"
	"strings"

	"github.com/provq/provq/report/internal/view"
)

// SVG returns a page as an image on white, with its text as text.
func SVG(page *view.Page) string {
	const margin, pixelsPerPoint = 8, 1.6
	var p picture
	p.place(typesetter{font: &times}.page(page, page.Caption), margin, margin)
	width, height := p.width+margin, p.height+margin

	var b strings.Builder
	fmt.Fprintf(&b, `<svg xmlns="http://www.w3.org/2000/svg" width="%s" height="%s" viewBox="0 0 %s %s" role="img" xml:space="preserve"`+
		` font-family="'Times New Roman', Times, 'Liberation Serif', 'Nimbus Roman', serif" text-rendering="geometricPrecision">`+"\n",
		number(width*pixelsPerPoint), number(height*pixelsPerPoint), number(width), number(height))
	fmt.Fprintf(&b, "<title>%s</title>\n", html.EscapeString(cmp.Or(page.Caption, "A query's result with its provenance")))
	fmt.Fprintf(&b, "<desc>%s</desc>\n", html.EscapeString(page.Query))
	b.WriteString(`<rect width="100%" height="100%" fill="#FFFFFF"/>` + "\n" + `<g fill="none" stroke-width="0.5">` + "\n")
	for _, s := range p.strokes {
		path := "l%[3]s %[4]s"
		if s.rectangle {
			path = "h%[3]sv%[4]sh-%[3]sz"
		}
		fmt.Fprintf(&b, `<path d="M%s %s`+path+`" stroke="#%[5]s"/>`+"\n", number(s.x), number(s.y), number(s.dx), number(s.dy), s.color)
	}
	b.WriteString("</g>\n")
	for _, t := range p.texts {
		fmt.Fprintf(&b, `<text x="%s" y="%s" font-size="%s" fill="#%s" textLength="%s" lengthAdjust="spacingAndGlyphs">%s</text>`+"\n",
			number(t.x-float64(t.align)*t.width), number(t.y), number(t.size), t.color, number(t.width), spans(t))
	}
	b.WriteString("</svg>\n")
	return b.String()
}

// spans moves scripts with dy, since not every viewer knows baseline-shift.
func spans(t text) string {
	var b strings.Builder
	at := 0.0 // below the baseline
	span := func(s, attributes string, drop float64) {
		if s == "" {
			return
		}
		if drop != at {
			attributes += ` dy="` + number(drop-at) + `"`
			at = drop
		}
		s = html.EscapeString(s)
		if attributes != "" {
			s = "<tspan" + attributes + ">" + s + "</tspan>"
		}
		b.WriteString(s)
	}
	script := ` font-size="` + number(times.script*t.size) + `"`
	for _, s := range t.content {
		if s.Variable {
			span(s.Text, ` font-style="italic"`, 0)
		} else {
			span(s.Text, "", 0)
		}
		span(s.Sub, script, 0.2*t.size)
		span(s.Sup, script, -0.3*t.size)
	}
	return b.String()
}
