package database

import "github.com/provq/provq/internal/table"

// WarningPrefix begins a note about something that may be wrong.
const WarningPrefix = "warning: "

// Notes returns what was guessed or skipped in reading the program's tables.
func (b *Bound) Notes() []string {
	var notes []string
	for _, in := range b.Inputs {
		notes = append(notes, noteTexts(in.Table.Notes())...)
	}
	for _, remark := range b.remarks {
		notes = append(notes, noteTexts([]table.Note{table.Note(remark)})...)
	}
	return notes
}

func noteTexts(notes []table.Note) []string {
	texts := make([]string, len(notes))
	for i, note := range notes {
		texts[i] = note.Text
		if note.Warning {
			texts[i] = WarningPrefix + note.Text
		}
	}
	return texts
}
