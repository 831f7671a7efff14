package rowtest

import (
	"cmp"
	"context"
	"slices"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/suggest"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/engine"
)

// What a row earns for a part of a condition that it meets, and for one that it nearly meets.
const (
	pointsForMeeting = 4
	pointsForNear    = 3
	pointsForSlip    = 2
)

// Closest returns the rows that meet some parts of the condition, or nearly do, the closest first.
func (t *Test) Closest(ctx context.Context, result engine.Bag) ([]int, error) {
	points := map[int]int{}
	for _, part := range t.Parts() {
		meeting, err := part.Matching(ctx, result)
		if err != nil {
			return nil, err
		}
		for row := range meeting.All() {
			points[row] += pointsForMeeting
		}
		part.awardNearMisses(result, points)
	}
	rows := make([]int, 0, len(points))
	for row := range points {
		rows = append(rows, row)
	}
	slices.SortFunc(rows, func(a, b int) int { return cmp.Or(points[b]-points[a], a-b) })
	return rows, nil
}

// awardNearMisses gives points for a condition of the form column = constant.
func (t *Test) awardNearMisses(result engine.Bag, points map[int]int) {
	call, isCall := t.Term.(*nrc.Call)
	if !isCall || call.Name != "=" {
		return
	}
	for side, arg := range call.Args {
		field, isField := arg.(*nrc.Field)
		wanted, isConstant := call.Args[1-side].(*nrc.Const)
		if !isField || !isConstant {
			continue
		}
		missOf := suggest.NearTo(wanted.Value.String())
		var values scalar.Vector
		for lo := 0; lo < result.Len(); lo += stretch {
			result.Values(result.Type().Index(field.Name), lo, min(lo+stretch, result.Len()), &values)
			for i := range values.Len() {
				if miss := missOf(values.At(i).String()); miss == suggest.BySlip {
					points[lo+i] += pointsForSlip
				} else if miss != 0 {
					points[lo+i] += pointsForNear
				}
			}
		}
	}
}
