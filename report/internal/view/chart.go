package view

import (
	"math"

	"github.com/provq/provq/report/internal/rich"
)

// Chart is groups of ranked bars, one below another and all on one scale.
type Chart struct {
	Title  rich.Text
	Groups []Bars
}

// Bars is a group of bars.
type Bars struct {
	Title rich.Text
	Bars  []Bar
}

// Bar is the effect of a row, or of several.
type Bar struct {
	Name, Detail  string
	Amount, Share string
	Size          float64 // with its sign; it may be infinite or NaN
	Needed        bool    // without it there is no value, so it has no size
	Repeated      bool    // it is, or holds, double counting
}

// Largest returns the size, without its sign, of the largest finite bar of some groups.
func Largest(groups ...Bars) (largest float64) {
	for _, group := range groups {
		for _, bar := range group.Bars {
			if size := math.Abs(bar.Size); size <= math.MaxFloat64 {
				largest = max(largest, size)
			}
		}
	}
	return largest
}
