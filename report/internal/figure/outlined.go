package figure

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/report/internal/fit"
	"github.com/provq/provq/report/internal/paint"
	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/tex"
	"github.com/provq/provq/report/internal/typeface"
	"github.com/provq/provq/report/internal/view"
)

// outlined lays out a figure in the built-in font. If the author gives a width, the sheet has just
// that, so that it can be scaled to its column without changing the size of the type.
func outlined(page *view.Page, draw body) (*paint.Sheet, error) {
	margin, room := 6.0, 0.0
	if page.Print.Width > 0 {
		margin = 1
		room = page.Print.Width - 2*margin
	}
	o := outliner{typeface.NewSetter(typeface.SystemFolders())}
	p := typesetter{o.measure}.compose(page, draw, room, page.Caption)
	size := fit.Size{Width: p.width + 2*margin, Height: p.height + 2*margin}
	if err := fit.Check(size, page.Print); err != nil {
		return nil, err
	}
	sheet := &paint.Sheet{
		Width: max(size.Width, page.Print.Width), Height: size.Height,
		Title: cmp.Or(page.Caption, "A query's result with its provenance"), Description: page.Query,
	}
	var whole picture
	whole.absorb(&p, (sheet.Width-p.width)/2, margin)
	sheet.Shapes = whole.shapes
	for _, t := range whole.texts {
		set := o.set(t.content, paint.Point{X: t.ink().x, Y: t.y}, t.size)
		sheet.Lines = append(sheet.Lines, paint.Line{Text: t.content.String(), Color: t.color, Runs: set.runs})
		for _, old := range set.struck {
			sheet.Shapes = append(sheet.Shapes, line(old[0], t.y-tex.StrikeHeight*t.size, old[1]-old[0], 0, t.color))
		}
	}
	if note := missingNote(sheet); note != "" {
		page.Print.Note(note)
	}
	return sheet, nil
}

// outliner sets rich text in glyphs.
type outliner struct{ *typeface.Setter }

// setLine is a line of rich text in glyphs.
type setLine struct {
	runs   []paint.Run
	struck [][2]float64 // from and to which x
	end    float64
}

func (o outliner) measure(line rich.Text, size float64) float64 {
	return o.set(line, paint.Point{}, size).end
}

func (o outliner) set(line rich.Text, at paint.Point, size float64) setLine {
	const (
		script     = 0.75 // the size of a subscript, which is thus 6 points in a footnote, as in LaTeX
		drop, rise = 0.2, 0.36
		slant      = 0.04 // after italics, which lean out of their width
	)
	out := setLine{end: at.X}
	add := func(s string, style typeface.Style, x, down, scale float64) {
		if s != "" {
			run := paint.Run{Point: paint.Point{X: x, Y: at.Y + down*size}, Size: scale * size, Run: o.Set(s, style)}
			out.runs = append(out.runs, run)
			out.end = max(out.end, run.End())
		}
	}
	for _, s := range line {
		start, upright := out.end, typeface.Regular
		if s.Version == rich.New {
			upright = typeface.Bold
		}
		name := s.Text
		if s.Variable {
			name = strings.TrimRight(s.Text, rich.Prime)
			add(name, typeface.Italic, start, 0, 1)
		} else {
			add(name, upright, start, 0, 1)
		}
		scripts := out.end
		add(s.Text[len(name):], upright, scripts+slant*size, 0, 1)
		add(s.Sub, upright, scripts, drop, script)
		add(s.Sup, upright, scripts+slant*size, -rise, script)
		if s.Variable {
			out.end += slant * size
		}
		if s.Version == rich.Old {
			out.struck = append(out.struck, [2]float64{start, out.end})
		}
	}
	return out
}

// missingNote names the characters that are drawn as boxes, or is empty.
func missingNote(sheet *paint.Sheet) string {
	const mostNamed = 3
	var missing []string
	for _, line := range sheet.Lines {
		for _, run := range line.Runs {
			for _, g := range run.Glyphs {
				if g.Missing {
					missing = append(missing, fmt.Sprintf("%s (%U)", display.Safe(g.Text), []rune(g.Text)[0]))
				}
			}
		}
	}
	if missing == nil {
		return ""
	}
	slices.Sort(missing)
	missing = slices.Compact(missing)
	list := strings.Join(missing[:min(len(missing), mostNamed)], ", ")
	if len(missing) > mostNamed {
		list += " or " + display.Count(len(missing)-mostNamed, "other character")
	}
	return "no installed font has an outline for " + list + "; a box stands for each"
}
