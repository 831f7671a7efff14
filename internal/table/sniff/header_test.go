package sniff

import (
	"testing"

	"github.com/provq/provq/internal/table/scan"
)

func recordsOf(text string) []record {
	var t trial
	t.read(&scan.Reader{Data: []byte(text), Delimiter: ',', Final: true})
	return t.records
}

const plainTable = "a,b,c\n1,2,3\n4,5,6\n"

func TestEachTitleRule(t *testing.T) {
	for text, rule := range map[string]titleRule{
		"Report\n" + plainTable:                   mostlyEmpty,
		"#x,y\n" + plainTable:                     commentOfOtherWidth,
		"# x,y,z\n# more\n" + plainTable:          oneOfSeveralComments,
		"# red, green, blue\n" + plainTable:       proseAboveNames,
		"Account,111\nBalance,2\n\n" + plainTable: exportDetail,
	} {
		titled := recordsOf(text)
		if !rule(suspect{titled[0], titled[1:], 3}) {
			t.Errorf("%q: the rule finds no title", text)
		}
		plain := recordsOf(plainTable)
		if rule(suspect{plain[0], plain[1:], 3}) {
			t.Errorf("the rule for %q takes a header for a title", text)
		}
	}
}

func TestEachProofRule(t *testing.T) {
	for text, rule := range map[string]proofRule{
		"#note\na,b,c\nx,y,z\n":                 onlyComments,
		"Report\n\na,b,c\nx,y,z\n":              namesSetOff,
		"Report\n" + plainTable:                 namesAboveValues,
		"Sales by month\ntown,1,2,3\nx,7,5,9\n": periodsBelowPhrase,
		"Our staff\na,b,c\nx,y,z\n":             textBelowPhrase,
		"Account,111\n\n" + plainTable:          outgrowsDetails,
	} {
		records := recordsOf(text)
		if !rule(newProposal(records, 1, tableWidth(records))) {
			t.Errorf("%q: the rule finds no proof", text)
		}
		if rule(newProposal(recordsOf("name\nx,y,z\nu,v,w\n"), 1, 3)) {
			t.Errorf("the rule for %q drops a row without proof", text)
		}
	}
}
