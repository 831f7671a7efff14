package sniff

import "slices"

// A suspect is a row that may be a title, with the rows below it and the width of the table.
type suspect struct {
	record
	below []record
	width int
}

// A titleRule is one reason why a row is unfit to be the header.
type titleRule func(suspect) bool

var titleRules = []titleRule{mostlyEmpty, commentOfOtherWidth, oneOfSeveralComments, proseAboveNames, exportDetail}

func isTitle(s suspect) bool {
	headsIndex := s.width == 2 && len(s.cells) == 2 && s.cells[0] == "" // ",price", as pandas writes
	return !headsIndex && slices.ContainsFunc(titleRules, func(rule titleRule) bool { return rule(s) })
}

// mostlyEmpty: the row would leave at least half of the columns without a name.
func mostlyEmpty(s suspect) bool { return 2*s.filled <= s.width }

// commentOfOtherWidth: the row starts with #, and is not a header such as "#id,name".
func commentOfOtherWidth(s suspect) bool {
	return startsLikeComment(s.record) && len(s.cells) != s.width
}

// oneOfSeveralComments: of a run of comments, only the last could be a header.
func oneOfSeveralComments(s suspect) bool {
	return len(s.below) > 0 && isPlainComment(s.record) && isPlainComment(s.below[0])
}

// proseAboveNames: a comment or a sentence happens to have as many commas as the table.
func proseAboveNames(s suspect) bool {
	if len(s.below) == 0 || !holdsNames(s.below[0]) {
		return false
	}
	next := s.below[0]
	comment := isPlainComment(s.record)
	sentence := s.spaced && !next.spaced
	if comment && sentence {
		return true
	}
	return (comment || sentence && next.afterBlank) && headsValues(next, s.below[1:])
}

// exportDetail: the row is in a block, such as an account's number and balance, that is all narrower
// than the row after the next blank one.
func exportDetail(s suspect) bool {
	for _, next := range s.below {
		if next.afterBlank {
			return next.filled > s.filled && next.filled >= s.width-1 && s.used() < s.width
		}
		if next.filled >= s.width {
			break
		}
	}
	return false
}
