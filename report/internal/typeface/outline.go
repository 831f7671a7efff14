package typeface

import (
	"math"

	"github.com/go-text/typesetting/font"
	"github.com/go-text/typesetting/font/opentype"
)

// Point is a point of an outline.
type Point struct{ X, Y int }

// Segment is a step of the pen. An outline is filled by the nonzero rule, with each contour closed.
type Segment struct {
	Start  bool    // of a contour: the pen moves without drawing
	Points []Point // where it ends, after two control points if it is a cubic curve
}

// outline returns that of one of a font's glyphs, moved by an offset.
func outline(face *font.Face, id font.GID, offset Point) []Segment {
	data, _ := face.GlyphDataOutline(id)
	scale := Em / float64(face.Upem())
	var segments []Segment
	var pen opentype.SegmentPoint
	for _, s := range data.Segments {
		points := s.ArgsSlice()
		if s.Op == opentype.SegmentOpQuadTo {
			points = []opentype.SegmentPoint{twoThirds(pen, points[0]), twoThirds(points[1], points[0]), points[1]}
		}
		segment := Segment{Start: s.Op == opentype.SegmentOpMoveTo}
		for _, p := range points {
			x, y := math.Round(float64(p.X)*scale), math.Round(float64(p.Y)*scale)
			segment.Points = append(segment.Points, Point{offset.X + int(x), offset.Y + int(y)})
			pen = p
		}
		segments = append(segments, segment)
	}
	return segments
}

// twoThirds gives a control point of the cubic curve that equals a quadratic one.
func twoThirds(end, control opentype.SegmentPoint) opentype.SegmentPoint {
	return opentype.SegmentPoint{X: (end.X + 2*control.X) / 3, Y: (end.Y + 2*control.Y) / 3}
}

// emptyBox returns what stands for a character that no font has.
func emptyBox() (outline []Segment, width int) {
	const left, right, top, pen = 70, 530, 660, 45
	outer := []Point{{left, 0}, {right, 0}, {right, top}, {left, top}}
	hole := []Point{{left + pen, pen}, {left + pen, top - pen}, {right - pen, top - pen}, {right - pen, pen}}
	for _, contour := range [][]Point{outer, hole} {
		for i, p := range contour {
			outline = append(outline, Segment{Start: i == 0, Points: []Point{p}})
		}
	}
	return outline, left + right
}
