package report

import (
	"math/bits"
	"slices"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/label"
)

// sources is the input that an answer names.
type sources struct {
	set     label.Set
	partial bool // the answer was cut, so it may name more
	read    int  // labels of an expression or of witnesses, repeats included
}

func gather(visit func(add func(label.Label)) (whole bool)) sources {
	rows := map[[2]int][]int32{}
	read := 0
	whole := visit(func(l label.Label) {
		key := [2]int{l.Table, l.Column}
		rows[key] = append(rows[key], int32(l.Row))
		read++
	})
	var set label.Set
	for key, list := range rows {
		set = append(set, label.Part{Table: key[0], Column: key[1], Rows: label.Collect(list)})
	}
	slices.SortFunc(set, label.Compare)
	return sources{set, !whole, read}
}

func formulaSources(r answer.Result, row, column, budget int) (sources, error) {
	f, err := r.Formula(row, column, budget)
	if err != nil {
		return sources{}, err
	}
	return exprSources(&f), nil
}

func exprSources(e *notation.Expr) sources {
	return gather(func(add func(label.Label)) bool { return notation.Visit(e, add) })
}

// namesRows tells the answers that name input rows from those that are values.
func namesRows(answer notation.Answer) bool {
	switch answer.(type) {
	case notation.Polynomial, notation.Labels, notation.Witnesses, notation.Shares:
		return true
	case notation.Number, notation.Truth, notation.Word, notation.Estimate, notation.Expectations:
	}
	return false
}

func answerSources(answer notation.Answer) sources {
	switch a := answer.(type) {
	case notation.Labels:
		return sources{set: a.Set}
	case notation.Polynomial:
		return exprSources(&a.Expr)
	case notation.Shares:
		return gather(func(add func(label.Label)) bool {
			for _, s := range a.Shares {
				add(s.Row)
			}
			return a.More == 0
		})
	case notation.Witnesses:
		return gather(func(add func(label.Label)) bool {
			for _, set := range a.Sets {
				for _, l := range set {
					add(l)
				}
			}
			return a.More == ""
		})
	case notation.Number, notation.Truth, notation.Word, notation.Estimate, notation.Expectations:
	}
	return sources{}
}

// union unites any number of sets in time linear in their sizes, and a shared set only once.
type union struct {
	tables label.Tables
	bits   map[[2]int][]uint64 // by table and column
	seen   map[seenPart]bool
}

type seenPart struct {
	table, column int
	rows          label.Identity
}

func newUnion(tables label.Tables) *union {
	return &union{tables, map[[2]int][]uint64{}, map[seenPart]bool{}}
}

func (u *union) add(s label.Set) {
	for _, p := range s {
		if p.Rows.Len() >= minSharedRows {
			id := seenPart{p.Table, p.Column, p.Rows.Identity()}
			if u.seen[id] {
				continue
			}
			u.seen[id] = true
		}
		key := [2]int{p.Table, p.Column}
		if u.bits[key] == nil {
			u.bits[key] = make([]uint64, u.tables[p.Table].Rows/64+1)
		}
		words := u.bits[key]
		for row := range p.Rows.All() {
			words[row/64] |= 1 << (row % 64)
		}
	}
}

func (u *union) set() label.Set {
	var set label.Set
	for key, words := range u.bits {
		var rows []int32
		for w, word := range words {
			for ; word != 0; word &= word - 1 {
				rows = append(rows, int32(w*64+bits.TrailingZeros64(word)))
			}
		}
		set = append(set, label.Part{Table: key[0], Column: key[1], Rows: label.Sorted(rows)})
	}
	slices.SortFunc(set, label.Compare)
	return set
}
