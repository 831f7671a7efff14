package table

import (
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
)

// WithRowsOf returns the table followed by some rows of another state of it, which has the same types.
func (t *Table) WithRowsOf(other *Table, rows label.Rows) *Table {
	if rows.Len() == 0 {
		return t
	}
	out := t.clone()
	out.rows += rows.Len()
	appended := label.Range(t.rows, out.rows).AppendTo(nil)
	for c, f := range t.fields {
		if f.values == nil {
			continue
		}
		values := make([]scalar.Value, 0, rows.Len())
		for row := range rows.All() {
			values = append(values, other.Column(c).At(row))
		}
		out.fields[c].values = f.values.Patched(appended, values)
	}
	return out
}
