package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/label"
)

// The answers of shapley, banzhaf and expectation, in the formats for programs.

func appendNumber(dst []byte, f float64) []byte { return strconv.AppendFloat(dst, f, 'g', 15, 64) }

func (e *encoder) rowLabel(row label.Label) {
	e.text(e.names[row.Table].name)
	e.text("[")
	e.bytes, _ = e.appendRows(e.bytes, row.Table, label.Range(row.Row, row.Row+1), 1)
	e.text("]")
}

// eachShare writes shares with a separator between them. Write is given the text of each value.
func (e *encoder) eachShare(shares []notation.Share, separator string, write func(s notation.Share, value []byte)) {
	var value []byte
	for i, s := range shares {
		if i > 0 {
			e.text(separator)
		}
		if i == 0 || s.Value != shares[i-1].Value {
			value = appendNumber(value[:0], s.Value)
		}
		write(s, value)
		e.spill()
	}
}

func (e *jsonEncoder) shares(model string, a notation.Shares) {
	key := func(s notation.Share) {
		e.text(`"`)
		e.rowLabel(s.Row)
		e.text(`": `)
	}
	e.text("{")
	e.eachShare(a.Shares, ", ", func(s notation.Share, value []byte) {
		key(s)
		e.bytes = append(e.bytes, value...)
	})
	e.text("}")
	if a.Samples == 0 {
		return
	}
	e.key(model + "_estimate")
	e.text(`{"intervals": {`)
	e.eachShare(a.Shares, ", ", func(s notation.Share, _ []byte) {
		key(s)
		e.bytes = fmt.Appendf(e.bytes, "[%v, %v]", s.Low, s.High)
	})
	e.bytes = fmt.Appendf(e.bytes, `}, "confidence": 0.95, "samples": %d}`, a.Samples)
}

func (e *jsonEncoder) expectations(a notation.Expectations) {
	e.list(len(a.Columns), func(c int) { e.text(expectationText(a.Columns[c])) })
}

func expectationText(e notation.Expectation) string {
	if e.Refusal != "" {
		return "null"
	}
	return string(appendNumber(nil, e.Value))
}

// expectationsText gives the entries of all columns, with spaces between them.
func expectationsText(a notation.Expectations) string {
	texts := make([]string, len(a.Columns))
	for c, e := range a.Columns {
		texts[c] = expectationText(e)
	}
	return strings.Join(texts, " ")
}

func (e *csvEncoder) shares(a notation.Shares) {
	e.text(`"`)
	e.eachShare(a.Shares, " ", func(s notation.Share, value []byte) {
		e.rowLabel(s.Row)
		e.bytes = append(append(e.bytes, '='), value...)
		if a.Samples > 0 {
			e.bytes = fmt.Appendf(e.bytes, " (95%% in %v to %v)", s.Low, s.High)
		}
	})
	e.text(`"`)
}

const expectation = "expectation"

// refusals gathers why cells have no expectation, which shows only as their rows are written.
type refusals struct {
	mu      sync.Mutex
	columns map[string]map[column]bool // by reason
}

type column struct {
	position int
	name     string
}

// A watched result tells refusals what it answers.
type watched struct {
	answer.Result
	*refusals
}

func (w watched) Nested(row, c int) answer.Result {
	return watched{w.Result.Nested(row, c), w.refusals}
}

func (w watched) Answer(model string, row, budget int) (notation.Answer, error) {
	a, err := w.Result.Answer(model, row, budget)
	expected, _ := a.(notation.Expectations)
	for c, e := range expected.Columns {
		if e.Refusal != "" {
			w.add(e.Refusal, column{c, w.Type().Names[c]})
		}
	}
	return a, err
}

func (r *refusals) add(reason string, c column) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.columns[reason] == nil {
		r.columns[reason] = map[column]bool{}
	}
	r.columns[reason][c] = true
}

// watchRefusals makes the job's result report them, if it is asked for expectations.
func (j *job) watchRefusals() {
	if slices.Contains(j.Models, expectation) {
		j.refusals = &refusals{columns: map[string]map[column]bool{}}
		for _, doc := range j.results() {
			doc.Result = watched{doc.Result, j.refusals}
		}
	}
}

// noteRefusals adds a note for each reason that has been met.
func (j *job) noteRefusals() {
	if j.refusals == nil {
		return
	}
	for _, reason := range slices.Sorted(maps.Keys(j.refusals.columns)) {
		var names []string
		inOrder := func(a, b column) int { return cmp.Or(a.position-b.position, strings.Compare(a.name, b.name)) }
		for _, c := range slices.SortedFunc(maps.Keys(j.refusals.columns[reason]), inOrder) {
			names = append(names, label.Quote(c.name))
		}
		j.note("expectation is null for %s: %s", strings.Join(names, ", "), reason)
	}
}
