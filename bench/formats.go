package main

import (
	"archive/zip"
	"bufio"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"time"
)

func (b bench) parquetFolder() string {
	return b.generated(fmt.Sprintf("tpch-%g-parquet", b.scale), func(folder string) {
		statements := []string{fmt.Sprintf("CALL dbgen(sf = %g)", b.scale)}
		for _, name := range tpchTables {
			statements = append(statements, fmt.Sprintf("COPY %s TO '%s'", name, filepath.Join(folder, name+".parquet")))
		}
		rowsOf(b.duck(statements...))
	})
}

// parquet measures provq writing each row's lineage against DuckDB printing the bare rows, from the same files.
func (b bench) parquet() {
	folder := b.parquetFolder()
	heading(fmt.Sprintf("TPC-H at scale %g from Parquet:", b.scale), "query", "DuckDB", "lineage", "÷ DuckDB")
	queries := b.tpchQueries()
	var logs float64
	for i, sql := range queries {
		w := workload{sql, folder}
		b.checkAnswer(w)
		costs := b.measure(b.peer(w), b.provq(w, "-p", "lineage", "--format", "csv"))
		line(fmt.Sprint("Q", i+1), costs[0].String(), costs[1].String(), ratio(costs[1].seconds/costs[0].seconds))
		logs += math.Log(costs[1].seconds / costs[0].seconds)
	}
	line("geometric mean", "", "", ratio(math.Exp(logs/float64(len(queries)))))
}

// workbook measures a query that reads every column of a large sheet, and of the same table as CSV.
func (b bench) workbook() {
	rows := int(500_000 * b.scale)
	folder := b.generated(fmt.Sprint("workbook-", rows), func(folder string) { writeSales(folder, rows) })
	const sql = `SELECT region, COUNT(*), MAX(id), MIN(customer), MAX(reference), SUM(quantity), SUM(price), MAX(discount), MIN(day), MAX(paid), MIN(note)
		FROM sales GROUP BY region ORDER BY region`
	book, text := workload{sql, filepath.Join(folder, "sales.xlsx")}, workload{sql, filepath.Join(folder, "sales.csv")}
	flags := []string{"-p", "lineage", "--format", "csv"}
	got, want := rowsOf(b.provq(book, flags...)), rowsOf(b.provq(text, flags...))
	if fmt.Sprint(got) != fmt.Sprint(want) {
		check(fmt.Errorf("the workbook and the CSV file in %s give different rows", folder))
	}
	heading(fmt.Sprintf("A table of %d rows and 10 columns, with lineage:", rows), "from", "cost")
	costs := b.measure(b.provq(book, flags...), b.provq(text, flags...))
	line("a workbook", costs[0].String())
	line("CSV", costs[1].String())
}

// writeSales writes one table as CSV, and as Excel would save it: with shared texts, and numbers of 17 digits.
func writeSales(folder string, rows int) {
	file := must(os.Create(filepath.Join(folder, "sales.xlsx")))
	archive := zip.NewWriter(file)
	part := func(name string, write func(io.Writer)) {
		w := bufio.NewWriter(must(archive.Create(name)))
		write(w)
		check(w.Flush())
	}
	for name, xml := range fixedParts {
		part(name, func(w io.Writer) { must(io.WriteString(w, xml)) })
	}
	textFile := must(os.Create(filepath.Join(folder, "sales.csv")))
	text := bufio.NewWriter(textFile)
	var shared []string
	part("xl/worksheets/sheet1.xml", func(w io.Writer) { shared = writeSalesSheet(w, text, rows) })
	part("xl/sharedStrings.xml", func(w io.Writer) {
		must(fmt.Fprint(w, `<sst xmlns="`+sheetSpace+`">`))
		for _, s := range shared {
			must(fmt.Fprintf(w, "<si><t>%s</t></si>", s))
		}
		must(fmt.Fprint(w, "</sst>"))
	})
	check(text.Flush())
	check(textFile.Close())
	check(archive.Close())
	check(file.Close())
}

const (
	sheetSpace = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
	linkSpace  = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
)

var fixedParts = map[string]string{
	"xl/workbook.xml": `<workbook xmlns="` + sheetSpace + `" xmlns:r="` + linkSpace + `"><sheets><sheet name="Sales" sheetId="1" r:id="rId1"/></sheets></workbook>`,
	"xl/_rels/workbook.xml.rels": `<Relationships><Relationship Id="rId1" Type="` + linkSpace + `/worksheet" Target="worksheets/sheet1.xml"/>` +
		`<Relationship Id="rId2" Type="` + linkSpace + `/styles" Target="styles.xml"/>` +
		`<Relationship Id="rId3" Type="` + linkSpace + `/sharedStrings" Target="sharedStrings.xml"/></Relationships>`,
	"xl/styles.xml": `<styleSheet xmlns="` + sheetSpace + `"><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>`,
}

// writeSalesSheet writes the rows to a sheet and to CSV, and returns the shared texts.
func writeSalesSheet(sheet, csv io.Writer, rows int) (shared []string) {
	numbers := map[string]int{}
	row, column := 1, 0
	cell := func(attributes, saved, shown string) {
		if column == 0 {
			must(fmt.Fprintf(sheet, `<row r="%d" spans="1:10">`, row))
		} else {
			shown = "," + shown
		}
		must(fmt.Fprintf(sheet, `<c r="%c%d"%s><v>%s</v></c>`, 'A'+column, row, attributes, saved))
		must(fmt.Fprint(csv, shown))
		column++
	}
	text := func(s string) {
		if _, known := numbers[s]; !known {
			numbers[s] = len(shared)
			shared = append(shared, s)
		}
		cell(` t="s"`, fmt.Sprint(numbers[s]), s)
	}
	number := func(x float64) { cell("", fmt.Sprintf("%.17g", x), strconv.FormatFloat(x, 'f', -1, 64)) }
	endRow := func() {
		must(fmt.Fprint(sheet, "</row>"))
		must(fmt.Fprintln(csv))
		row++
		column = 0
	}
	must(fmt.Fprint(sheet, `<worksheet xmlns="`+sheetSpace+`"><sheetData>`))
	for _, name := range []string{"id", "region", "customer", "reference", "quantity", "price", "discount", "day", "paid", "note"} {
		text(name)
	}
	endRow()
	random := rand.New(rand.NewPCG(1, 2))
	for i := range rows {
		const serialOf2020 = 43831
		day, paid := random.IntN(1500), random.IntN(2)
		number(float64(i + 1))
		text(fmt.Sprint("region ", random.IntN(12)))
		text(fmt.Sprint("customer ", random.IntN(50_000)))
		text(fmt.Sprintf("INV-%09d", random.IntN(1e9)))
		number(float64(1 + random.IntN(50)))
		number(float64(random.IntN(100_000)) / 100)
		number(float64(random.IntN(30)) / 100)
		cell(` s="1"`, fmt.Sprint(serialOf2020+day), time.Date(2020, 1, 1+day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly))
		cell(` t="b"`, fmt.Sprint(paid), fmt.Sprint(paid == 1))
		text(fmt.Sprint("delivered to door ", random.IntN(1000)))
		endRow()
	}
	must(fmt.Fprint(sheet, "</sheetData></worksheet>"))
	return shared
}
