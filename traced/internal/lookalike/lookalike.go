// Package lookalike finds input text that nearly equals what a query compares it with: 'Paid' under
// status = 'paid', the key 'c77' beside the customer 'C77', the group 'leeds' beside 'Leeds'. Such rows
// are in no provenance of the number that they should be part of, as they never reached it.
//
// These are suspicions. The caller tries what mending them would change.
package lookalike

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/suggest"
	"github.com/provq/provq/internal/table"
	"github.com/provq/provq/nrc"
)

// Suspect is the cells of one column that miss one comparison by little.
type Suspect struct {
	Clause        nrc.Origin
	Table, Column int
	Spellings     []Spelling // the most frequent first
}

// Spelling is one text with the rows that hold it.
type Spelling struct {
	Text, Wanted string
	Miss         suggest.Miss
	Rows         label.Rows
}

// Find returns the suspects of a query, which is a term as it was lowered.
func Find(ctx context.Context, term nrc.Expr, tables []*table.Table) ([]Suspect, error) {
	s := &search{ctx: ctx, tables: tables, counted: map[column]map[string]int{}}
	var suspects []Suspect
	for _, c := range comparisonsIn(term) {
		odd, wanted := s.oddTexts(c)
		if len(wanted) > 0 {
			suspect := s.locate(odd, wanted)
			suspect.Clause = c.at
			if !slices.ContainsFunc(suspects, suspect.within) {
				suspects = append(suspects, suspect)
			}
		}
	}
	return suspects, s.err
}

// within reports whether another suspect has all of this one's cells.
func (s Suspect) within(other Suspect) bool {
	return s.Table == other.Table && s.Column == other.Column && !slices.ContainsFunc(s.Spellings, func(a Spelling) bool {
		return !slices.ContainsFunc(other.Spellings, func(b Spelling) bool { return a.Text == b.Text })
	})
}

type search struct {
	ctx     context.Context
	tables  []*table.Table
	counted map[column]map[string]int
	err     error
}

// oddTexts returns the column that is suspect under a comparison, and for each of its odd texts the
// one that was probably meant. Of two columns it is that of the larger table, which refers to the other.
func (s *search) oddTexts(c comparison) (column, map[string]string) {
	switch {
	case c.other != nil:
		larger, smaller := c.column, *c.other
		if s.tables[s.position(larger)].Rows() < s.tables[s.position(smaller)].Rows() {
			larger, smaller = smaller, larger
		}
		return larger, alike(s.counts(larger), s.counts(smaller))
	case c.constants != nil:
		return c.column, nearConstants(s.counts(c.column), c.constants)
	}
	return c.column, rarerSpellings(s.counts(c.column))
}

// mostUsual returns for each blurred text the spelling that is counted most.
func mostUsual(counts map[string]int) map[string]string {
	usual := make(map[string]string, len(counts))
	for text, count := range counts {
		blurred := suggest.Blurred(text)
		if rival, ok := usual[blurred]; !ok || cmp.Or(count-counts[rival], cmp.Compare(rival, text)) > 0 {
			usual[blurred] = text
		}
	}
	return usual
}

// alike maps each text that is not a right one to the right one that it resembles.
func alike(texts, right map[string]int) map[string]string {
	usual := sync.OnceValue(func() map[string]string { return mostUsual(right) })
	wanted := map[string]string{}
	for text := range texts {
		if right[text] > 0 {
			continue
		}
		if meant, ok := usual()[suggest.Blurred(text)]; ok {
			wanted[text] = meant
		}
	}
	return wanted
}

func rarerSpellings(counts map[string]int) map[string]string {
	usual := mostUsual(counts)
	wanted := map[string]string{}
	if len(usual) == len(counts) {
		return wanted
	}
	for text := range counts {
		if meant := usual[suggest.Blurred(text)]; meant != text {
			wanted[text] = meant
		}
	}
	return wanted
}

// slipRarity is how many times rarer than a constant a text must be to pass for a slip of it. Without
// that, 'Q2-2024' would be a mistake for 'Q1-2024'.
const slipRarity = 50

func nearConstants(counts map[string]int, constants []string) map[string]string {
	right := map[string]int{}
	for _, constant := range constants {
		right[constant] = 1
	}
	wanted := alike(counts, right)
	for _, constant := range constants {
		missOf := suggest.NearTo(constant)
		for text, count := range counts {
			if right[text] == 0 && wanted[text] == "" && count*slipRarity <= counts[constant] && missOf(text) == suggest.BySlip {
				wanted[text] = constant
			}
		}
	}
	return wanted
}

func (s *search) position(c column) int {
	return slices.IndexFunc(s.tables, func(t *table.Table) bool { return t.Name() == c.table })
}

// counts returns how often each text occurs in a column. It is empty for a column of another type.
func (s *search) counts(c column) map[string]int {
	if s.counted[c] == nil {
		counts := map[string]int{}
		if !s.countCodes(c, counts) {
			s.scan(c, func(_ int, text string) { counts[text]++ })
		}
		s.counted[c] = counts
	}
	return s.counted[c]
}

// countCodes counts the texts of a column by their codes, which is far quicker. It reports whether it could.
func (s *search) countCodes(c column, counts map[string]int) bool {
	const batch = 4096
	t := s.tables[s.position(c)]
	values := t.Column(slices.Index(t.Names(), c.name))
	if values == nil || values.Type().Kind != scalar.Text || values.Dictionary() == nil || t.Deleted().Len() > 0 {
		return false
	}
	texts := values.Dictionary()
	byCode, codes := make([]int, texts.Len()), make([]int32, batch)
	for lo := 0; lo < t.Rows(); lo += batch {
		hi := min(lo+batch, t.Rows())
		values.SliceCodes(lo, hi, codes)
		for _, code := range codes[:hi-lo] {
			byCode[code]++
		}
	}
	for code, count := range byCode {
		if count > 0 && !texts.IsNull(code) {
			counts[texts.Texts[code]] += count
		}
	}
	return true
}

func (s *search) scan(c column, visit func(row int, text string)) {
	const batch, bytesPerText = 4096, 64
	t := s.tables[s.position(c)]
	values := t.Column(slices.Index(t.Names(), c.name))
	if values == nil || values.Type().Kind != scalar.Text {
		return
	}
	var texts scalar.Vector
	for lo := 0; lo < t.Rows() && s.err == nil; lo += batch {
		s.err = limit.Reserve(s.ctx, batch*bytesPerText)
		values.Slice(lo, min(lo+batch, t.Rows()), &texts)
		for i, text := range texts.Texts {
			if !texts.IsNull(i) && !t.Deleted().Has(lo+i) {
				visit(lo+i, text)
			}
		}
	}
}

func (s *search) locate(c column, wanted map[string]string) Suspect {
	rows := map[string][]int32{}
	s.scan(c, func(row int, text string) {
		if _, odd := wanted[text]; odd {
			rows[text] = append(rows[text], int32(row))
		}
	})
	suspect := Suspect{Table: s.position(c)}
	suspect.Column = slices.Index(s.tables[suspect.Table].Names(), c.name)
	for _, text := range slices.Sorted(maps.Keys(rows)) {
		suspect.Spellings = append(suspect.Spellings, Spelling{text, wanted[text], suggest.NearTo(wanted[text])(text), label.Sorted(rows[text])})
	}
	slices.SortStableFunc(suspect.Spellings, func(a, b Spelling) int { return b.Rows.Len() - a.Rows.Len() })
	return suspect
}
