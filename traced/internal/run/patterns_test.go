package run

import (
	"fmt"
	"testing"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/database"
)

func TestRowsThatChangedAlikeAreAddedUp(t *testing.T) {
	r := tables{"t": "s,v\na,1\na,2\na,3\na,3\na,2\na,1\n"}.run(t, "SELECT SUM(v) FROM t WHERE s = 'a'")
	for _, c := range []struct {
		sets []string
		want string
	}{
		{[]string{"t[1-4].s=A", "t[6].v=2"}, "t.s = 'A' (was 'a') 4 -9"},
		{[]string{"t[1-4].s=A", "t[5].s=b"}, "another t.s 5 -11"},
		{[]string{"t[1-3].v=4", "t[4-6].v=5"}, "another t.v 6 15"},
		{[]string{"t[1-3].v=4", "t[4].v=500"}, ""},
		{[]string{"t[3-4].s=A"}, ""},
	} {
		var edits []database.Edit
		for _, set := range c.sets {
			edits = append(edits, database.Edit{Kind: database.SetCells, Text: set})
		}
		after, err := r.Adapt(t.Context(), edits)
		if err != nil {
			t.Fatal(err)
		}
		changes := after.Changes(t.Context())
		numbers, err := changes.Numbers(changes.Rows, answer.AllCauses, 0)
		if err != nil {
			t.Fatal(err)
		}
		got := ""
		if p := numbers[0][0].Pattern; p != nil {
			got = fmt.Sprint(p.Text, " ", p.Rows, " ", p.Effect)
		}
		if got != c.want {
			t.Errorf("%q: got %q, want %q", c.sets, got, c.want)
		}
	}
}
