// Package paint writes a finished drawing as SVG, PDF or PNG. All three draw the same outlines at the
// same places, and need no font where they are shown.
package paint

import (
	"crypto/sha256"
	"math"
	"strconv"

	"github.com/provq/provq/report/internal/typeface"
)

// pointsPerInch makes lengths TeX's points, so that a figure fits a column measured in them.
const pointsPerInch = 72.27

// bigPoints converts to the slightly larger points of PDF and CSS.
const bigPoints = 72 / pointsPerInch

// Sheet is a drawing on white. Lengths are in points from the top left corner, and colours are RRGGBB.
type Sheet struct {
	Width, Height      float64
	Title, Description string  // for those who cannot see it
	Shapes             []Shape // from the back to the front
	Lines              []Line  // in reading order, in front of all shapes
}

// Point is a place on a Sheet.
type Point struct{ X, Y float64 }

// Shape is straight lines through some points.
type Shape struct {
	Points       []Point
	Closed       bool
	Stroke, Fill string // either may be empty
	Pen          float64
	Dashed       bool
}

// The lengths of a dash and of the gap after it.
const (
	Dash    = 2.5
	DashGap = 1.5
)

// Line is a line of text.
type Line struct {
	Text  string // to search for and to read aloud
	Color string
	Runs  []Run // at least one
}

// Run is glyphs of one size, from a point on their baseline.
type Run struct {
	Point
	Size float64
	typeface.Run
}

// scale converts the lengths of a run's glyphs to points.
func (r Run) scale() float64 { return r.Size / typeface.Em }

// End returns the x at which a run ends.
func (r Run) End() float64 { return r.X + float64(r.Width)*r.scale() }

// Number rounds to a hundredth, after a nudge that keeps the last bit of a sum, which differs between
// processors, from deciding a tie.
func Number(x float64) string { return rounded(x, 100) }

func rounded(x, parts float64) string {
	return strconv.FormatFloat(math.Floor(x*parts+0.5+1e-6)/parts, 'f', -1, 64)
}

// Channels returns the red, green and blue of a colour.
func Channels(color string) (r, g, b uint8) {
	n, err := strconv.ParseUint(color, 16, 24)
	if err != nil {
		panic("paint: a colour is not RRGGBB: " + color)
	}
	return uint8(n >> 16), uint8(n >> 8), uint8(n)
}

// digest returns n capital letters that depend on all of s.
func digest(s string, n int) string {
	sum := sha256.Sum256([]byte(s))
	for i := range n {
		sum[i] = 'A' + sum[i]%26
	}
	return string(sum[:n])
}
