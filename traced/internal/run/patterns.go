package run

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/wording"
	"github.com/provq/provq/internal/label"
)

// When a status is renamed in 500 rows, or all prices rise a little, no single difference stands out. So changed
// rows are also taken together: those that changed in the same columns, and those that changed from one value to
// another.

// leastInPattern is the fewest rows that make a pattern.
const leastInPattern = 3

// A likeness is something that changed rows can have in common.
type likeness struct {
	text     string
	byValues bool
}

// likenesses returns, for each difference, what it may have in common with others.
func (v *versions) likenesses() [][]likeness {
	all := make([][]likeness, len(v.differences))
	for i, d := range v.differences {
		if d.kind != answer.ChangedRow {
			continue
		}
		before, after := v.old.Trace.Tables()[d.table], v.now.Trace.Tables()[d.table]
		columns := v.changedColumns(d)
		var names []string
		for _, c := range columns {
			names = append(names, label.Quote(after.Name())+"."+label.Quote(after.Names()[c]))
		}
		all[i] = []likeness{{text: "another " + wording.List(names)}}
		if len(columns) == 1 {
			was, now := before.Column(columns[0]).At(d.row), after.Column(columns[0]).At(d.row)
			all[i] = append(all[i], likeness{fmt.Sprintf("%s = %s (was %s)", names[0], now.Quoted(), was.Quoted()), true})
		}
	}
	return all
}

// pattern returns the like differences whose effects on a number add up to the most, if that is more than the
// largest effect of one.
func (n changedNumber) pattern(likenesses [][]likeness) *answer.Pattern {
	totals := map[likeness]answer.Total{}
	largest := 0.0
	for i, effect := range n.effects {
		if !effect.Valid {
			continue
		}
		largest = max(largest, math.Abs(answer.Approximate(effect)))
		for _, like := range likenesses[n.scenarios[i]] {
			sum := effect
			if totals[like].Rows > 0 {
				sum = answer.Sum(totals[like].Effect, effect)
			}
			totals[like] = answer.Total{Rows: totals[like].Rows + 1, Effect: sum}
		}
	}
	maps.DeleteFunc(totals, func(_ likeness, total answer.Total) bool { return total.Rows < leastInPattern })
	if len(totals) == 0 {
		return nil
	}
	size := func(like likeness) float64 { return math.Abs(answer.Approximate(totals[like].Effect)) }
	best := slices.MaxFunc(slices.Collect(maps.Keys(totals)), func(a, b likeness) int {
		return cmp.Or(cmp.Compare(size(a), size(b)), oneIf(a.byValues)-oneIf(b.byValues), cmp.Compare(b.text, a.text))
	})
	// One outlier among like rows is no pattern.
	const leastLead = 2
	if size(best) < leastLead*largest {
		return nil
	}
	return &answer.Pattern{Text: best.text, Total: totals[best]}
}

func oneIf(test bool) int {
	if test {
		return 1
	}
	return 0
}
