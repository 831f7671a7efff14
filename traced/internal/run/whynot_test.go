package run

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/testing/sqlgen"
)

var library = tables{
	"members": "card,name,town\nM01,Ines,Porto\nM02,Jon,Porto\nM03,Kai,Braga\nM04,Lea,Porto\nM05,Mo,Porto\nM06,Nora,Porto\n",
	"loans": "loan,card,book,days,state\n1,M01,B1,30,back\n2,M02,B1,10,Back\n3,M03,B2,5,out\n4,m4,B2,12,back\n" +
		"5,M06,b9,3,back\n6,,B1,1,back\n7,M01,B2,soon,lost\n",
	"books": "book,shelf\nB1,art\nB2,law\nB9,art\n",
}

// brief puts each reason on a line: clauses, rows, near misses and repair.
func brief(a *answer.Absence) string {
	var lines []string
	for _, r := range a.JSON().Reasons {
		var clauses, near []string
		for _, c := range r.Clauses {
			clauses = append(clauses, c.Text)
		}
		for _, n := range r.Near {
			near = append(near, string(n.Value))
		}
		lines = append(lines, strings.Join([]string{
			strings.Join(clauses, " & "), strings.Join(r.Rows, " "), strings.Join(near, " "), strings.Join(r.Repair, " "),
		}, " | "))
	}
	return strings.Join(lines, "\n")
}

func TestWhyNot(t *testing.T) {
	const (
		joined   = " FROM members m JOIN loans l ON l.card = m.card JOIN books b ON b.book = l.book WHERE state = 'back' AND town = 'Porto'"
		counted  = "SELECT name, COUNT(*) AS n" + joined + " GROUP BY name"
		perCard  = "(SELECT card, COUNT(*) AS n FROM loans WHERE state = 'back' GROUP BY card)"
		withDays = "SELECT loan FROM loans WHERE state <> 'lost' AND CAST(days AS INT) > 20"
	)
	for _, c := range []struct{ name, sql, row, want string }{
		{"a filter", counted, "name = 'Jon'", `state = 'back' | loans[2] | "Back" | --set loans[2].state=back`},
		{"two filters", counted, "name = 'Kai'",
			`state = 'back' & town = 'Porto' | members[3] loans[3] |  | --set loans[3].state=back --set members[3].town=Porto`},
		{"a key by case and zeros", counted, "name = 'Lea'", `l.card = m.card | members[4] | "m4" | --set loans[4].card=M04`},
		{"no partner", counted, "name = 'Mo'", `l.card = m.card | members[5] |  | --insert loans=1,M05,B1,30,back`},
		{"the second join", counted, "name = 'Nora'", `b.book = l.book | loans[5] | "B9" | --set loans[5].book=B9`},
		{"no such row", counted, "name = 'Inês'", ` |  | "Ines" | --set members[1].name=Inês`},
		{"another value", counted, "name = 'Ines' AND n = 2", ` | members[1] loans[1] books[1] |  | `},
		{"having", counted + " HAVING COUNT(*) > 3", "name = 'Ines'", `COUNT(*) > 3 | members[1] loans[1] books[1] |  | `},
		{"limit", "SELECT name FROM members ORDER BY card DESC LIMIT 2", "name = 'Lea'", `LIMIT 2 | members[4] |  | `},
		{"a filter before a limit", "SELECT name FROM members WHERE town = 'Porto' LIMIT 3", "name = 'Kai'",
			`town = 'Porto' | members[3] |  | --set members[3].town=Porto`},
		{"not in", "SELECT name FROM members WHERE card NOT IN (SELECT card FROM loans)", "name = 'Mo'",
			`card NOT IN (SELECT card FROM loans) | members[5] loans[6] |  | --delete loans[6]`},
		{"inside exists", "SELECT name FROM members m WHERE EXISTS (SELECT 1 FROM loans l WHERE l.card = m.card AND state = 'out')", "name = 'Jon'",
			`EXISTS & state = 'out' | loans[2] |  | --set loans[2].state=out`},
		{"inside a grouped partner", "SELECT name FROM members JOIN " + perCard + " c USING (card)", "name = 'Jon'",
			`state = 'back' | loans[2] | "Back" | --set loans[2].state=back`},
		{"one side of a union", "SELECT 'member' AS kind, card FROM members WHERE town = 'Faro' UNION SELECT 'loan', card FROM loans WHERE loan > 5",
			"kind = 'loan' AND card = 'M03'", `loan > 5 | loans[3] |  | --set loans[3].loan=6`},
		{"a filter under a lateral limit", "SELECT name FROM members m, LATERAL (SELECT * FROM loans l WHERE l.card = m.card AND loan > 4 LIMIT 1) x",
			"name = 'Jon'", `loan > 4 | loans[2] |  | --set loans[2].loan=5`},
		{"a lateral limit", "SELECT name, loan FROM members m, LATERAL (SELECT * FROM loans l WHERE l.card = m.card LIMIT 1) x",
			"name = 'Ines' AND loan = 7", `LIMIT 1 | members[1] loans[7] |  | `},
		{"except all", "SELECT card FROM members EXCEPT ALL SELECT card FROM loans", "card = 'M02'", `EXCEPT ALL | members[2] |  | `},
		{"a test that guards another", withDays, "loan = 7", `state <> 'lost' | loans[7] |  | `},
		{"an outer join undone", "SELECT name FROM members m LEFT JOIN loans l ON l.card = m.card WHERE state = 'back'", "name = 'Lea'",
			`state = 'back' | members[4] | "m4" | --set loans[4].card=M04`},
	} {
		t.Run(c.name, func(t *testing.T) {
			absence, err := library.run(t, c.sql).WhyNot(t.Context(), c.row)
			if err != nil {
				t.Fatal(err)
			}
			if got := brief(absence); got != c.want {
				t.Errorf("got  %s\nwant %s", got, c.want)
			}
		})
	}
}

func TestWhyNotThroughWindowsAndRecursion(t *testing.T) {
	files := tables{
		"roads": "a,b,open\nAyr,Bath,true\nBath,Cork,false\nCork,Deal,true\n",
		"laps":  "team,car,fee,pace\nred,7,$120.00,61\nred,8,$9.50,64\nblue,3,$31.00,66\n",
	}
	const reach = "WITH RECURSIVE r(town) AS (SELECT 'Ayr' UNION SELECT b FROM r JOIN roads ON a = town WHERE open) SELECT town FROM r"
	const fastest = "SELECT car FROM laps WHERE pace < 65 QUALIFY rank() OVER (PARTITION BY team ORDER BY pace) = 1"
	for _, c := range []struct{ sql, row, want string }{
		{reach, "town = 'Deal'", "open | roads[2] |  | --set roads[2].open=true"},
		{fastest, "car = 8", "rank() OVER (PARTITION BY team ORDER BY pace) = 1 | laps[2] |  | "},
		{fastest, "car = 3", "pace < 65 | laps[3] |  | --set laps[3].pace=64"},
		{"SELECT team, SUM(pace) FROM laps WHERE car > 5 GROUP BY ROLLUP (team)", "team = 'blue'", "car > 5 | laps[3] |  | --set laps[3].car=6"},
		{"SELECT fee FROM laps WHERE team = 'blue'", "fee > 100", `team = 'blue' | laps[1] |  | --set laps[1].team=blue`},
	} {
		absence, err := files.run(t, c.sql).WhyNot(t.Context(), c.row)
		if err != nil {
			t.Fatalf("%s: %v", c.sql, err)
		}
		if got := brief(absence); got != c.want {
			t.Errorf("%s, %s:\ngot  %s\nwant %s", c.sql, c.row, got, c.want)
		}
	}
}

func TestConditionsThatAreRefused(t *testing.T) {
	r := library.run(t, "SELECT name, town FROM members")
	for condition, want := range map[string]string{
		"nmae = 'Jon'":                         `did you mean "name"?`,
		"name IN (SELECT name FROM members)":   "without a subquery",
		"name = 'a' UNION SELECT 1":            "one condition",
		"name = 'a' GROUP BY town":             "one condition",
		"name = 'a' ORDER BY 1":                "one condition",
		"name IN (SELECT town FROM result)":    "without a subquery",
		"CAST(name AS INT) = 1 OR name = 'Mo'": "Ines",
	} {
		if _, err := r.WhyNot(t.Context(), condition); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: the error is %v, want one with %q", condition, err, want)
		}
	}
}

func TestLocate(t *testing.T) {
	r := library.run(t, `SELECT name, town AS "a]b" FROM members`)
	for text, want := range map[string]string{
		"result[2].name":                           "1 0 <nil>",
		"result[name = 'Kai']":                     "2 -1 <nil>",
		`result["a]b" = 'Braga']."a]b"`:            "2 1 <nil>",
		"result[name IN ('x].y', 'Mo')].2":         "4 1 <nil>",
		"result[name = 'kai']":                     "These come close:\n  result[3]  name = 'Kai'",
		`result[name < 'K' AND "a]b" LIKE 'P%'].1`: "2 rows of the result meet the condition",
	} {
		if got := fmt.Sprint(r.Locate(t.Context(), text)); !strings.Contains(got, want) {
			t.Errorf("%s gives %s, want %s", text, got, want)
		}
	}
}

// A loss is a generated query with an edit that may take one of its rows away.
type loss struct {
	sqlgen.Case
	files     tables
	edit      answer.Edit
	condition string // which that row meets
}

func (l loss) String() string { return fmt.Sprintf("%s%v, then %s", l.Case, l.edit, l.condition) }

func lossOf(t *testing.T, seed uint64) (_ loss, ok bool) {
	l := loss{Case: sqlgen.New(seed), files: tables{}}
	for _, table := range l.Tables {
		l.files[table.Name] = sqlgen.CSV(table)
	}
	r := l.files.run(t, l.SQL)
	rows := r.Rows()
	if rows.Len() == 0 {
		return l, false
	}
	random := rand.New(rand.NewPCG(seed, 1))
	row := random.IntN(rows.Len())
	l.condition = "k IS NOT DISTINCT FROM " + rows.Value(row, 0).Quoted()
	if v := rows.Value(row, 1); v.Valid && seed%3 > 0 {
		l.condition += " AND v = " + v.Quoted()
	}
	var tested []label.Label // cells of the row's lineage that decide which rows there are
	for _, part := range rows.TableDependency() {
		for i := range rows.Lineage(row).Rows(part.Table, label.WholeRow).All() {
			if part.Column >= 0 && part.Rows.Has(i) {
				tested = append(tested, label.Label{Table: part.Table, Row: i, Column: part.Column})
			}
		}
	}
	if len(tested) == 0 {
		return l, false
	}
	l.edit = answer.Edit{Flag: "set", Text: r.Labels().Format(tested[random.IntN(len(tested))], label.Plain) + "=" + []string{"9", "NULL"}[seed%2]}
	return l, true
}

func (l loss) whyNot(t *testing.T, r *Run) *answer.Absence {
	t.Helper()
	edited, err := r.Adapt(t.Context(), []database.Edit{database.EditOf(l.edit)})
	if err != nil {
		t.Fatalf("%s: %v", l, err)
	}
	absence, err := edited.WhyNot(t.Context(), l.condition)
	if err != nil {
		t.Fatalf("%s: %v", l, err)
	}
	return absence
}

// A missing row must get a reason, and each repair must bring it when the query is evaluated afresh.
func TestWhyNotOnGeneratedQueries(t *testing.T) {
	repairs := 0
	for seed := range uint64(250) {
		l, ok := lossOf(t, seed)
		if !ok {
			continue
		}
		absence := l.whyNot(t, l.files.run(t, l.SQL))
		filtered := "SELECT * FROM (" + l.SQL + ") q WHERE " + l.condition
		present := rowsAfter(t, l.files, filtered, []answer.Edit{l.edit})
		if absence.Present.Len() != present || (present > 0) == (len(absence.Reasons) > 0) {
			t.Fatalf("%s holds for %d rows, but whynot finds %d and says %q", l, present, absence.Present.Len(), brief(absence))
		}
		for _, reason := range absence.Reasons {
			if len(reason.Repair) == 0 {
				continue
			}
			repairs++
			if rowsAfter(t, l.files, filtered, append([]answer.Edit{l.edit}, reason.Repair...)) == 0 {
				t.Fatalf("%s: %v does not bring the row", l, reason.Repair)
			}
		}
	}
	if repairs < 8 {
		t.Errorf("only %d repairs were found", repairs)
	}
}

func TestWhyNotIsTheSameUnderEveryPlan(t *testing.T) {
	missing := 0
	for seed := range uint64(120) {
		l, ok := lossOf(t, seed)
		if !ok {
			continue
		}
		usual := l.files.run(t, l.SQL)
		want := l.whyNot(t, usual)
		if want.Present.Len() > 0 {
			continue
		}
		missing++
		for _, rewrites := range []Rewrites{RewritesOff, RewritesForced + Rewrites(seed%3)} {
			program, err := Engine{Rewrites: rewrites}.Compile(usual.Bound)
			if err != nil {
				t.Fatal(err)
			}
			r, err := program.Evaluate(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			if got := l.whyNot(t, r).JSON(); !reflect.DeepEqual(got, want.JSON()) {
				t.Errorf("%s, with rewrites %d:\ngot  %s\nwant %s", l, rewrites, fmt.Sprint(got), fmt.Sprint(want.JSON()))
			}
		}
	}
	if missing < 15 {
		t.Errorf("only %d rows were missing", missing)
	}
}

// rowsAfter evaluates a query on edited tables, without adaptation.
func rowsAfter(t *testing.T, files tables, sql string, edits []answer.Edit) int {
	t.Helper()
	bound, err := files.bind(t, sql)
	if err != nil {
		t.Fatal(err)
	}
	var list []database.Edit
	for _, edit := range edits {
		list = append(list, database.EditOf(edit))
	}
	edited, err := bound.Edit(t.Context(), list, false)
	if err != nil {
		t.Fatal(err)
	}
	program, err := Compile(&edited.Bound)
	if err != nil {
		t.Fatal(err)
	}
	r, err := program.Evaluate(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return r.Rows().Len()
}
