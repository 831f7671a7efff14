package figure

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/provq/provq/report/internal/fit"
	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/tex"
	"github.com/provq/provq/report/internal/typeface"
	"github.com/provq/provq/report/internal/view"
)

func generatedChart(seed uint64) *view.Chart {
	random := rand.New(rand.NewPCG(seed, 0))
	pick := func(texts ...string) string { return texts[random.IntN(len(texts))] }
	words := func() string {
		return pick("r", "sales[77032] ×2", "a name of a good many words", strings.Repeat("W", 1+random.IntN(60)))
	}
	sizes := []float64{0, 1e-300, 1, 40, -3, -55, math.MaxFloat64, math.Inf(-1), math.NaN()}
	chart := &view.Chart{Title: rich.Of(words())}
	for range 1 + random.IntN(3) {
		group := view.Bars{Title: rich.Of(words())}
		for range random.IntN(5) {
			group.Bars = append(group.Bars, view.Bar{
				Name: words(), Detail: pick("", words()), Amount: pick("0", "−1,234.50", strings.Repeat("123,", 15)), Share: pick("", "<0.01%", "−1,250.0%"),
				Size: sizes[random.IntN(len(sizes))], Needed: random.IntN(8) == 0,
			})
		}
		chart.Groups = append(chart.Groups, group)
	}
	return chart
}

// chartBoxes returns the boxes of a chart's texts and of its bars, which are the shapes with corners.
func chartBoxes(p picture) (texts, bars []box) {
	for _, t := range p.texts {
		texts = append(texts, t.ink())
	}
	for _, s := range p.shapes {
		if s.Closed {
			from, to := s.Points[0], s.Points[2]
			bars = append(bars, box{from.X, from.Y, to.X - from.X, to.Y - from.Y})
		}
	}
	return texts, bars
}

func checkChart(p picture, width float64) error {
	const slack = 0.01
	texts, bars := chartBoxes(p)
	all := append(texts, bars...)
	for i, a := range all {
		if !(a.x >= -slack && a.x+a.width <= width+slack && a.y+a.height <= p.height+slack) {
			return fmt.Errorf("%+v is outside the chart", a)
		}
		for _, b := range all[:i] {
			if min(a.x+a.width, b.x+b.width)-max(a.x, b.x) > slack && min(a.y+a.height, b.y+b.height)-max(a.y, b.y) > slack {
				return fmt.Errorf("%+v overlaps %+v", a, b)
			}
		}
	}
	return nil
}

func TestNothingInAChartOverlapsOrSticksOut(t *testing.T) {
	typesetters := map[string]typesetter{"outlines": {outliner{typeface.NewSetter(nil)}.measure}, "TeX": {tex.Measure}}
	for seed := range uint64(40) {
		for name, ts := range typesetters {
			for _, width := range []float64{3 * fit.Centimetre, fit.ColumnWidth, fit.PageWidth} {
				if err := checkChart(ts.chart(generatedChart(seed), width).flat(), width); err != nil {
					t.Fatalf("seed %d in %s, %.0f points wide: %v", seed, name, width, err)
				}
			}
		}
	}
}

func TestBarsAreInProportionAroundOneAxis(t *testing.T) {
	chart := &view.Chart{Groups: []view.Bars{{Bars: []view.Bar{{Size: 30}, {Size: 0}, {Size: -10}}}, {Bars: []view.Bar{{Size: 15}}}}}
	_, bars := chartBoxes(typesetter{tex.Measure}.chart(chart, 200).flat())
	var got []string
	for _, b := range bars {
		got = append(got, fmt.Sprintf("%d to %.0f", int(math.Round(b.x)), b.x+b.width))
	}
	if want := "50 to 200, 0 to 50, 50 to 125"; strings.Join(got, ", ") != want {
		t.Errorf("the bars run from %v, want %s", got, want)
	}
}
