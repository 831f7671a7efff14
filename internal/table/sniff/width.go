package sniff

import "slices"

// tableWidth returns how many columns most rows of the table have, those that no row fills left out.
func tableWidth(records []record) int {
	records = withoutFootnotes(records)
	records = withoutLeadingComments(records)
	records = withoutLeadingPairs(records)
	used := 2 // a second column counts even if it is empty, as it makes the difference to a list
	for _, r := range records {
		used = max(used, r.used())
	}
	// Titles are at the start, so the second half is the better witness.
	return min(commonestWidth(records[len(records)/2:]), used)
}

// withoutFootnotes drops the lone cells at the end that a blank row parts from a table.
func withoutFootnotes(records []record) []record {
	for i := len(records) - 1; i > 1 && records[i].filled == 1; i-- {
		if records[i].afterBlank && records[i-1].filled > 1 && records[i-2].filled > 1 {
			records = records[:i]
		}
	}
	return records
}

func withoutLeadingComments(records []record) []record {
	for len(records) > 1 && isPlainComment(records[0]) {
		records = records[1:]
	}
	return records
}

// withoutLeadingPairs drops a list of names and values, which may be longer than the table below it.
func withoutLeadingPairs(records []record) []record {
	i := slices.IndexFunc(records, func(r record) bool { return len(r.cells) > 2 })
	if i > 0 && records[i].afterBlank && holdsNames(records[i]) && headsValues(records[i], records[i+1:]) {
		return records[i:]
	}
	return records
}

// withoutContinuations drops the rows that carry on a cell of the row above: they start empty and end early.
func withoutContinuations(records []record) []record {
	var kept []record
	for _, r := range records {
		if len(kept) == 0 || r.cells[0] != "" || r.afterBlank || len(r.cells) >= len(kept[len(kept)-1].cells) {
			kept = append(kept, r)
		}
	}
	return kept
}

// commonestWidth returns the most frequent number of cells, and the greater of two that tie.
func commonestWidth(records []record) int {
	counts := map[int]int{}
	best := 0
	for _, r := range records {
		n := len(r.cells)
		counts[n]++
		if counts[n] > counts[best] || counts[n] == counts[best] && n > best {
			best = n
		}
	}
	return best
}
