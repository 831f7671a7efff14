package sniff

import "slices"

// The header is found in two steps, each a list of rules that do not depend on one another:
//
//	Account,111-222          titleRules pass over the rows that are unfit to be the header
//	Sales by region
//
//	region,units,price       and proofRules look for a reason to believe that this one is,
//	north,12,4.50            since taking data for a title would lose it.
//
// Without such a reason the first row is the header, and the other is reported as doubtful.

// A finding is where the table starts among the records.
type finding struct {
	header   int // the table's first row
	doubtful int // a later row that may be the header but gives too little proof, or 0
}

// findHeader finds the first row of the table, which is data if there is no header.
func findHeader(records []record, known Known) finding {
	noHeader := known.NoHeader
	width := tableWidth(records)
	if !known.FirstRules {
		width = tableWidth(withoutContinuations(records))
	}
	if width == 1 {
		return headerOfOneColumn(records, noHeader)
	}
	p, found := propose(records, width)
	switch {
	case noHeader && found && p.clearWithoutHeader():
		return finding{header: len(p.titles)}
	case noHeader:
		return finding{}
	case found && (p.proven() || !known.FirstRules && p.provenByLaterRule()):
		return finding{header: len(p.titles)}
	case !found && !known.FirstRules && belowNarrowRows(records, width) > 0:
		return finding{header: belowNarrowRows(records, width)}
	case found && p.names && !slices.ContainsFunc(p.titles, isUnsplit):
		return finding{doubtful: len(p.titles)}
	}
	return finding{doubtful: headerAfterBlank(records)}
}

// propose returns the first row that is no title, if there are titles and it is about as wide as the table.
func propose(records []record, width int) (proposal, bool) {
	h := 0
	for h < len(records) && isTitle(suspect{records[h], records[h+1:], width}) {
		h++
	}
	// The header of an index column may be left out, as R does.
	if h == 0 || h == len(records) || len(records[h].cells) < width-1 {
		return proposal{}, false
	}
	return newProposal(records, h, width), true
}

// belowNarrowRows returns the position of the first row as wide as the table, if a later rule proves it
// the header, or 0. The rows above it, such as "Account,123", may fill too many cells to pass for titles.
func belowNarrowRows(records []record, width int) int {
	h := slices.IndexFunc(records, func(r record) bool { return r.used() >= width })
	if h <= 0 || holdsNames(records[0]) || !newProposal(records, h, width).provenByLaterRule() {
		return 0
	}
	return h
}

// headerAfterBlank returns the position of an early row that starts what looks like another table, or 0.
func headerAfterBlank(records []record) int {
	const early = 20
	for h := 1; h < min(len(records), early); h++ {
		r := records[h]
		if r.afterBlank && r.filled > 1 && holdsNames(r) && headsValues(r, records[h+1:]) {
			return h
		}
	}
	return 0
}

// headerOfOneColumn looks for comments, or a title set off by a blank line, which in one column could also be a NULL.
func headerOfOneColumn(records []record, noHeader bool) finding {
	h := slices.IndexFunc(records, func(r record) bool { return !isPlainComment(r) })
	if h > 0 && (noHeader || holdsNames(records[h])) {
		return finding{header: h}
	}
	if noHeader || len(records) < 3 {
		return finding{}
	}
	title := records[0]
	name := records[1]
	below := records[2:]
	switch {
	case !isPhrase(title) || !isUnsplit(title) || !name.afterBlank || !holdsNames(name):
		return finding{}
	case headsValues(name, below):
		return finding{header: 1}
	case !slices.ContainsFunc(below, followsBlank):
		return finding{doubtful: 1}
	}
	return finding{}
}
