package report

import (
	"regexp"
	"sync"

	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/report/internal/rich"
)

// An edit is told as "delete R[1-3]", "insert R[4] = 5,5,2" or "R[1].C = 4 (was 3), B = 5 (was 2)". Only
// what it starts with is a label, and then each further column: the values may look like anything.
const (
	quotedName = `"(?:[^"]|"")*"`
	anyName    = `(?:[\pL\p{Nd}_]+|` + quotedName + `)`
	editValue  = `(?:'(?:[^']|'')*'|[^'()]*)`
)

// editPatterns are slow to compile, so that waits until a figure has an edit.
var editPatterns = sync.OnceValues(func() (start, furtherColumn *regexp.Regexp) {
	return regexp.MustCompile(`^(delete |insert |change |)(` + anyName + `\[(?:[^\]"]|` + quotedName + `)*\])(\.` + anyName + `|)`),
		regexp.MustCompile(`^ = ` + editValue + ` \(was ` + editValue + `\), (` + anyName + `)`)
})

// relabelled returns an edit with its labels in the style of the page.
func relabelled(labels rich.Labels, edit string) rich.Text {
	const budget = 6 // as many labels as an edit lists in the plain style
	if labels.Style == label.Plain {
		return safeText(edit)
	}
	editStart, furtherColumn := editPatterns()
	start := editStart.FindStringSubmatch(edit)
	if start == nil {
		return safeText(edit)
	}
	typeset := func(plain, otherwise string) rich.Text {
		set, err := labels.Tables.Parse(plain)
		if err != nil { // such as a key that the edit itself replaced
			return safeText(otherwise)
		}
		return labels.Set(set, budget)
	}
	verb, rows, column := start[1], start[2], start[3]
	text := append(rich.Of(verb), typeset(rows+column, rows+column)...)
	rest := edit[len(start[0]):]
	for column != "" {
		at := furtherColumn.FindStringSubmatchIndex(rest)
		if at == nil {
			break
		}
		name := rest[at[2]:at[3]]
		text = append(text.Add(display.Safe(rest[:at[2]])), typeset(rows+"."+name, name)...)
		rest = rest[at[3]:]
	}
	return text.Add(display.Safe(rest))
}
