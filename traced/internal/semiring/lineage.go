package semiring

import (
	"context"

	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/answer/circuit/memo"
	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/limit"
)

// lineage gathers the rows below a node. It is the semiring of sets in which both operations are
// union, and the only model that looks inside a Folded node. A label.Set is compact, so it is never cut.
type lineage struct {
	circuit circuit.Circuit
	rows    [][]int32 // by table, with repeats
	visited memo.Table[struct{}]
}

func prepareLineage(_ context.Context, e *Evaluator) (answerer, error) {
	return func(ctx context.Context, node circuit.Node, _ int) (notation.Answer, error) {
		l := lineage{circuit: e.circuit, rows: make([][]int32, len(e.config.Tables))}
		if _, err := l.visit(ctx, node); err != nil {
			return nil, err
		}
		var set label.Set
		for table, rows := range l.rows {
			if len(rows) > 0 {
				set = append(set, label.Part{Table: table, Column: label.WholeRow, Rows: label.Collect(rows)})
			}
		}
		return notation.Labels{Set: set}, nil
	}, nil
}

// visit returns how many steps another visit of n would take.
func (l *lineage) visit(ctx context.Context, n circuit.Node) (steps int, err error) {
	kind, children := l.circuit.Node(n)
	if kind == circuit.Row {
		table, row := l.circuit.Row(n)
		if rows := l.rows[table]; len(rows) == cap(rows) {
			err = limit.Reserve(ctx, 8*int64(len(rows)))
		}
		l.rows[table] = append(l.rows[table], int32(row))
		return 1, err
	}
	if _, ok := l.visited.Get(n); ok {
		return 1, nil
	}
	for i := range children {
		cost, err := l.visit(ctx, l.circuit.Child(n, i))
		if err != nil {
			return 0, err
		}
		steps += cost
	}
	if steps < memo.Large {
		return steps + 1, nil
	}
	l.visited.Put(n, struct{}{})
	return 1, limit.Reserve(ctx, memo.EntryBytes)
}
