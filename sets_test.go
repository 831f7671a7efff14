package provq_test

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/provq/provq"
)

// expandLabels returns the cells and rows that labels stand for. It learns the names that they define.
func expandLabels(items []string, names map[string][]string) map[string]bool {
	all := map[string]bool{}
	for _, item := range items {
		if name, defined, ok := strings.Cut(item, "="); ok {
			names[name], item = []string{defined}, defined
		} else if item[0] == '#' {
			item = names[item][0]
		}
		table, rest, _ := strings.Cut(item, "[")
		rows, column, _ := strings.Cut(rest, "]")
		for run := range strings.SplitSeq(rows, ",") {
			ends := strings.Split(run, "-")
			first, _ := strconv.Atoi(ends[0])
			last, _ := strconv.Atoi(ends[len(ends)-1])
			for row := first; row <= last; row++ {
				all[fmt.Sprint(table, "[", row, "]", column)] = true
			}
		}
	}
	return all
}

// setsIn returns every set of an output, in order.
func setsIn(t *testing.T, format, output string, columns int) (sets []map[string]bool) {
	if format == "csv" {
		records, err := csv.NewReader(strings.NewReader(output)).ReadAll()
		if err != nil {
			t.Fatal(err)
		}
		names := map[string][]string{}
		for _, record := range records[1:] {
			for _, field := range record[columns:] {
				sets = append(sets, expandLabels(strings.Fields(field), names))
			}
		}
		return sets
	}
	var doc struct {
		Rows []struct {
			Where, Dependency [][]string
			Lineage           []string
		}
		Table []string `json:"table_dependency"`
		Sets  map[string][]string
	}
	if err := json.Unmarshal([]byte(output), &doc); err != nil {
		t.Fatal(err)
	}
	for _, row := range doc.Rows {
		for _, items := range append(append(row.Where, row.Dependency...), row.Lineage, doc.Table) {
			sets = append(sets, expandLabels(items, doc.Sets))
		}
	}
	return sets
}

func TestSharedSetsSayTheSameInLessRoom(t *testing.T) {
	lines := []string{"id,k,g,v"}
	for i := range 240 {
		lines = append(lines, fmt.Sprintf("%d,%d,%d,%d", i, i*7%60, i%2, i*i%101))
	}
	path := filepath.Join(t.TempDir(), "t.csv")
	if err := os.WriteFile(path, []byte(strings.Join(lines, "\n")), 0o600); err != nil {
		t.Fatal(err)
	}
	db, err := provq.Open(provq.Options{}, path)
	if err != nil {
		t.Fatal(err)
	}
	for _, sql := range []string{
		"SELECT k, SUM(v) FROM t WHERE v > 50 GROUP BY k",
		"SELECT id, v / (SELECT SUM(v) FROM t WHERE g = 1) FROM t WHERE id < 30",
		"SELECT id, v - (SELECT MAX(v) FROM t x WHERE x.g = t.g) FROM t WHERE id < 30",
	} {
		result, err := db.Query(t.Context(), sql)
		if err != nil {
			t.Fatal(err)
		}
		for _, format := range []string{"json", "csv"} {
			var full, shared strings.Builder
			for sets, w := range map[string]*strings.Builder{"full": &full, "shared": &shared} {
				if err := result.Write(t.Context(), w, provq.WriteOptions{Format: format, Models: []string{"where", "dependency", "lineage"}, Sets: sets}); err != nil {
					t.Fatal(err)
				}
			}
			want, got := setsIn(t, format, full.String(), 2), setsIn(t, format, shared.String(), 2)
			if len(got) != len(want) || 3*shared.Len() > 2*full.Len() {
				t.Fatalf("%s as %s: %d sets in %d bytes, and in full %d in %d", sql, format, len(got), shared.Len(), len(want), full.Len())
			}
			for i := range want {
				if !maps.Equal(got[i], want[i]) {
					t.Fatalf("%s as %s: set %d is %v, want %v", sql, format, i, got[i], want[i])
				}
			}
		}
	}
}

func TestSharedSetsNameASumThatRowsHaveInCommon(t *testing.T) {
	text := "g\n" + strings.Repeat("1\n", 20)
	path := filepath.Join(t.TempDir(), "t.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	db, err := provq.Open(provq.Options{}, path)
	if err != nil {
		t.Fatal(err)
	}
	result, err := db.Query(t.Context(), "SELECT g FROM t WHERE g IN (SELECT g FROM t)")
	if err != nil {
		t.Fatal(err)
	}
	for format, wanted := range map[string][]string{
		"csv":  {"t[1]*delta(t[1] + t[2] + ", "t[2]*delta((#1=t[1-20]))", "t[20]*delta(#1)"},
		"json": {"t[1]*delta(t[1] + t[2] + ", "t[2]*delta(#1)", `"#1": ["t[1-20]"]`},
	} {
		var out strings.Builder
		if err := result.Write(t.Context(), &out, provq.WriteOptions{Format: format, Models: []string{"how"}, Sets: "shared"}); err != nil {
			t.Fatal(err)
		}
		for _, want := range wanted {
			if !strings.Contains(out.String(), want) {
				t.Errorf("%s lacks %s:\n%s", format, want, out.String())
			}
		}
	}
}
