package sniff

import (
	"slices"
	"strings"
)

// A proposal divides records into titles, a header and the rows of a table, and holds the evidence on that.
type proposal struct {
	titles []record
	header record
	below  []record
	width  int

	details []record // the titles that have several cells, and so could be the first rows of the table
	names   bool     // the header holds only names
	typed   bool     // it stands above numbers or dates
	setOff  bool     // a blank line comes between the first title and the header
	phrase  bool     // a title reads as one, and could not head the table
}

func newProposal(records []record, header, width int) proposal {
	p := proposal{titles: records[:header], header: records[header], below: records[header+1:], width: width}
	for _, r := range p.titles {
		labelled := strings.HasSuffix(r.cells[0], ":")
		sentence := r.spaced && !p.header.spaced
		if r.filled > 1 && !startsLikeComment(r) && !labelled && !sentence {
			p.details = append(p.details, r)
		}
	}
	p.names = holdsNames(p.header)
	p.typed = headsValues(p.header, p.below)
	p.setOff = slices.ContainsFunc(records[1:header+1], followsBlank)
	// Were a lone cell the header, the table would have extra fields, or most of its columns no name.
	p.phrase = slices.ContainsFunc(p.titles, isPhrase) && (width > 2 || all(p.titles, isUnsplit))
	return p
}

// A proofRule is one reason to drop the titles of a proposal.
type proofRule func(proposal) bool

var proofRules = []proofRule{onlyComments, namesSetOff, namesAboveValues, periodsBelowPhrase, textBelowPhrase, outgrowsDetails}

// laterProofRules came after the first release, whose saved traces are read without them.
var laterProofRules = []proofRule{namesAtEnd, namesAboveAmounts}

func (p proposal) provenByLaterRule() bool {
	return slices.ContainsFunc(laterProofRules, func(rule proofRule) bool { return rule(p) })
}

func (p proposal) proven() bool {
	return slices.ContainsFunc(proofRules, func(rule proofRule) bool { return rule(p) })
}

// clearWithoutHeader reports whether the titles can be dropped though no header shows where they end.
func (p proposal) clearWithoutHeader() bool {
	return all(p.titles, startsLikeComment) || all(p.titles, isUnsplit) && p.header.afterBlank
}

// onlyComments: the titles are comments, and something that could be a table follows.
func onlyComments(p proposal) bool {
	return all(p.titles, startsLikeComment) && (len(p.below) > 0 || p.names)
}

// namesSetOff: a blank line parts the titles from a row of names.
func namesSetOff(p proposal) bool { return len(p.details) == 0 && p.names && p.setOff }

// namesAboveValues: a row of names stands above numbers or dates.
func namesAboveValues(p proposal) bool { return len(p.details) == 0 && p.names && p.typed }

// cannotHead reports whether the titles are a phrase, or a few details too narrow to head the table.
func (p proposal) cannotHead() bool {
	narrower := func(r record) bool { return len(r.cells) < len(p.header.cells) }
	if len(p.details) > 0 {
		return len(p.details) <= 2 && all(p.titles, narrower)
	}
	return p.phrase || p.width > 2 && all(p.titles, narrower) && !slices.ContainsFunc(p.titles, isUnsplit)
}

// namesAtEnd: titles stand above a row of names, and the table has no rows.
func namesAtEnd(p proposal) bool {
	return p.cannotHead() && p.names && len(p.below) == 0 && !p.header.spaced && (len(p.details) == 0 || !slices.ContainsFunc(p.titles, holdsNames))
}

// namesAboveAmounts: below titles, a row of names stands above money, times or the like.
func namesAboveAmounts(p proposal) bool {
	return p.cannotHead() && p.names && !slices.ContainsFunc(p.header.cells, isAnyValue) && headsAnyValues(p.header, p.below)
}

// periodsBelowPhrase: the header has numbers in it, as that of a pivot table has, but is set off or counts up.
func periodsBelowPhrase(p proposal) bool {
	if len(p.details) > 0 || p.names || !p.phrase || len(p.below) == 0 {
		return false
	}
	return p.setOff && p.header.filled > 1 || countsUp(p.header)
}

// textBelowPhrase: a phrase stands above rows of text, which are too regular to be lists in a single column.
func textBelowPhrase(p proposal) bool {
	if len(p.details) > 0 || !p.names || !p.phrase || len(p.below) == 0 {
		return false
	}
	if p.header.spaced || p.header.filled < p.width-1 || isUnsplit(p.below[0]) {
		return false
	}
	return !p.namesRecur() || p.width > 2 && !slices.ContainsFunc(p.below, isUnsplit)
}

// namesRecur reports whether a cell of the header is also one of a row below, other than a repeated header.
func (p proposal) namesRecur() bool {
	names := map[string]bool{}
	for _, name := range p.header.cells {
		names[name] = name != ""
	}
	return slices.ContainsFunc(p.below, func(r record) bool {
		return !slices.Equal(r.cells, p.header.cells) && slices.ContainsFunc(r.cells, func(cell string) bool { return names[cell] })
	})
}

// outgrowsDetails: the table is so unlike the details above it that they are no part of it.
func outgrowsDetails(p proposal) bool {
	if len(p.details) == 0 || !p.names {
		return false
	}
	var detailFields, detailUsed, widerRows int
	for _, r := range p.details {
		detailFields = max(detailFields, len(r.cells))
		detailUsed = max(detailUsed, r.used())
	}
	for _, r := range p.below {
		if r.used() > detailUsed {
			widerRows++
		}
	}
	// Details without padding cannot head the rows below, which would then have extra fields.
	unpadded := detailFields < len(p.header.cells)
	oftenWider := 3*widerRows > len(p.below)
	if !unpadded && !oftenWider {
		return false
	}
	few := len(p.details) <= 2
	twiceAsWide := 2*detailUsed <= p.width
	return p.typed && (p.setOff || few || unpadded) || p.setOff && (few || twiceAsWide)
}
