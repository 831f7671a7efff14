package engine_test

import (
	"errors"
	"fmt"
	"math/big"
	"testing"

	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/testing/literal"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/engine"
)

var settings = []engine.Options{{Threads: 1, Batch: 1, Adaptable: true}, {Threads: 4, Batch: 1}, {Threads: 3, Batch: 3, Adaptable: true}, {Threads: 1}, {}}

func TestEngineAgreesWithLiteralInterpreter(t *testing.T) {
	eachCase(t, func(c *trial) error {
		for _, options := range settings {
			run, err := engine.Evaluate(t.Context(), c.program, c.run.Tables(), options)
			if err == nil {
				err = sameResult(run, c.want)
			}
			if err != nil {
				return fmt.Errorf("with %+v: %w", options, err)
			}
		}
		return nil
	})
}

func TestNormalFormKeepsTypeValueAndProvenance(t *testing.T) {
	eachCase(t, func(c *trial) error {
		if err := c.program.Verify(c.Tables.Schema()); err != nil {
			return err
		}
		if got, want := c.program.Expr().Meta().Type, c.Program.Meta().Type; !got.Equal(want) {
			return fmt.Errorf("type %s, want %s", got, want)
		}
		want, err := literal.Eval(c.program.Expr(), c.Tables)
		if err != nil {
			return err
		}
		return sameResult(c.run, want)
	})
}

func TestBranchThatLoopsAndThatNoIterationTakes(t *testing.T) {
	c := example(t, "{if exists(S) then 2 else (a: r.A, b: count{ 1 | s in S }).a | r in R}")
	if err := sameRun(c); err != nil || c.want.String() != "{2, 2, 2}" {
		t.Errorf("the result should be {2, 2, 2}: %v", err)
	}
}

func sameResult(run *engine.Run, want literal.Value) error {
	if want.Form != nrc.BagForm {
		return sameRow(run, run.Result(), 0, want)
	}
	return sameBag(run, run.Result(), want)
}

func sameSet(what string, got, want label.Set) error {
	if !got.Equal(want) {
		return fmt.Errorf("%s is %v, want %v", what, listed(got), listed(want))
	}
	return nil
}

func listed(s label.Set) (labels []label.Label) {
	for _, part := range s {
		for row := range part.Rows.All() {
			labels = append(labels, label.Label{Table: part.Table, Row: row, Column: part.Column})
		}
	}
	return labels
}

func sameBag(run *engine.Run, got engine.Bag, want literal.Value) error {
	if got.Len() != len(want.Elements) {
		return fmt.Errorf("%d rows, want %v", got.Len(), want)
	}
	for row, elem := range want.Elements {
		if err := sameRow(run, got, row, elem.Value); err != nil {
			return fmt.Errorf("row %d: %w", row+1, err)
		}
		if err := sameSet("lineage", got.Derivation(row), elem.How.Lineage()); err != nil {
			return fmt.Errorf("row %d: %w", row+1, err)
		}
		if err := sameSet("the lineage in pieces", united(got.LineagePieces(row)), got.Lineage(row)); err != nil {
			return fmt.Errorf("row %d: %w", row+1, err)
		}
		for _, copies := range multiplicities {
			if got, want := count(run.Circuit(), got.How(row), copies), elem.How.Count(copies); got.Cmp(want) != 0 {
				return fmt.Errorf("row %d: how counts %v, want %v", row+1, got, want)
			}
		}
	}
	return sameSet("the bag's dependency", got.TableDependency(), want.Dependency)
}

func sameRow(run *engine.Run, got engine.Bag, row int, want literal.Value) error {
	cells := []literal.Value{want}
	if want.Form == nrc.RecordForm {
		if err := sameSet("the record's dependency", got.RowDependency(row), want.Dependency); err != nil {
			return err
		}
		cells = want.Fields
	}
	for column, cell := range cells {
		if err := sameCell(run, got, row, column, cell); err != nil {
			return fmt.Errorf("column %d: %w", column+1, err)
		}
	}
	return nil
}

func sameCell(run *engine.Run, got engine.Bag, row, column int, want literal.Value) error {
	switch want.Form {
	case nrc.BagForm:
		return sameBag(run, got.Nested(row, column), want)
	case nrc.RecordForm:
		return sameRow(run, got.Nested(row, column), 0, want)
	case nrc.ScalarForm:
	}
	var all scalar.Vector
	got.Values(column, 0, got.Len(), &all)
	for _, v := range []scalar.Value{all.At(row), got.Value(row, column)} {
		if v.Type != want.Scalar.Type || scalar.Compare(v, want.Scalar) != 0 {
			return fmt.Errorf("value %v of type %s, want %v of type %s", v, v.Type, want.Scalar, want.Scalar.Type)
		}
	}
	return errors.Join(
		sameSet("where", got.Where(row, column), want.Where),
		sameSet("where in pieces", united(got.WherePieces(row, column)), want.Where),
		sameSet("dependency", got.Dependency(row, column), want.Dependency),
		sameSet("dependency in pieces", united(got.DependencyPieces(row, column)), want.Dependency))
}

func united(pieces []label.Part) (s label.Set) {
	for _, p := range pieces {
		s = s.Union(label.Set{p})
	}
	return s
}

// multiplicities are the points at which polynomials are compared: one that tells monomials apart,
// and some with zeros, which tell what is under a delta.
var multiplicities = []func(table, row int) int64{
	func(table, row int) int64 { return int64(1009 + 7919*table + 104729*row*row) },
	func(table, row int) int64 { return int64((table + row) % 2 * (row + 2)) },
	func(table, row int) int64 { return int64((table + row + 1) % 3) },
	func(table, row int) int64 { return int64((2*table + row) % 5) },
}

func count(c circuit.Circuit, n circuit.Node, copies func(table, row int) int64) *big.Int {
	kind, children := c.Node(n)
	total := big.NewInt(1)
	switch kind {
	case circuit.Row:
		total.SetInt64(copies(c.Row(n)))
	case circuit.Delta:
		total.SetInt64(int64(count(c, c.Child(n, 0), copies).Sign()))
	case circuit.Sum:
		total.SetInt64(0)
		for i := range children {
			total.Add(total, count(c, c.Child(n, i), copies))
		}
	case circuit.Product:
		for i := range children {
			total.Mul(total, count(c, c.Child(n, i), copies))
		}
	case circuit.Folded:
	}
	return total
}
