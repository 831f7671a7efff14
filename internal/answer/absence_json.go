package answer

import (
	"encoding/json"
	"math"

	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// The JSON of an Absence, as docs/explaining.md describes it. No list is null.
type (
	// AbsenceJSON is the whole document.
	AbsenceJSON struct {
		Version int          `json:"version"`
		Present bool         `json:"present"`
		Notes   []string     `json:"notes"`
		Reasons []ReasonJSON `json:"reasons"`
	}

	// ReasonJSON is a Reason.
	ReasonJSON struct {
		Summary  string        `json:"summary"`
		Clauses  []ClauseJSON  `json:"clauses"`
		Count    int           `json:"count"`
		Rows     []string      `json:"rows"`
		Examples []ExampleJSON `json:"examples"`
		Remarks  []string      `json:"remarks"`
		Near     []NearJSON    `json:"near"`
		Repair   []string      `json:"repair"`
	}

	// ClauseJSON is a place in the query.
	ClauseJSON struct {
		Line   int    `json:"line"`
		Column int    `json:"column"`
		Text   string `json:"text"`
	}

	// ExampleJSON is an Example.
	ExampleJSON struct {
		Rows     []string      `json:"rows"`
		Operands []OperandJSON `json:"operands"`
		Blockers []string      `json:"blockers"`
	}

	// OperandJSON is an Operand.
	OperandJSON struct {
		Text  string          `json:"text"`
		Value json.RawMessage `json:"value"`
	}

	// NearJSON is a NearMiss.
	NearJSON struct {
		Label      string          `json:"label"`
		Value      json.RawMessage `json:"value"`
		Wanted     json.RawMessage `json:"wanted"`
		Difference string          `json:"difference"`
		Count      int             `json:"count"`
	}
)

// JSON returns the absence with its labels and places written out.
func (a *Absence) JSON() AbsenceJSON {
	return AbsenceJSON{Version: 1, Present: a.Present.Len() > 0, Notes: listOf(a.Notes), Reasons: each(a.Reasons, a.reasonJSON)}
}

func (a *Absence) reasonJSON(r Reason) ReasonJSON {
	return ReasonJSON{
		Summary: r.Summary, Clauses: each(r.Clauses, a.clauseJSON), Count: r.Count, Rows: a.items(r.Rows),
		Examples: each(r.Examples, a.exampleJSON), Remarks: listOf(r.Remarks), Near: each(r.Near, a.nearJSON), Repair: Arguments(r.Repair),
	}
}

func (a *Absence) clauseJSON(at nrc.Origin) ClauseJSON {
	line, column := nrc.Position(a.Query, at.Start)
	return ClauseJSON{line, column, a.Query[at.Start:at.End]}
}

func (a *Absence) exampleJSON(e Example) ExampleJSON {
	operand := func(o Operand) OperandJSON { return OperandJSON{o.Text, ValueJSON(o.Value)} }
	return ExampleJSON{a.items(e.Rows), each(e.Operands, operand), a.items(e.Blockers)}
}

func (a *Absence) nearJSON(m NearMiss) NearJSON {
	return NearJSON{a.Tables.Format(m.First, label.Plain), ValueJSON(m.Value), ValueJSON(m.Wanted), m.Difference, m.Count}
}

func (a *Absence) items(set label.Set) []string { return listOf(a.Tables.Items(set, label.Complete)) }

// ValueJSON returns a number with all its digits, a truth value or null as that, and any other value as a string.
func ValueJSON(v scalar.Value) json.RawMessage {
	switch kind := v.Type.Kind; {
	case !v.Valid:
		return json.RawMessage("null")
	case kind == scalar.Bool, kind.Exact(), kind == scalar.Float && !math.IsInf(v.Float, 0) && !math.IsNaN(v.Float):
		return v.Append(nil)
	}
	return append(display.AppendJSON([]byte{'"'}, v.String()), '"')
}

func listOf(texts []string) []string { return append([]string{}, texts...) }

func each[From, To any](list []From, convert func(From) To) []To {
	out := make([]To, len(list))
	for i, item := range list {
		out[i] = convert(item)
	}
	return out
}
