package paint

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"math"
	"slices"

	"golang.org/x/image/vector"

	"github.com/provq/provq/report/internal/typeface"
)

// dotsPerInch is the resolution of a PNG, which is what printers ask for.
const dotsPerInch = 300

// PixelsPerPoint is the same resolution.
const PixelsPerPoint = dotsPerInch / pointsPerInch

// PNG returns a sheet as an image.
func PNG(s *Sheet) string {
	size := image.Rect(0, 0, int(math.Ceil(s.Width*PixelsPerPoint)), int(math.Ceil(s.Height*PixelsPerPoint)))
	c := canvas{RGBA: image.NewRGBA(size)}
	draw.Draw(c.RGBA, size, image.White, image.Point{}, draw.Src)
	for _, shape := range s.Shapes {
		c.shape(shape)
	}
	for _, line := range s.Lines {
		for _, run := range line.Runs {
			for _, g := range run.Glyphs {
				c.glyph(g, run, line.Color)
			}
		}
	}
	var out bytes.Buffer
	if err := png.Encode(&out, c.RGBA); err != nil {
		panic("paint: a sheet has no area: " + err.Error())
	}
	return string(withResolution(out.Bytes()))
}

// withResolution adds the chunk from which TeX and word processors know the size to print an image at.
func withResolution(file []byte) []byte {
	const headerEnd, perMetre, inchesPerMetre = 33, 1, 1 / 0.0254
	dots := binary.BigEndian.AppendUint32(nil, uint32(math.Round(dotsPerInch*inchesPerMetre)))
	data := slices.Concat(dots, dots, []byte{perMetre})
	chunk := append([]byte("pHYs"), data...)
	return slices.Concat(file[:headerEnd], binary.BigEndian.AppendUint32(nil, uint32(len(data))),
		binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(chunk)), file[headerEnd:])
}

type canvas struct {
	*image.RGBA
	pen vector.Rasterizer
}

// step is a typeface.Segment on the sheet.
type step struct {
	start  bool
	points []Point
}

func (c *canvas) glyph(g typeface.Placed, run Run, ink string) {
	steps := make([]step, len(g.Outline))
	for i, s := range g.Outline {
		steps[i].start = s.Start
		for _, p := range s.Points {
			steps[i].points = append(steps[i].points, Point{run.X + float64(g.X+p.X)*run.scale(), run.Y - float64(p.Y)*run.scale()})
		}
	}
	c.fill(steps, ink)
}

func (c *canvas) shape(s Shape) {
	if s.Fill != "" {
		c.polygon(s.Points, s.Fill)
	}
	if s.Stroke == "" {
		return
	}
	points := s.Points
	if s.Closed {
		points = append(slices.Clip(points), points[0])
	}
	travelled := 0.0
	for i, to := range points[1:] {
		from := points[i]
		length := math.Hypot(to.X-from.X, to.Y-from.Y)
		if length == 0 {
			continue
		}
		along := Point{(to.X - from.X) / length, (to.Y - from.Y) / length}
		if s.Dashed {
			for at := -math.Mod(travelled, Dash+DashGap); at < length; at += Dash + DashGap {
				c.band(from, along, max(at, 0), min(at+Dash, length), s)
			}
		} else if s.Closed || i > 0 {
			c.band(from, along, -s.Pen/2, length, s) // which fills the corner
		} else {
			c.band(from, along, 0, length, s)
		}
		travelled += length
	}
}

// band draws the stretch between two distances along a line, with a shape's pen.
func (c *canvas) band(from, along Point, start, end float64, s Shape) {
	at := func(distance, side float64) Point {
		return Point{from.X + distance*along.X - side*along.Y, from.Y + distance*along.Y + side*along.X}
	}
	if half := s.Pen / 2; start < end {
		c.polygon([]Point{at(start, half), at(end, half), at(end, -half), at(start, -half)}, s.Stroke)
	}
}

func (c *canvas) polygon(points []Point, ink string) {
	steps := make([]step, len(points))
	for i := range points {
		steps[i] = step{start: i == 0, points: points[i : i+1]}
	}
	c.fill(steps, ink)
}

// fill paints an outline. It works on just the pixels around it, as the cost is in their number.
func (c *canvas) fill(steps []step, ink string) {
	var box image.Rectangle
	for _, s := range steps {
		for _, p := range s.points {
			x, y := int(math.Floor(p.X*PixelsPerPoint)), int(math.Floor(p.Y*PixelsPerPoint))
			box = box.Union(image.Rect(x, y, x+1, y+1))
		}
	}
	box = box.Intersect(c.Rect)
	if box.Empty() {
		return
	}
	pixel := func(p Point) (x, y float32) {
		return float32(p.X*PixelsPerPoint - float64(box.Min.X)), float32(p.Y*PixelsPerPoint - float64(box.Min.Y))
	}
	c.pen.Reset(box.Dx(), box.Dy())
	for _, s := range steps {
		x, y := pixel(s.points[len(s.points)-1])
		switch {
		case s.start:
			c.pen.ClosePath()
			c.pen.MoveTo(x, y)
		case len(s.points) == 1:
			c.pen.LineTo(x, y)
		default:
			x1, y1 := pixel(s.points[0])
			x2, y2 := pixel(s.points[1])
			c.pen.CubeTo(x1, y1, x2, y2, x, y)
		}
	}
	c.pen.ClosePath()
	r, g, b := Channels(ink)
	c.pen.Draw(c.RGBA, box, image.NewUniform(color.RGBA{r, g, b, math.MaxUint8}), image.Point{})
}
