package run

import (
	"fmt"
	"strings"
	"testing"

	"github.com/provq/provq/internal/answer"
)

func TestLookalikes(t *testing.T) {
	files := tables{
		"shelves": "code,room\nA1,east\nA2,east\nB1,west\nB2,East\n",
		"boxes": "id,code,kind,kg\n1,A1,tools,5\n2,a1,tools,7\n3,A2,Tools,11\n4,B1,Tools,13\n5,B1,tools,17\n6,B2,tools,19\n7,b1,toys,23\n" +
			strings.Repeat("8,A1,tools,0\n", 50) + "9,A2,toosl,29\n",
	}
	r := files.run(t, "SELECT room, SUM(kg) FROM boxes b JOIN shelves s ON s.code = b.code WHERE kind = 'tools' GROUP BY room")
	for cell, want := range map[string]string{
		"result[room = 'east'].2": "s.code = b.code: 12 after [--set boxes[2].code=A1]; " +
			"kind = 'tools': 45 after [--set boxes[3].kind=tools --set boxes[58].kind=tools]; GROUP BY room: 24 after [--set shelves[4].room=east]",
		"result[room = 'west'].2": "kind = 'tools': 30 after [--set boxes[4].kind=tools]",
		"result[room = 'East'].2": "GROUP BY room: NULL after [--set shelves[4].room=east]",
		"result[room = 'west'].1": "",
	} {
		row, column, err := r.Locate(t.Context(), cell)
		if err != nil {
			t.Fatal(err)
		}
		found, err := r.Lookalikes(t.Context(), row, column)
		var got []string
		for _, l := range found {
			got = append(got, fmt.Sprintf("%s: %s after %v", r.Query.Text[l.Clause.Start:l.Clause.End], l.After, answer.Arguments(l.Edits)))
		}
		if strings.Join(got, "; ") != want || err != nil {
			t.Errorf("%s:\ngot  %s (%v)\nwant %s", cell, strings.Join(got, "; "), err, want)
		}
	}
}
