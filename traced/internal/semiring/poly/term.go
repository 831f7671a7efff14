package poly

import (
	"cmp"
	"slices"
	"sort"
	"sync/atomic"

	"github.com/provq/provq/internal/answer/circuit/memo"
	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/whole"
)

// An atom is a factor that is not multiplied out: an input row or a group.
type atom struct {
	// key is a row's table and number. For a group it is 0, or, if the group was not read to its
	// end, a serial number that keeps it apart from others that start alike.
	key   uint64
	group *group
}

func rowAtom(table, row int) atom { return atom{key: uint64(table)<<32 | uint64(row)} }

func (a atom) label() label.Label {
	return label.Label{Table: int(a.key >> 32), Row: int(uint32(a.key)), Column: label.WholeRow}
}

// A group is a sum in parentheses (kind Sum), a delta of one (Delta), or unread factors (Elided).
type group struct {
	kind notation.Kind
	sum
}

// A term is a count times a sorted list of atoms, in which a power is a repeat.
type term struct {
	count whole.Int
	atoms []atom
}

// A sum is immutable once it is collected.
type sum struct {
	terms  []term
	unread whole.Int // operands that a sketch left out
	labels float64   // how many the terms have when written; set by collect

	// complete, of a long sum, keeps it once it is written in full. All places that have the sum share that.
	complete *atomic.Pointer[notation.Expr]
}

func (s *sum) isZero() bool { return len(s.terms) == 0 && s.unread.Is(0) }

// only returns the term of a sum that has just one.
func (s *sum) only() (term, bool) {
	if len(s.terms) != 1 || !s.unread.Is(0) {
		return term{}, false
	}
	return s.terms[0], true
}

func labelsIn(atoms []atom) (n float64) {
	for _, a := range atoms {
		if a.group == nil {
			n++
		} else {
			n += a.group.labels
		}
	}
	return n
}

// compareAtoms puts rows first, by table and then number, and groups after them.
func compareAtoms(a, b atom) int {
	switch {
	case a.group == b.group:
		return cmp.Compare(a.key, b.key)
	case a.group == nil:
		return -1
	case b.group == nil:
		return 1
	case a.group.kind != b.group.kind:
		return cmp.Compare(a.group.kind, b.group.kind)
	case a.group.complete != nil && a.group.complete == b.group.complete:
		return cmp.Compare(a.key, b.key)
	}
	order := slices.CompareFunc(a.group.terms, b.group.terms, func(s, t term) int {
		return cmp.Or(compareTerms(s, t), s.count.Compare(t.count))
	})
	return cmp.Or(order, cmp.Compare(a.key, b.key))
}

func sameAtom(a, b atom) bool { return compareAtoms(a, b) == 0 }

func compareTerms(s, t term) int { return slices.CompareFunc(s.atoms, t.atoms, compareAtoms) }

// collect sorts the terms, adds up like ones and applies the laws of the form.
func (x *expander) collect(s *sum) {
	slices.SortFunc(s.terms, compareTerms)
	kept := s.terms[:0]
	for _, t := range s.terms {
		if last := len(kept) - 1; last < 0 || compareTerms(kept[last], t) != 0 {
			kept = append(kept, t)
		} else if x.form < Why {
			kept[last].count = kept[last].count.Add(t.count)
		}
	}
	if x.form == MinimalWhy {
		kept = x.minimal(kept)
	}
	s.terms = kept
	s.labels = 0
	for _, t := range kept {
		s.labels += labelsIn(t.atoms)
	}
	s.complete = nil
	if s.labels >= memo.Large {
		s.complete = new(atomic.Pointer[notation.Expr])
	}
}

// minimal returns those of the sorted, distinct terms that hold no other.
func (x *expander) minimal(terms []term) []term {
	if !slices.ContainsFunc(terms, func(t term) bool { return len(t.atoms) != len(terms[0].atoms) }) {
		return terms
	}
	var kept []term
	for _, t := range terms {
		if reserve[term](x, 1) && !anyWithin(terms, 0, t.atoms, len(t.atoms)) {
			kept = append(kept, t)
		}
	}
	return kept
}

// anyWithin searches sorted terms as a trie. They agree on their first depth atoms, and it reports
// whether one has fewer than size atoms and takes all its others from rest.
func anyWithin(terms []term, depth int, rest []atom, size int) bool {
	if len(terms) == 0 || depth == size {
		return false
	}
	if len(terms[0].atoms) == depth {
		return true
	}
	for i, a := range rest {
		terms = terms[sort.Search(len(terms), func(j int) bool { return compareAtoms(terms[j].atoms[depth], a) >= 0 }):]
		n := sort.Search(len(terms), func(j int) bool { return compareAtoms(terms[j].atoms[depth], a) > 0 })
		if anyWithin(terms[:n], depth+1, rest[i+1:], size) {
			return true
		}
		terms = terms[n:]
		if len(terms) == 0 {
			break
		}
	}
	return false
}
