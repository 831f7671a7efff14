package database_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/table"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// zipped packs files, each a name and then its text.
func zipped(files ...string) string {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for i := 0; i < len(files); i += 2 {
		must(io.WriteString(must(w.Create(files[i])), files[i+1]))
	}
	return must(&b, w.Close()).String()
}

// workbook has sheets, each a name and then its cells: rows end at |, cells at a semicolon, and a cell that starts
// with a digit is a number.
func workbook(sheets ...string) string {
	var parts []string
	list, links := "", ""
	for i := 0; i < len(sheets); i += 2 {
		list += fmt.Sprintf(`<sheet name="%s" r:id="%d"/>`, sheets[i], i)
		links += fmt.Sprintf(`<Relationship Id="%d" Type="x/worksheet" Target="%[1]d.xml"/>`, i)
		xml := "<worksheet><sheetData>"
		for row := range strings.SplitSeq(sheets[i+1], "|") {
			xml += "<row>"
			for cell := range strings.SplitSeq(row, ";") {
				kind := "str"
				if cell != "" && '0' <= cell[0] && cell[0] <= '9' {
					kind = "n"
				}
				xml += fmt.Sprintf(`<c t="%s"><v>%s</v></c>`, kind, strings.TrimPrefix(cell, "'"))
			}
			xml += "</row>"
		}
		parts = append(parts, fmt.Sprintf("xl/%d.xml", i), xml+"</sheetData></worksheet>")
	}
	return zipped(append(parts, "xl/workbook.xml", "<workbook>"+list+"</workbook>", "xl/_rels/workbook.xml.rels", "<r>"+links+"</r>")...)
}

var types = string(must(os.ReadFile("../table/parquet/testdata/types.parquet")))

var folder = map[string]string{
	"book.xlsx":    workbook("Sales", ";Sales by\nregion||;region;amount|;north;1.234|;south;2", "Costs", "n|7", "stock", "n|8", "Blank", ""),
	"newer.xlsx":   workbook("Cover", "x|1", "Costs", "n|9"),
	"~$book.xlsx":  "a lock",
	"stock.csv":    "n\n1\n",
	"stock.json":   `[{"n": 2}]`,
	"events.jsonl": `{"n": 1, "user": {"name": "# ann"}}` + "\n\n{}\n" + `{"n": "tbd"}`,
	"compact.json": `[{"n":1},{"n":2}]`,
	"config.json":  `[1, 2]`,
	"bundle.zip":   zipped("a.csv", "n\n3\n", "more/b.json", `{"n": 4}`),
	"2024/q.csv":   "n\n5\n",
	"sales-1.csv":  "n,day,price,code\n1,01/02/2024,NA,7\n",
	"sales-2.csv":  "Day;code;n;price;extra\n13/02/2024;A7;2,5;3;x\n",
	"t.parquet":    types,
}

// summary gives each table of a query, with the values of its loaded columns and the place of the last.
func summary(t *testing.T, db *database.Database, sql string) string {
	b, err := db.Bind(t.Context(), database.Query{Text: sql})
	if err != nil {
		return err.Error()
	}
	var parts []string
	for _, in := range b.Inputs {
		parts = append(parts, in.Name())
		last := label.WholeRow
		for c := range in.Table.Names() {
			for row := 0; in.Table.Column(c) != nil && row < in.Table.Rows(); row++ {
				parts = append(parts, in.Table.Column(c).At(row).Quoted())
				last = c
			}
		}
		parts = append(parts, strings.ReplaceAll(in.File.Place(in.Table.Rows()-1, last).String(), `\`, "/"))
	}
	return strings.Join(parts, " ")
}

func TestQueriesFindTheirTables(t *testing.T) {
	for sql, want := range map[string]string{
		"SELECT amount FROM book":                      "book 1.234 2.000 book.xlsx:Sales!C5",
		"SELECT n FROM book.costs":                     "Costs 7 book.xlsx:Costs!A2",
		"SELECT n FROM 'book.xlsx:Costs'":              "Costs 7 book.xlsx:Costs!A2",
		"SELECT n FROM book.stock":                     "book.stock 8 book.xlsx:stock!A2",
		"SELECT 1 FROM book, book.Sales":               "book book.xlsx:Sales!B5",
		"SELECT n FROM book.Cots":                      `did you mean "Costs"?`,
		"SELECT * FROM book.Blank":                     "the sheet Blank is empty",
		"SELECT n FROM stock":                          "stock 1 stock.csv:2",
		"SELECT n FROM 'stock.json'":                   "stock.json 2 stock.json:1",
		"SELECT n FROM public.stock":                   "stock 1 stock.csv:2",
		`SELECT n FROM "2024".q`:                       "q 5 2024/q.csv:2",
		"SELECT n FROM bundle.b":                       "b 4 bundle.zip:more/b.json:1",
		"SELECT n FROM bundle":                         "it holds 2 tables",
		"SELECT user.name FROM events":                 "events '# ann' NULL NULL events.jsonl:4",
		"SELECT n FROM compact":                        "compact 1 2 compact.json:1:10",
		"SELECT n, day FROM 'sales-*.csv'":             "sales 1.0 2.5 2024-02-01 2024-02-13 sales-2.csv:2",
		"SELECT price, code, extra FROM 'sales-*.csv'": "sales NULL 3 '7' 'A7' NULL 'x' sales-2.csv:2",
		"SELECT 1 FROM 'costs-*.csv'":                  "no file matches",
		"SELECT address.city FROM t":                   "t 'Leeds' t.parquet:1",
		"SELECT list FROM t":                           "the column list holds lists, for which there is no type",
	} {
		if got := summary(t, open(t, folder, database.Config{}), sql); !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", sql, got, want)
		}
	}
}

func TestOptionsApplyToEveryFormat(t *testing.T) {
	for _, c := range []struct {
		options   table.Options
		sql, want string
	}{
		{table.Options{Skip: new(3), NoHeader: true}, "SELECT column1 FROM book", "book 'north' 'south'"},
		{table.Options{Skip: new(3), Delimiter: ";"}, "SELECT n FROM compact", "compact 1 2"},
		{table.Options{Nulls: []string{"tbd"}}, "SELECT n FROM events", "events 1 NULL NULL"},
		{table.Options{Types: []string{"n=int"}}, "SELECT n FROM events", `events.jsonl:4 holds "tbd"`},
		{table.Options{Types: []string{"t.digits=decimal", "uint=text"}}, "SELECT uint, digits FROM t", "t '4294967295' 12.50"},
		{table.Options{Types: []string{"id=int"}}, "SELECT id FROM t", "t.parquet:1 holds"},
		{table.Options{Nulls: []string{"53"}}, `SELECT "address.geo.lat" FROM t`, "t NULL"},
		{table.Options{Types: []string{"sales.extra=text"}}, "SELECT extra FROM 'sales-*.csv'", "sales NULL 'x'"},
		{table.Options{Types: []string{"sales.extar=text"}}, "SELECT n FROM 'sales-*.csv'", `did you mean "extra"?`},
	} {
		if got := summary(t, open(t, folder, database.Config{Read: c.options}), c.sql); !strings.Contains(got, c.want) {
			t.Errorf("%s with %v: got %s, want %s", c.sql, c.options.Flags(), got, c.want)
		}
	}
}

func TestConfinedQueriesNameNoPaths(t *testing.T) {
	for sql, allowed := range map[string]bool{
		"SELECT n FROM stock": true, "SELECT n FROM 'stock.json'": true, "SELECT n FROM book.Costs": true, "SELECT n FROM bundle.a": true,
		"SELECT n FROM '2024/q.csv'": false, `SELECT n FROM "2024".q`: false, "SELECT n FROM 'sales-*.csv'": false, "SELECT n FROM './stock.csv'": false,
	} {
		got := summary(t, open(t, folder, database.Config{Confined: true}), sql)
		if strings.Contains(got, "no table named") == allowed {
			t.Errorf("%s: %s", sql, got)
		}
	}
}

func TestNewVersionHasTheSameSheet(t *testing.T) {
	for path, want := range map[string]string{"newer.xlsx": "9", "book.xlsx:stock": "8", "stock.json": "2", "stock.csv": "1"} {
		b := bind(t, open(t, folder, database.Config{}), "SELECT n FROM book.Costs")
		edited, err := b.Edit(t.Context(), []database.Edit{{Kind: database.SwapFile, Text: "Costs=" + path}}, false)
		if err != nil {
			t.Fatal(err)
		}
		if got := edited.Bound.Inputs[0].Table.Column(0).At(1).String(); got != want {
			t.Errorf("with %s the new row holds %s, want %s", path, got, want)
		}
	}
}

func TestDescribeListsSheetsAndPassesOverOtherFiles(t *testing.T) {
	d, err := open(t, folder, database.Config{}).Describe(t.Context(), []string{"book[2].amount"})
	if err != nil || d.Err() != nil {
		t.Fatal(err, d.Err())
	}
	var names []string
	for _, described := range d.Tables {
		names = append(names, described.Name)
	}
	const want = "book Costs book.stock a b compact events newer newer.Costs sales-1 sales-2 stock stock.json t"
	if got := strings.Join(names, " "); got != want || len(d.Others) != 2 || d.Lines[0].Cell != "C5" {
		t.Errorf("the tables are %s, beside %v, and the cell is %v", got, d.Others, d.Lines)
	}
}

func TestCellsKeepTheTypesThatTheirFormatGives(t *testing.T) {
	files := map[string]string{
		"mixed.xlsx": workbook("S", "a;b;c;d;e|1.234;3;'2,50; x ;'12|'2,50;'1.500;'1;y;'7"),
		"odd.jsonl":  `{"a":"a","b":"=\"007\""}` + "\n" + `{"a":"# c"}{"a":"---","b":" x"}{"a":"(3 rows)"}`,
	}
	for sql, want := range map[string]string{
		"SELECT a FROM mixed":  "mixed '1.234' '2,50'",
		"SELECT b FROM mixed":  "mixed 3 1500",
		"SELECT d FROM mixed":  "mixed 'x' 'y'",
		"SELECT e FROM mixed":  "mixed '12' '7'",
		"SELECT a, b FROM odd": `odd 'a' '# c' '---' '(3 rows)' '="007"' NULL ' x' NULL`,
	} {
		if got := summary(t, open(t, files, database.Config{}), sql); !strings.HasPrefix(got, want) {
			t.Errorf("%s: got %s, want %s", sql, got, want)
		}
	}
	if in := bind(t, open(t, files, database.Config{}), "SELECT a FROM mixed").Inputs[0]; in.Table.Meaning(0).Exists() {
		t.Error("the number 1.234 beside the text 2,50 is taken as a thousand")
	}
	if in := bind(t, open(t, folder, database.Config{}), "SELECT digits FROM t").Inputs[0]; !in.Table.Meaning(len(in.Table.Names()) - 1).Exists() {
		t.Error("the text 12.50 of a Parquet file has no meaning")
	}
}

func TestFlagsNameASheetAsItsLabelsDo(t *testing.T) {
	const sql = "SELECT amount FROM book.Sales"
	for declaration, want := range map[string]string{"Sales.amount=text": "Sales '1.234' '2'", "book.amount=text": "no such table or column"} {
		config := database.Config{Read: table.Options{Types: []string{declaration}}}
		if got := summary(t, open(t, folder, config), sql); !strings.Contains(got, want) {
			t.Errorf("--type %s: got %s, want %s", declaration, got, want)
		}
	}
	b := bind(t, open(t, folder, database.Config{}), sql)
	if _, err := b.Edit(t.Context(), []database.Edit{{Kind: database.DeleteRows, Text: "book[1]"}}, false); err == nil {
		t.Error("an edit of the workbook was passed over")
	}
	d, err := open(t, folder, database.Config{}).Describe(t.Context(), []string{"Sales[1].amount"})
	if err != nil || d.Lines[0].Cell != "C4" {
		t.Errorf("the first amount: %v", err)
	}
}
