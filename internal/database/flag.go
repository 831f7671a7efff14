package database

import (
	"slices"

	"github.com/provq/provq/internal/answer"
)

// EditOf returns the edit that a flag of whatif stands for.
func EditOf(edit answer.Edit) Edit {
	kind := slices.IndexFunc(editForms[:], func(form struct{ verb, example string }) bool { return form.verb == edit.Flag })
	return Edit{Kind: EditKind(kind), Text: edit.Text}
}

// EditsOf is EditOf for each of a list.
func EditsOf(edits []answer.Edit) []Edit {
	list := make([]Edit, len(edits))
	for i, edit := range edits {
		list[i] = EditOf(edit)
	}
	return list
}
