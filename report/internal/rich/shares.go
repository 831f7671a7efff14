package rich

import (
	"fmt"
	"math"
	"strconv"

	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/label"
)

func (n Labels) shares(a notation.Shares) Text {
	var items []Text
	for _, s := range a.Shares {
		value := fmt.Sprintf(" %.4g", s.Value)
		if a.Samples > 0 {
			value = fmt.Sprintf(" ≈ %.3g (95%%: %.3g to %.3g)", s.Value, s.Low, s.High)
		}
		items = append(items, n.Label(s.Row).Add(value))
	}
	if a.More > 0 {
		items = append(items, Of(label.More(a.More)))
	}
	if items == nil {
		return Of("∅")
	}
	return Join(items, ", ")
}

// expectations has an entry for each column, so that they can be told by their places.
func expectations(a notation.Expectations) Text {
	const smallest, largest = 1e-5, 1e15 // of the numbers that are written without an exponent
	var items []Text
	for _, e := range a.Columns {
		format := byte('f')
		if size := math.Abs(e.Value); size != 0 && size < smallest || size >= largest {
			format = 'g'
		}
		text := strconv.FormatFloat(e.Value, format, -1, 64)
		if e.Refusal != "" {
			text = "NULL"
		}
		items = append(items, Of(text))
	}
	return Join(items, ", ")
}
