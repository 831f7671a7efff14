package provq_test

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/provq/provq"
)

var update = flag.Bool("update", false, "rewrite the files in testdata")

// exportOf writes a query over two tables that have no path, at a fixed time.
func exportOf(t *testing.T, sql string, options provq.WriteOptions) []byte {
	t.Helper()
	db, err := provq.Open(provq.Options{Now: time.Date(2024, 3, 1, 9, 30, 0, 0, time.UTC)}, t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = db.Close() }()
	for name, text := range map[string]string{
		"sales": "id,sku,qty,day\n1,A,2,2024-01-05\n2,A,3,2024-01-06\n3,B,0,2024-01-07\n",
		"items": "sku,name,price\nA,\"\\N \"\"tea\"\" &amp; <b>\",4.50\nB,mug,7.00\n",
	} {
		if err := db.Add(name, strings.NewReader(text)); err != nil {
			t.Fatal(err)
		}
	}
	result, err := db.Query(t.Context(), sql)
	if err != nil {
		t.Fatal(err)
	}
	var out bytes.Buffer
	if err := result.Write(t.Context(), &out, options); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestExports(t *testing.T) {
	const sql = "SELECT name, SUM(qty * price) AS total, MAX(day) AS name FROM sales JOIN items USING (sku) WHERE qty > 0 GROUP BY items.name"
	both := []string{"how", "formula"}
	for file, options := range map[string]provq.WriteOptions{
		"prov.json":        {Format: "prov-json"},
		"openlineage.json": {Format: "openlineage"},
		"nodes.json":       {Format: "json", Expressions: "nodes", Models: both},
		"circuit.dot":      {Format: "dot", Models: both},
	} {
		got, path := exportOf(t, sql, options), filepath.Join("testdata", file)
		if filepath.Ext(file) == ".json" && !json.Valid(got) {
			t.Errorf("%s is no JSON:\n%s", file, got)
		}
		if *update {
			if err := os.WriteFile(path, got, 0o600); err != nil {
				t.Fatal(err)
			}
		}
		if want, err := os.ReadFile(path); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%s differs (%v); it is now\n%s", path, err, got)
		}
	}
}

func TestLineageOfColumns(t *testing.T) {
	type fields []struct {
		Name, Field     string
		Transformations []struct{ Subtype string }
	}
	text := func(all fields) string {
		var uses []string
		for _, f := range all {
			for _, how := range f.Transformations {
				uses = append(uses, fmt.Sprintf("%s.%s %s", f.Name, f.Field, how.Subtype))
			}
		}
		return strings.Join(uses, ", ")
	}
	for _, c := range []struct{ sql, x, rows string }{
		{"SELECT qty + 1 x FROM sales ORDER BY day", "sales.qty TRANSFORMATION", "sales.day SORT"},
		{"SELECT CASE WHEN id > 1 THEN qty END x FROM sales", "sales.id CONDITIONAL, sales.qty IDENTITY", ""},
		{"SELECT name x FROM sales s, items i WHERE s.sku = i.sku AND qty > id", "items.name IDENTITY",
			"sales.id FILTER, sales.sku JOIN, sales.qty FILTER, items.sku JOIN"},
		{"SELECT name x FROM sales s LEFT JOIN items i ON s.sku = i.sku", "items.name IDENTITY", "sales.sku JOIN, items.sku JOIN"},
		{"SELECT SUM(id) x FROM sales GROUP BY sku HAVING MAX(qty) > 0", "sales.id AGGREGATION", "sales.sku GROUP_BY, sales.qty FILTER"},
		{"SELECT (SELECT MAX(qty) FROM sales s WHERE s.sku = i.sku) x FROM items i", "items.sku JOIN, sales.sku JOIN, sales.qty AGGREGATION", ""},
		{"SELECT lag(qty) OVER (PARTITION BY sku ORDER BY day) x FROM sales", "sales.sku WINDOW, sales.qty IDENTITY, sales.day WINDOW", ""},
		{"SELECT qty x FROM sales UNION ALL SELECT price FROM items", "sales.qty IDENTITY, items.price IDENTITY", ""},
		{"WITH RECURSIVE r(x, y, n) AS (SELECT id, qty, 0 FROM sales UNION ALL SELECT y, x, n + 1 FROM r WHERE n < 2) SELECT x FROM r",
			"sales.id IDENTITY, sales.qty IDENTITY", ""},
	} {
		var event struct {
			Outputs []struct {
				Facets struct {
					ColumnLineage struct {
						Fields  map[string]struct{ InputFields fields }
						Dataset fields
					}
				}
			}
		}
		if err := json.Unmarshal(exportOf(t, c.sql, provq.WriteOptions{Format: "openlineage"}), &event); err != nil {
			t.Fatal(err)
		}
		lineage := event.Outputs[0].Facets.ColumnLineage
		if x, rows := text(lineage.Fields["x"].InputFields), text(lineage.Dataset); x != c.x || rows != c.rows {
			t.Errorf("%s:\nx has %q, want %q\nthe rows have %q, want %q", c.sql, x, c.x, rows, c.rows)
		}
	}
}
