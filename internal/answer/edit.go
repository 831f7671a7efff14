package answer

import (
	"slices"
	"strings"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
)

// Edit is a flag of whatif with its value, such as "set" and "R[1].C=4".
type Edit struct{ Flag, Text string }

// SetEdit returns the edit that gives cells a value.
func SetEdit(tables label.Tables, cells label.Part, value scalar.Value) Edit {
	return Edit{"set", tables.FormatSet(label.Set{cells}, label.Plain, label.Complete) + "=" + field(value)}
}

// DeleteEdit returns the edit that deletes rows.
func DeleteEdit(tables label.Tables, rows label.Part) Edit {
	return Edit{"delete", tables.FormatSet(label.Set{rows}, label.Plain, label.Complete)}
}

// InsertEdit returns the edit that adds a row to a table.
func InsertEdit(table string, values []scalar.Value) Edit {
	return Edit{"insert", label.Quote(table) + "=" + strings.Join(each(values, field), ",")}
}

// Arguments returns edits as arguments of whatif.
func Arguments(edits []Edit) []string {
	return listOf(slices.Concat(each(edits, func(e Edit) []string { return []string{"--" + e.Flag, e.Text} })...))
}

// field writes a value as an edit reads it.
func field(v scalar.Value) string {
	text := v.String()
	switch {
	case !v.Valid:
		return "NULL"
	case text == "" || text == "NULL" || text != strings.TrimSpace(text) || strings.ContainsAny(text, "\",;|\t\r\n"):
		return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}
