package main

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/pipeline"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced"
)

// shapesToAdapt are queries on the tables of the part growth.
var shapesToAdapt = []shapePart{
	{"a filter", "SELECT id FROM t WHERE v > 500"},
	{"a sum of floats", "SELECT SUM(f) FROM t"},
	{"least and greatest", "SELECT MIN(id), MAX(word) FROM t"},
	{"five groups", "SELECT g, COUNT(*), SUM(v) FROM t GROUP BY g"},
	{"many groups", "SELECT k, SUM(v) FROM t GROUP BY k"},
	{"DISTINCT", "SELECT DISTINCT g, v FROM t"},
	{"distinct texts", "SELECT COUNT(DISTINCT word) FROM t"},
	{"a sort of all rows", "SELECT id, v FROM t ORDER BY word"},
	{"LIMIT and OFFSET", "SELECT id FROM t ORDER BY v, id LIMIT 5 OFFSET 1500"},
	{"rows above the mean", "SELECT COUNT(*) FROM t WHERE v > (SELECT AVG(v) FROM t)"},
	{"shares of a total", "SELECT id, v / (SELECT SUM(v) FROM t) FROM t"},
	{"rows above their group's mean", "SELECT COUNT(*) FROM t WHERE v > (SELECT AVG(v) FROM t x WHERE x.g = t.g)"},
	{"all rows of a join", "SELECT t.id, u.lo FROM t JOIN u ON t.k = u.k"},
	{"a left join", "SELECT u.id, COUNT(t.id) FROM u LEFT JOIN t ON t.k = u.k GROUP BY 1"},
	{"a join on computed keys", "SELECT COUNT(*) FROM t JOIN u ON t.id // 10 = u.k + 1"},
	{"a self-join", "SELECT SUM(a.v - b.v) FROM t a JOIN t b ON a.k = b.id"},
	{"a join on an interval", "SELECT t.id, u.id FROM t JOIN u ON t.id BETWEEN u.lo AND u.hi"},
	{"a many-to-many join, counted", "SELECT a.g, COUNT(*), SUM(b.w) FROM t a JOIN t b ON a.v = b.v GROUP BY 1"},
	{"a join on <, counted", "SELECT COUNT(*) FROM t JOIN u ON t.id < u.lo"},
	{"the first rows of a huge join", "SELECT a.id, b.id FROM t a JOIN t b ON a.g = b.g LIMIT 10"},
	{"IN", "SELECT COUNT(*) FROM t WHERE g IN (SELECT g FROM t WHERE v > 500)"},
	{"NOT EXISTS", "SELECT id FROM u WHERE NOT EXISTS (SELECT 1 FROM t WHERE t.k = u.k AND t.v > 900)"},
	{"EXISTS with an inequality", "SELECT COUNT(*) FROM t WHERE EXISTS (SELECT 1 FROM t x WHERE x.g = t.g AND x.v > t.v)"},
	{"the top three of each", "SELECT u.id, x.v FROM u, LATERAL (SELECT v FROM t WHERE t.k = u.k ORDER BY v DESC LIMIT 3) x"},
	{"UNION", "SELECT k FROM t UNION SELECT lo FROM u"},
	{"EXCEPT", "SELECT k FROM t EXCEPT SELECT k FROM u"},
	{"a running total", "SELECT id, SUM(v) OVER (PARTITION BY g ORDER BY id) FROM t"},
	{"ranks", "SELECT id, rank() OVER (ORDER BY v) FROM t"},
	{"the latest row of each key", "SELECT SUM(v) FROM (SELECT v, row_number() OVER (PARTITION BY k ORDER BY day DESC, id) n FROM t) WHERE n = 1"},
	{"a moving maximum", "SELECT SUM(m) FROM (SELECT MAX(v) OVER (ORDER BY id ROWS 5000 PRECEDING) m FROM t)"},
	{"a tree walked by recursion", `WITH RECURSIVE r(id, depth) AS (SELECT 0, 0 UNION ALL SELECT u.id, depth + 1 FROM r JOIN u ON u.id // 3 = r.id
		AND u.id > 0 AND depth < 20) SELECT depth, COUNT(*) FROM r GROUP BY 1`},
}

// adaptation measures adapting to one changed, deleted or inserted row against evaluating, as the Go API
// does both, with the tables in memory.
func (b bench) adaptation() {
	heading(fmt.Sprintf("Evaluation ÷ adaptation at scale %g, for the worst edit and in brackets the median one:", b.scale),
		"query", "evaluation", "edits", "first", "second", "later", "first, with its changes", "worst edit")
	var queries []editable
	for i, sql := range b.tpchQueries() {
		queries = append(queries, editable{shapePart: shapePart{fmt.Sprint("Q", i+1), sql}})
	}
	const q10 = 9 // one nation has a twenty-fifth of its rows
	queries = slices.Insert(queries, q10+1, editable{shapePart{"Q10, but for `nation`", queries[q10].sql}, "nation"})
	b.adaptAll(b.tpchFolder(b.scale), queries)
	queries = nil
	for _, shape := range shapesToAdapt {
		queries = append(queries, editable{shapePart: shape})
	}
	b.adaptAll(b.growthFolder(b.rows()), queries)
}

// An editable is a query, and the table that is spared edits, if any.
type editable struct {
	shapePart
	spared string
}

func (b bench) adaptAll(folder string, queries []editable) {
	db := must(database.Open([]string{folder}, nil, database.Config{ManyQueries: true}))
	for _, query := range queries {
		if regexp.MustCompile(b.match).MatchString(query.name) {
			b.adaptQuery(query, must(traced.Engine().Prepare(context.Background(), db, database.Query{Text: query.sql})))
		}
	}
	check(db.Close())
}

// What is timed for one edit of one result.
const (
	firstTime  = iota
	secondTime // which may build indexes
	laterTime
	firstWithChanges // the first, and listing the rows that it changed
	afresh           // evaluating on the edited tables
)

// A timing has the seconds of each.
type timing [afresh + 1]float64

func (t timing) gain(kind int) float64 { return t[afresh] / t[kind] }

func (b bench) adaptQuery(query editable, program pipeline.Program) {
	edits := editsOf(must(program.Run(context.Background())), query.spared)
	var timings []timing
	for _, edit := range edits {
		best := timeEdit(program, edit)
		// The worst of many single timings would be one that the machine disturbed, so those are repeated.
		for round := 0; round < b.rounds && isWorst(best, timings); round++ {
			for kind, seconds := range timeEdit(program, edit) {
				best[kind] = min(best[kind], seconds)
			}
		}
		timings = append(timings, best)
	}
	by := func(kind int) func(a, b timing) int {
		return func(a, b timing) int { return cmp.Compare(a.gain(kind), b.gain(kind)) }
	}
	worst := edits[slices.Index(timings, slices.MinFunc(timings, by(firstTime)))]
	slices.SortFunc(timings, func(a, b timing) int { return cmp.Compare(a[afresh], b[afresh]) })
	cells := []string{query.name, fmt.Sprintf("%.1f ms", 1000*timings[len(edits)/2][afresh]), fmt.Sprint(len(edits))}
	for kind := range afresh {
		slices.SortFunc(timings, by(kind))
		cells = append(cells, fmt.Sprintf("%s (%s)", times(timings[0].gain(kind)), times(timings[len(edits)/2].gain(kind))))
	}
	line(append(cells, editName(worst))...)
}

// isWorst reports whether some adaptation gains less in t than in any of others.
func isWorst(t timing, others []timing) bool {
	for kind := range afresh {
		if !slices.ContainsFunc(others, func(other timing) bool { return other.gain(kind) < t.gain(kind) }) {
			return true
		}
	}
	return false
}

func timeEdit(program pipeline.Program, edit database.Edit) (t timing) {
	ctx := context.Background()
	run := must(program.Run(ctx))
	var adapted pipeline.Run
	adapt := func() { adapted = must(run.WhatIf(ctx, []database.Edit{edit})) }
	t[firstTime] = timed(adapt)
	t[firstWithChanges] = t[firstTime] + timed(func() { adapted.ChangedRows() })
	t[secondTime] = timed(adapt)
	t[laterTime] = timed(adapt)
	t[afresh] = timed(func() { must(adapted.Run(ctx)) })
	return t
}

func timed(work func()) float64 {
	start := time.Now()
	work()
	return time.Since(start).Seconds()
}

func times(ratio float64) string {
	if ratio < 10 {
		return fmt.Sprintf("%.1f", ratio)
	}
	return fmt.Sprintf("%.0f", ratio)
}

func editName(edit database.Edit) string {
	target, _, _ := strings.Cut(edit.Text, "=")
	return map[database.EditKind]string{database.SetCells: "set `", database.DeleteRows: "delete `", database.InsertRow: "insert into `"}[edit.Kind] + target + "`"
}

// editsOf returns edits of two rows of each table: its first, and one that the first row of the result comes
// from. Each is deleted, is inserted again, and has each cell that the query reads set to the other's value.
func editsOf(run pipeline.Run, spared string) (edits []database.Edit) {
	labels := run.Labels()
	for table, in := range run.Source().Inputs {
		if in.Name() == spared {
			continue
		}
		rows := [2]int{0, in.Table.Rows() / 2}
		if run.Rows().Len() > 0 {
			if lineage := run.Rows().Lineage(0).Rows(table, label.WholeRow).Within(1, in.Table.Rows()); lineage.Len() > 0 {
				rows[1] = lineage.At(lineage.Len() / 2)
			}
		}
		for i, row := range rows {
			name := func(column int) string {
				return labels.Format(label.Label{Table: table, Row: row, Column: column}, label.Plain)
			}
			fields := make([]string, len(in.Table.Names()))
			for column := range fields {
				if values := in.Table.Column(column); values != nil {
					fields[column] = field(values.At(row))
					edits = append(edits, database.Edit{Kind: database.SetCells, Text: name(column) + "=" + field(values.At(rows[1-i]))})
				}
			}
			edits = append(edits, database.Edit{Kind: database.DeleteRows, Text: name(label.WholeRow)},
				database.Edit{Kind: database.InsertRow, Text: in.Name() + "=" + strings.Join(fields, ",")})
		}
	}
	return edits
}

func field(v scalar.Value) string {
	if !v.Valid {
		return ""
	}
	return `"` + v.String() + `"`
}
