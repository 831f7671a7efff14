package explorer

import (
	"fmt"
	"math/rand/v2"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/provq/provq/internal/testing/browser"
)

const revenue = `SELECT category, SUM(amount) AS revenue
FROM sales s JOIN products p ON p.sku = s.sku
WHERE status = 'paid' GROUP BY category ORDER BY category`

// faultySales has 200,000 sales. The product P007 is listed twice, the amount of sale 77032 lacks its
// point, and the sales of the customer C0077 have the key in lower case.
func faultySales() map[string]string {
	const sales, products, customers = 200_000, 400, 2000
	random := rand.New(rand.NewPCG(1, 2))
	var s, p, c strings.Builder
	p.WriteString("sku,category\n")
	for i := range products {
		fmt.Fprintf(&p, "P%03d,%s\n", i, []string{"books", "games", "garden", "kitchen", "toys"}[i%5])
	}
	p.WriteString("P007,garden\n")
	c.WriteString("customer,name\n")
	for i := range customers {
		fmt.Fprintf(&c, "C%04d,Shop %d\n", i, i)
	}
	s.WriteString("id,customer,sku,region,amount,status\n")
	for id := 1; id <= sales; id++ {
		if id == 77032 {
			s.WriteString("77032,C0001,P012,west,44848.00,paid\n")
			continue
		}
		customer := strings.Replace(fmt.Sprintf("C%04d", random.IntN(customers)), "C0077", "c0077", 1)
		fmt.Fprintf(&s, "%d,%s,P%03d,%s,%d.%02d,%s\n", id, customer, random.IntN(products), []string{"north", "south", "east", "west"}[random.IntN(4)],
			5+random.IntN(500), random.IntN(100), []string{"paid", "paid", "paid", "open"}[random.IntN(4)])
	}
	return map[string]string{"sales.csv": s.String(), "products.csv": p.String(), "customers.csv": c.String()}
}

func resultCell(row, column int) string {
	return fmt.Sprintf("#result-grid tbody tr:nth-child(%d) td:nth-child(%d)", row, column+1)
}

const firstInputRow = "#input-grid tbody tr:first-child"

func runQuery(b browser.Tab, query string) {
	b.Helper()
	b.Fill("#sql", query)
	b.Click("#query button")
}

func TestBrowser(t *testing.T) {
	files := faultySales()
	files["odd.csv"] = "<b>name</b>,n\n<img src=x onerror=alert(1)>,1\n"
	files["returns.csv"] = "sku,amount\nP001,5\nP999,7\n"
	started := browser.Start(t)
	s := serve(t, files, func(o *Options) { o.Query = revenue })
	for name, test := range map[string]func(browser.Tab){
		"a number that is too high": testTooHigh, "a missing customer": testMissing, "an edit and its undoing": testEdit,
		"keyboard and scrolling": testKeyboard, "faults and text": testFaultsAndText, "rows that are left out": testLeftOut,
	} {
		t.Run(name, func(t *testing.T) {
			b := started.For(t)
			b.Open("about:blank")
			b.Open(s.Address())
			b.Await("#result-count", "5 rows")
			b.Await("#input-count", "200,000 rows")
			test(b)
		})
	}
	for name, text := range files {
		if now, err := os.ReadFile(filepath.Join(s.folder, name)); err != nil || string(now) != text {
			t.Errorf("%s has changed (%v)", name, err)
		}
	}
}

// The static page must not pass the rows that it happens to show for those behind a number.
func TestStaticPageOfALargeInput(t *testing.T) {
	b := browser.Start(t)
	_, page := serve(t, faultySales(), nil).post("export", request{subject: subject{Query: revenue}, Format: "html"})
	path := filepath.Join(t.TempDir(), "page.html")
	write(t, path, page)
	b.Open((&url.URL{Scheme: "file", Path: filepath.ToSlash(path)}).String())
	b.Click("#outputs tbody tr:nth-child(3) td:nth-of-type(2)")
	b.Await("#status", "largest effects: sales[77032] +44,848.00", "of 200,000 sales.amount", "any sales.sku or sales.status", "81 of 401 products")
	b.Screenshot("static")
	lit := browser.Evaluate[[]string](b, `[...document.querySelectorAll("#inputs section:first-child tbody tr:has([data-lit])")].map((r) => r.cells[3].textContent)`)
	for _, sku := range lit {
		if number, err := strconv.Atoi(sku[1:]); err != nil || number%5 != 2 {
			t.Errorf("a sale of %s is lit, which is not for the garden", sku)
		}
	}
	if len(lit) == 0 {
		t.Error("no sale is lit")
	}
}

func testTooHigh(b browser.Tab) {
	b.Await(resultCell(3, 1), "garden")
	b.Click(resultCell(3, 2))
	b.Await(firstInputRow, "sales[77032]", "44848.00", "sales.csv:77033")
	b.Await("#input-count", "of 200,000 rows")
	b.Await("#explanation .card", "Double counting", "products[8] and products[401]")
	b.Await("#models", "any sales.sku or sales.status")
	b.Await("#command", "provq why --cell \"result[category = 'garden'].revenue\"")
	b.Await("#explanation .bar", "Save the chart", "pdf")
	b.Screenshot("why")

	b.Click("#explanation .card button")
	b.Await("#input-count", "2 of 401 rows")
	b.Await(firstInputRow, "P007", "garden")

	b.Choose("#by", `["sales","region"]`)
	b.Await("#breakdown", "north", "west")
	b.Click("#breakdown button:first-child")
	b.Await(".trail", "region")
	b.Reload()
	b.Await("#input-count", "region")
	b.Back()
	b.Await("#breakdown", "north", "west")
}

func testLeftOut(b browser.Tab) {
	runQuery(b, "SELECT SUM(amount) FROM returns s JOIN products p ON p.sku = s.sku")
	b.Await("#result-count", "1 row")
	b.Click(resultCell(1, 1))
	b.Await("#doubts .card", "Left out", "no partner in products", "s.sku is 'P999'")
	b.Await("#marks mark", "p.sku = s.sku")
	b.Screenshot("doubts")
}

func testMissing(b browser.Tab) {
	runQuery(b, "SELECT name, SUM(amount) AS spent FROM customers c JOIN sales s ON s.customer = c.customer GROUP BY name")
	b.Await("#result-count", "1,999 rows")
	b.Fill("#missing-row", "name = 'Shop 77'")
	b.Click("#missing button")
	b.Await("#marks mark", "s.customer = c.customer")
	b.Await("#explanation .card", "'c0077'", "only by case")
	b.Screenshot("whynot")
	b.Click("#explanation .card button")
	b.Await("#result-count", "2,000 rows")
	b.Await("#explanation", "It is there")
}

func testEdit(b browser.Tab) {
	b.Await(resultCell(3, 1), "garden")
	before := b.Text(resultCell(3, 2))
	b.Click(resultCell(3, 2))
	b.Await(firstInputRow, "sales[77032]")
	b.Click(firstInputRow + " td:nth-child(8)")
	b.Await("#reach", "sales[77032].amount could change 1 cell")
	b.Press(kb.F2, "448.48", kb.Enter)
	b.Await(resultCell(3, 2), "44,399.52")
	b.Await("#edits", "sales[77032].amount = 448.48 (was 44848.00)", "1 row changed")
	b.Await("#command", "provq whatif --set 'sales[77032].amount=448.48'")
	// Until the next largest sale is on top, the rows from before the edit could pass for those after its undoing.
	b.Await(firstInputRow, "503.63")
	b.Screenshot("edit")
	b.Click("#edits button")
	b.Await(firstInputRow, "sales[77032]")
	b.Await(resultCell(3, 2), before)

	b.Click(firstInputRow + " td:first-child")
	b.Press(kb.Delete)
	b.Await(resultCell(3, 2), "44,848.00")
	b.Click("#add-row")
	b.Press("0", kb.Tab, "C0001", kb.Tab, "P000", kb.Tab, kb.Tab, "1000", kb.Tab, "paid", kb.Enter)
	b.Await(resultCell(1, 2), "+1,000.00")
}

func testKeyboard(b browser.Tab) {
	runQuery(b, "SELECT s.id, n FROM sales s, (VALUES (1), (2), (3), (4), (5)) v(n) ORDER BY 1, 2")
	b.Await("#result-count", "1,000,000 rows")
	b.Await(resultCell(2, 2), "2")
	b.Focus("#result-grid")
	b.Press(kb.ArrowRight, kb.ArrowDown, kb.Enter)
	b.Await("#explanation h2", "result[2].id")
	b.Await("#input-count", "1 of 200,000 rows")
	b.Await("#result-grid .selected", "1")
	browser.Evaluate[float64](b, `document.querySelector("#result-grid").scrollTop = 1e9`)
	b.Await("#result-grid tbody tr:last-child", "1000000", "200000")
	if rows := browser.Evaluate[int](b, `document.querySelectorAll("#result-grid tr").length`); rows > 40 {
		b.Errorf("the grid has drawn %d rows", rows)
	}
}

func testFaultsAndText(b browser.Tab) {
	runQuery(b, "SELECT amout FROM sales")
	b.Await("#marks mark.error", "amout")
	b.Await("#fault", `did you mean "amount"?`)
	runQuery(b, "SELECT * FROM odd")
	b.Await(resultCell(1, 1), "<img src=x onerror=alert(1)>")
	b.Click(resultCell(1, 1))
	b.Await("#explanation", "<b>name</b>", "<img src=x")
	if made := browser.Evaluate[int](b, `document.querySelectorAll("img, td b, th b, h2 b, dt b").length`); made > 0 {
		b.Errorf("data has made %d elements", made)
	}
}
