package table

import (
	"bytes"
	"compress/gzip"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"

	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/table/scan"
)

func open(ctx context.Context, text string, o Options) (*csvFile, error) {
	f, err := Open(ctx, Source{Name: "t", Path: "t.csv", Reader: strings.NewReader(text)}, o)
	if err != nil {
		return nil, err
	}
	csv, ok := f.(*csvFile)
	if !ok {
		return nil, errors.New("it is not CSV")
	}
	return csv, nil
}

func loadAll(ctx context.Context, f File) (*Table, error) {
	columns := make([]int, len(f.Columns()))
	for c := range columns {
		columns[c] = c
	}
	return f.Load(ctx, columns)
}

func mustOpen(t testing.TB, text string) *csvFile {
	t.Helper()
	f, err := open(t.Context(), text, Options{})
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func mustRead(t testing.TB, text string) *Table {
	t.Helper()
	table, err := loadAll(t.Context(), mustOpen(t, text))
	if err != nil {
		t.Fatal(err)
	}
	return table
}

// show gives the loaded columns as "a int: 1|2; b text: x|∅", without the deleted rows.
func show(t *Table) string {
	var columns []string
	for c, name := range t.Names() {
		if t.Column(c) == nil {
			continue
		}
		var cells []string
		for row := range t.Rows() {
			switch v := t.Column(c).At(row); {
			case t.Deleted().Has(row):
			case v.Valid:
				cells = append(cells, v.String())
			default:
				cells = append(cells, "∅")
			}
		}
		columns = append(columns, fmt.Sprintf("%s %v: %s", name, t.Column(c).Type(), strings.Join(cells, "|")))
	}
	return strings.Join(columns, "; ")
}

func encoded(e encoding.Encoding, text string) string {
	s, err := e.NewEncoder().String(text)
	if err != nil {
		panic(err)
	}
	return s
}

func gzipped(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	if _, err := io.WriteString(w, text); errors.Join(err, w.Close()) != nil {
		panic(err)
	}
	return b.String()
}

const stock = "item text: nail|bolt; n int: 3|4"

// Each case has the table or the error that it gives, and a part of its notes, if it has any.
var fileCases = []struct {
	text            string
	options         Options
	want, note, err string
}{
	{text: "item,n\nnail,3\nbolt,4", want: stock},
	{text: "\ufeff\"item\",\"n\"\r\n\"nail\",\"3\"\r\n\"bolt\",\"4\"\r\n", want: stock},
	{text: "item\tn\rnail\t3\rbolt\t4\r\x1a", want: stock},
	{text: "item|n\r\r\nnail|3\r\r\nbolt|4\r\r\n", want: stock},
	{text: "sep=:\nitem:n\nnail:3\nbolt:4\n", want: stock},
	{text: "item n\nnail 3\nbolt 4\n", options: Options{Delimiter: "space"}, want: stock},
	{text: gzipped("item;n\nnail;3\nbolt;4\n"), want: stock},
	{text: gzipped("item;n\nnail;3\nbolt;4\n")[:30], err: "cannot read t.csv: the gzip data is cut short"},
	{text: "id,tags\n1,x;y;z\n", want: "id int: 1; tags text: x;y;z"},
	{text: "tags\na;b\nc;d\n", want: "tags text: a;b|c;d", note: "--delimiter semicolon"},
	{text: "k;w\na;7,5\nb;1,25\n", want: "k text: a|b; w decimal(2): 7.50|1.25", note: `t.csv:2: "7,5" in w is read with a decimal comma`},
	{text: "k;w, kg\na;7,5\n", want: "k text: a; w, kg decimal(1): 7.5", note: "though a comma fits too"},
	{text: "k;w\na;1.250\n", want: "k text: a; w decimal(3): 1.250", note: "use --decimal-comma"},
	{text: "w\n7,5\n", err: "--decimal-comma"},
	{text: "w\n7,5\n", options: Options{DecimalComma: true}, want: "w decimal(1): 7.5"},

	{text: encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), "town\tn\n京都\t1\n"), want: "town text: 京都; n int: 1"},
	{text: encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "都市名,説明\n上海市,東京都大阪府\n"), want: "都市名 text: 上海市; 説明 text: 東京都大阪府", note: "UTF-16LE"},
	{text: encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "a\n1\n"), want: "a int: 1", note: "UTF-16BE"},
	{text: encoded(japanese.ShiftJIS, "a\n表\n"), options: Options{Encoding: "cp932"}, want: "a text: 表"},
	{text: "a\n\x81\n", options: Options{Encoding: "sjis"}, want: "a text: \ufffd81", note: "t.csv:2: not valid sjis"},
	{text: "a\nKöln\nK\xf6ln \x80\n", want: "a text: Köln|Köln €", note: "t.csv:3: not UTF-8"},
	{text: "Gr\xf6\xdfe\n1\n", want: "Größe int: 1", note: "t.csv:1: not UTF-8"},
	{text: "a\nK\xf6ln\n", options: Options{Encoding: "utf-8"}, err: "t.csv:2: this is not UTF-8"},
	{text: "a,b\nx\x00\x00,y\x00\x00\nz\x00,w\x00\n", want: "a text: x\x00\x00|z\x00; b text: y\x00\x00|w\x00"},
	{text: "e\u0301\ne\u0301\n", want: "é text: é"},
	{text: encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "имя,город\nИван,Москва\n"), want: "имя text: Иван; город text: Москва", note: "UTF-16LE"},
	{text: "t.csv" + strings.Repeat("\x00", 252) + "ustar\x0000", err: "tar archive"},
	{text: "PK\x03\x04....", err: "workbook"},
	{text: strings.Repeat("\x02\x03\x04\x05ab", 20), err: "not text"},
	{text: "\n \n", err: "cannot read t.csv: it is empty"},

	{text: "Stock list\n\nitem,n\nnail,3\nbolt,4\n", want: stock, note: "skipped 2 lines above the table"},
	{text: "Stock,\nitem,n\nnail,3\nbolt,4\n", want: stock, note: "skipped 1 line"},
	{text: "Stock, May 2024\n\nitem;n\nnail;3\nbolt;4\n", want: stock, note: "skipped 2 lines"},
	{text: "```csv\nitem,n\nnail,3\nbolt,4\n```\n", want: stock, note: "skipped 1 line"},
	{text: "By,Ann\nOn,2024-01-01\n\na,b,c\nx,y,z\n", want: "a text: x; b text: y; c text: z", note: "skipped 3 lines"},
	{text: "# made by a, b, c\nland,2020\nPeru,1\n", want: "land text: Peru; 2020 int: 1", note: "skipped 1 line"},
	{text: "Population by region;;\nregion;2020;2021\nN;1;2\n", want: "region text: N; 2020 int: 1; 2021 int: 2", note: "skipped 1 line"},
	{text: "Population\nregion,2020,2021\nN,1,2\n", want: "region text: N; 2020 int: 1; 2021 int: 2", note: "skipped 1 line"},
	{text: "Staff list,,\nname,city,x\nann,Rome,a\n", want: "name text: ann; city text: Rome; x text: a", note: "skipped 1 line"},
	{text: "Stock list,,,\n,,,\nitem,n,,\nnail,3,,\nbolt,4,,\n", want: stock, note: "skipped 2 lines"},
	{text: "Survey results,,\n,,\nid,1,2\na,4,5\n", want: "id text: a; 1 int: 4; 2 int: 5", note: "skipped 2 lines"},
	{text: "Results,,\nid,x,y\na,1,NA\nb,NA,2\n", want: "id text: a|b; x int: 1|∅; y int: ∅|2", note: "skipped 1 line"},
	{text: "Stock, May 2024\n\nitem,n\nnail,3\nbolt,4\n", want: stock, note: "skipped 2 lines"},
	{text: "# made by x, v2\nitem,n\nnail,3\nbolt,4\n", want: stock, note: "skipped 1 line"},
	{text: "Stock list\n\nn\n3\n4\n", want: "n int: 3|4", note: "skipped 2 lines"},
	{text: "Stock list\n\nitem\nnail\n", want: "Stock list text: ∅|item|nail", note: "t.csv:3: read as a row; if it is the header, use --skip 2"},
	{text: "Stock list\n\nitem,n\nnail,3\n\nSource: ONS\nNotes\nEnd\n", want: "item text: nail; n int: 3", note: "skipped 2 lines"},

	{text: "Statement\nAccount;1;EUR\n\nDay;Text;Out;In\n1;a;5;\n2;b;;6\n", want: "Day int: 1|2; Text text: a|b; Out int: 5|∅; In int: ∅|6", note: "skipped 3 lines"},
	{text: "Account,1\n\nitem,n,memo\nnail,3,\n", want: "item text: nail; n int: 3; memo null: ∅", note: "skipped 2 lines"},
	{text: "Account,1\n\nitem,n,memo\n", want: "item null: ; n null: ; memo null: ", note: "skipped 2 lines"},
	{text: "Statement\nAccount;1\nOwner;Ann\nPeriod;Q1\na;b;c;d\n1;2;3;4\n5;6;7;8\n1;2;3;4\n", want: "a int: 1|5|1; b int: 2|6|2; c int: 3|7|3; d int: 4|8|4", note: "skipped 4 lines"},
	{text: "Staff list\n\nName,Boss\nAnn,Boss\n", want: "Name text: Ann; Boss text: Boss", note: "skipped 2 lines"},
	{text: "Sales by month\nRegion;1;2;3\nEast;10;20;30\n", want: "Region text: East; 1 int: 10; 2 int: 20; 3 int: 30", note: "skipped 1 line"},
	{text: "# Author: Lee, Ann\n# Place: Reno, NV\nname,city\nAnn,Paris\nBob,Rome\n", want: "name text: Ann|Bob; city text: Paris|Rome", note: "skipped 2 lines"},
	{text: "# list of hosts\nhost\na.org\n", want: "host text: a.org", note: "skipped 1 line"},
	{text: "# logger\n0\t1.5\n1\t1.6\n", want: "0 int: 1; 1.5 decimal(1): 1.6", note: "--no-header"},
	{text: strings.Repeat("# a remark\n", 120) + "item\tn\nnail\t3\nbolt\t4\n", want: stock, note: "skipped 120 lines"},
	{text: "Model,X1\nSerial,12\n\nt,v\n0,1\n", want: "Model text: Serial|t|0; X1 text: 12|v|1", note: "t.csv:4: read as a row; if it is the header, use --skip 3"},

	{text: "# gain,2\n# rate,100\nitem,n\nnail,3\nbolt,4\n", want: stock, note: "skipped 2 lines"},
	{text: "# logger\nitem,n\n", want: "item null: ; n null: ", note: "skipped 1 line"},
	{text: strings.Repeat("Key;v\n", 9) + "\na;b;c\n1;2;3\n", want: "a int: 1; b int: 2; c int: 3", note: "skipped 10 lines"},
	{text: "tags,year,S|M\nC|D,1990,M\n", want: "tags text: C|D; year int: 1990; S|M text: M", note: "though a bar fits too"},

	// Headers and last rows that need no warning.
	{text: ",0\na,1\nb,2\n", want: "column1 text: a|b; 0 int: 1|2", note: "is named"},
	{text: "sex,False,True\nf,10,20\n", want: "sex text: f; False int: 10; True int: 20"},
	{text: "Item,2023,2024\nRent,1900,1950\n", want: "Item text: Rent; 2023 int: 1900; 2024 int: 1950"},
	{text: "id,what\n1,Dent\n2,Total\n", want: "id int: 1|2; what text: Dent|Total"},
	{text: "test,n\nHDL,50\nLDL,90\nTotal cholesterol,180\n", want: "test text: HDL|LDL|Total cholesterol; n int: 50|90|180"},
	{text: "body,by\n\"Dear Ann,\nThanks.\",bob\n", want: "body text: Dear Ann,\nThanks.; by text: bob"},

	// Rows of data are not taken for titles.
	{text: "#channel,topic\n#general,chat\n#random,fun\n#dev,code\n", want: "#channel text: #general|#random|#dev; topic text: chat|fun|code"},
	{text: "#name,age\nAnn,x\nBob,31\nCy,40\n", want: "#name text: Ann|Bob|Cy; age text: x|31|40", note: "age is text"},
	{text: "# of items\n3\n4\n", want: "# of items int: 3|4"},
	{text: "t, y, g\nHeat, 1995, A|B\nUp, 2009, C|D\n", want: "t text: Heat|Up; y int: 1995|2009; g text: A|B|C|D", note: "--spaces keep"},
	{text: "name,city,\nann,Rome,\nbob,Oslo,\n,,\ncy,Bern,moved\ndi,Graz,\n", want: "name text: ann|bob|cy|di; city text: Rome|Oslo|Bern|Graz; column3 text: ∅|∅|moved|∅", note: "blank row"},
	{text: "name,city\nann,Rome\nbob,Oslo\n\ncy,Bern,CH\ndi,Graz,AT\ned,Linz,AT\n", err: "t.csv:5: the row has 3 fields"},
	{text: "a,b,,\nc,d,,\ne,f,,\ng,h,avg,all\ni,j,4,5\n", want: "a text: c|e|g|i; b text: d|f|h|j; column3 text: ∅|∅|avg|4; column4 text: ∅|∅|all|5", note: "--skip 3"},
	{text: "score,\nann,NA\nbob,3\n", want: "score text: ann|bob; column2 int: ∅|3", note: "is read as NULL"},
	{text: "id,n\n1,2\n\nSource: ONS; own work\n", want: "id int: 1; n int: 2", note: "t.csv:4: skipped 1 row below the table"},
	{text: "k;n\nDE;1\n\nQuelle: Destatis, Wiesbaden\n", want: "k text: DE; n int: 1", note: "below the table"},
	{text: "Which do you use?\nR;Python\nGo;R\nPython\n", want: "Which do you use? text: R;Python|Go;R|Python"},
	{text: "ann,3\nbob,4\n", want: "ann text: bob; 3 int: 4", note: "--no-header"},
	{text: "2024-01-01,shop\n2024-01-02,bar\n", want: "2024-01-01 date: 2024-01-02; shop text: bar", note: "--no-header"},

	// A bad row does not hand the file to another delimiter.
	{text: "k;s;v\na;x;-800,00\nb;y;20,50\nSaldo;7\n", want: "k text: a|b|Saldo; s text: x|y|7; v decimal(2): -800.00|20.50|∅", note: "t.csv:4: filled a short row"},
	{text: "k;s;v\na;x;-800,00\nb;y;z;20,50\nc;z;1,50\n", err: "t.csv:3: the row has 4 fields"},
	{text: "k;s;v\na;\"x;-800,00\nb;y;20,50\nc;z;1,50\n", err: "t.csv:2: a quote is opened"},
	{text: "id,tag list,note\n1,a;b,x\n2,c;d\n3,e;f,y\n", want: "id int: 1|2|3; tag list text: a;b|c;d|e;f; note text: x|∅|y", note: "short row"},
	{text: "full name\tage\tnote\nDoe,Jo\t3\tx\nRoe,Al\t4\n", want: "full name text: Doe,Jo|Roe,Al; age int: 3|4; note text: x|∅", note: "short row"},
	{text: "k;p, net;s\na;1,50\nb;2,25;new\n", want: "k text: a|b; p, net decimal(2): 1.50|2.25; s text: ∅|new", note: "though a comma fits too"},
	{text: "\"item\" \"n\"\n\"nail\" 3\n", want: "\"item\" \"n\" text: \"nail\" 3", note: "--delimiter space"},
	{text: "item n\nnail 3\nbolt 4\n", want: "item n text: nail 3|bolt 4", note: "--delimiter space"},

	{text: "x,y\nitem,n\nnail,3\nbolt,4\n", options: Options{Skip: new(1)}, want: stock},
	{text: "Stock list\n\nitem,n\n", options: Options{Skip: new(0)}, err: "t.csv:3"},
	{text: "a\n", options: Options{Skip: new(5)}, err: "--skip"},
	{text: "a,b\n1,2,3\n4,5,6\n", err: "t.csv:2: the row has 3 fields, but the table has 2 columns"},
	{text: "name\nSmith, John\nDoe, Jane\n", err: "t.csv:2"},
	{text: ",name\nr1,ann\n", want: "column1 text: r1; name text: ann", note: `column 1 is named "column1"`},
	{text: "v,V,v_2,\n1,2,3,4\n", want: "v int: 1; V_3 int: 2; v_2 int: 3; column4 int: 4", note: `column 2 is named "V_3"`},
	{text: "1,2\n3,4\n", want: "1 int: 3; 2 int: 4", note: "--no-header"},
	{text: "1,2\n3,4\n", options: Options{NoHeader: true}, want: "column1 int: 1|3; column2 int: 2|4"},
	{text: "a,b\n", want: "a null: ; b null: "},

	{text: "item,n\nnail,3\n\n,\n  \nbolt,4\n\n", want: stock, note: "t.csv:3: skipped a blank row, and 3 more"},
	{text: "item,n,,\nnail,3,,\nbolt,4,,\n", want: stock, note: "ignored 2 empty fields"},
	{text: "item,n\nnail,3,\nbolt,4,\n", want: stock, note: "ignored 1 empty field"},
	{text: "item,n\nnail,3,,\nbolt,4,,\n", want: stock, note: "ignored 2 empty fields"},
	{text: "k,n\na,3,\nb,4,\nEnd\n", want: "k text: a|b|End; n int: 3|4|∅", note: "ignored 1 empty field"},
	{text: "id\tt\n1\t\"Heroes\n2\tx\n3\tVinyl 12\"\n", want: `id int: 1|2|3; t text: "Heroes|x|Vinyl 12"`, note: "t.csv:2: took a quote"},
	{text: "id,t\n1,\"Heroes\n2,x\n3,Vinyl 12\"\n", want: "id int: 1; t text: Heroes\n2,x\n3,Vinyl 12", note: "t.csv:2: the quotes of"},
	{text: "id,t\n1,\"Main St\nRome, Italy\"\n", want: "id int: 1; t text: Main St\nRome, Italy"},
	{text: "a,b\nx,1\ny,2\nTotal Sales,3\nSource: us,\n", want: "a text: x|y|Total Sales; b int: 1|2|3", note: `t.csv:4: the last row looks like a total ("Total Sales") and is kept as data; --skip-last 2`},
	{text: "a,b\nTotal,1\nTotal Recall,1\n", want: "a text: Total|Total Recall; b int: 1|1"},
	{text: "a,b\n1,2\n3,4,\n", err: "t.csv:3"},
	{text: "v\n5\n\n6\n", want: "v int: 5|∅|6"},
	{text: "a,b\n1\n2,3\n", want: "a int: 1|2; b int: ∅|3", note: "t.csv:2: filled a short row"},
	{text: "a,b\n\"x\ny\",1\n1,\"oak\n2,elm\n", err: "t.csv:4: a quote is opened"},
	{text: "a,b\nx,1\nTotal:,1\n", want: "a text: x|Total:; b int: 1|1", note: "t.csv:3: the last row looks like a total"},

	{text: "item, n\n nail , 3\n\"bolt\" , 4\n", want: stock, note: "--spaces keep"},
	{text: "a\n\" x \"\n y \n", want: "a text:  x |y", note: "--spaces keep"},
	{text: "a\n y \n", options: Options{Spaces: "keep"}, want: "a text:  y "},
	{text: "a,n\n\"a, \",1\n\" b,\",2\n\"c, \",3\n d , 4\n", want: "a text: a, | b,|c, | d ; n int: 1|2|3|4"},
	{text: "k,s\n1,\"\"\n\"\",\n", want: "k int: 1|∅; s text: |∅"},
	{text: "k,s\nNA,NA\n1,DE\n", want: "k int: ∅|1; s text: NA|DE", note: `t.csv:2: "NA" in k is read as NULL`},
	{text: "k,s\n-999,?\n1,x\n", options: Options{Nulls: []string{"-999", "?"}}, want: "k int: ∅|1; s text: ∅|x"},
	{text: "v\n4\n5\ntbd\n", want: "v text: 4|5|tbd", note: `v is text because t.csv:4 holds "tbd"`},
	{text: "v\n$4\n5 %\n", want: "v text: $4|5 %", note: `holds "$4"`},
	{text: "v\n0042\n42\n", want: "v text: 0042|42"},
	{text: "d\n02/03/2024\n", want: "d text: 02/03/2024", note: "--date-order"},
	{text: "d\n02/03/2024\n", options: Options{DateOrder: "dmy"}, want: "d date: 2024-03-02"},
	{text: "d\n02/03/2024\n", options: Options{Types: []string{"d=date"}}, err: "--date-order"},
	{text: "d\n12/31/23\n1/15/24\n", want: "d date: 2023-12-31|2024-01-15", note: "from 1969 to 2068"},
	{text: "t\n\"1/15/2024, 9:30\u202fPM\"\n", want: "t timestamp: 2024-01-15 21:30:00", note: "month first"},
	{text: "d\n31-Jan-24\n01-Feb-99\n", want: "d date: 2024-01-31|1999-02-01", note: "from 1969 to 2068"},
	{text: "d\n24/01/15\n24/02/16\n", want: "d text: 24/01/15|24/02/16", note: "year could be first or last"},
	{text: "d\n24.01.15\n", options: Options{DateOrder: "dmy"}, want: "d date: 2015-01-24", note: "from 1969 to 2068"},
	{text: "d\n24-01-15\n24-02-16\n", options: Options{Types: []string{"d=date"}}, err: "--date-order"},
	{text: "v,s\n1.2.10,3-4-12\n", options: Options{DateOrder: "dmy"}, want: "v text: 1.2.10; s text: 3-4-12"},
	{text: "v\tp\n1.200\t7,5\n", want: "v int: 1200; p decimal(1): 7.5", note: `with thousands marks, as p holds "7,5"`},
	{text: "a,b,c\n0042,1.0,\n", options: Options{Types: []string{"T.A=int", "b=text", "t.c=decimal(9,2)", "u.x=int"}}, want: "a int: 42; b text: 1.0; c decimal(2): ∅"},
	{text: "a\n1\nx\n", options: Options{Types: []string{"t.a=int"}}, err: `--type makes a int, but t.csv:3 holds "x"`},
	{text: "amount\n1\n", options: Options{Types: []string{"t.amuont=int"}}, err: `did you mean "amount"`},
	{text: "a\n", options: Options{Types: []string{"t.a=money"}}, err: "the types are"},
	{text: "a\n", options: Options{Encoding: "klingon"}, err: "unknown encoding"},
	{text: "a\n", options: Options{Delimiter: "tabs"}, err: "--delimiter"},
	{text: "a\n", options: Options{DateOrder: "ymd"}, err: "dmy or mdy"},
}

// outcome gives all that can be seen of a file read in chunks of the given size.
func outcome(ctx context.Context, text string, o Options, chunk int) (table, notes string, lines []int, err error) {
	f, err := open(ctx, text, o)
	if err != nil {
		return "", "", nil, err
	}
	f.chunkSize = chunk
	t, err := loadAll(ctx, f)
	if err != nil {
		return "", "", nil, err
	}
	for _, n := range t.Notes() {
		notes += n.Text + "\n"
	}
	for row := range t.Rows() {
		lines = append(lines, f.Place(row, 0).Line)
	}
	return show(t), notes, lines, nil
}

func TestFiles(t *testing.T) {
	for _, c := range fileCases {
		for _, chunk := range []int{chunkSize, 1, 7} {
			got, notes, _, err := outcome(t.Context(), c.text, c.options, chunk)
			if (err != nil) != (c.err != "") || err != nil && !strings.Contains(err.Error(), c.err) {
				t.Errorf("%q: got error %v, want %q", c.text, err, c.err)
			} else if got != c.want || !strings.Contains(notes, c.note) || c.note == "" && notes != "" {
				t.Errorf("%q:\n got %q with notes %q\nwant %q with notes %q", c.text, got, notes, c.want, c.note)
			} else {
				continue
			}
			break
		}
	}
}

func FuzzFile(f *testing.F) {
	for _, c := range fileCases {
		f.Add(c.text, uint8(4))
	}
	f.Fuzz(func(t *testing.T, text string, chunk uint8) {
		want := fmt.Sprint(outcome(t.Context(), text, Options{}, chunkSize))
		if got := fmt.Sprint(outcome(t.Context(), text, Options{}, 1+int(chunk))); got != want {
			t.Fatalf("%q in chunks of %d:\n got %s\nwant %s", text, 1+int(chunk), got, want)
		}
	})
}

func TestLines(t *testing.T) {
	for chunk := 1; chunk < 30; chunk++ {
		_, _, lines, err := outcome(t.Context(), "My title\n\na,b\n1,\"x\ny\n\"\n\n2,z\r\n3,z\n", Options{}, chunk)
		if got := fmt.Sprint(lines, err); got != "[4 8 9] <nil>" {
			t.Errorf("in chunks of %d: %s", chunk, got)
		}
	}
}

func TestDialect(t *testing.T) {
	f := mustOpen(t, gzipped("My title\r\n\r\na;b\r\n\xe9;1\r\n"))
	if _, err := f.Load(t.Context(), nil); err != nil {
		t.Fatal(err)
	}
	want := Dialect{Format: CSV, Encoding: "Windows-1252", Compressed: true, Packing: "gzip", Delimiter: ";", LineEnd: "CRLF", HeaderLine: 3, Skipped: 2, Spaces: "trim"}
	if got := f.Dialect(); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestDigestIsOfTheBytesAsTheyCame(t *testing.T) {
	text := gzipped("a\n1\n")
	got, err := mustOpen(t, text).SHA256(t.Context())
	if want := fmt.Sprintf("%x", sha256.Sum256([]byte(text))); got != want || err != nil {
		t.Errorf("got %s, %v; want %s", got, err, want)
	}
}

func writeFile(t testing.TB, path, text string) string {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte(text), 0o644)); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestChangedFile(t *testing.T) {
	path := writeFile(t, filepath.Join(t.TempDir(), "t.csv"), "a,b\n1,2\n")
	f, err := Open(t.Context(), Source{Name: "t", Path: path}, Options{})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := f.Load(t.Context(), []int{0}); err != nil {
		t.Fatal(err)
	}
	writeFile(t, path, "a,b\n1,2\n3,4\n")
	if _, err := f.Load(t.Context(), []int{1}); err == nil || !strings.Contains(err.Error(), "changed") {
		t.Errorf("got %v, want an error about the change", err)
	}
}

func TestCancelWhileWaitingForInput(t *testing.T) {
	r, w := io.Pipe()
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		_, _ = w.Write([]byte("a\n"))
		cancel()
	}()
	if _, err := Open(ctx, Source{Name: "t", Reader: r}, Options{}); !errors.Is(errors.Join(err, w.Close()), context.Canceled) {
		t.Errorf("got %v, want the cancellation", err)
	}
}

func TestMemoryLimit(t *testing.T) {
	f := mustOpen(t, "a\n"+strings.Repeat("123456\n", 300_000))
	_, err := loadAll(limit.WithMemory(t.Context(), 1<<20), f)
	if _, ok := errors.AsType[*limit.MemoryError](err); !ok {
		t.Errorf("got %v, want a memory error", err)
	}
	if table, err := loadAll(t.Context(), f); err != nil || table.Rows() != 300_000 {
		t.Errorf("the next load failed: %v", err)
	}
}

func TestLimitOnTheLengthOfARow(t *testing.T) {
	defer func(was int) { maxRow = was }(maxRow)
	maxRow = 1 << 20
	short := strings.Repeat("1,2\n", 100_000)
	for _, before := range []string{"a,b\n", "a,b\n" + short} {
		fits := mustRead(t, before+"3,"+strings.Repeat("x", maxRow-3)+"\n")
		if want := strings.Count(before, "\n"); fits.Rows() != want {
			t.Errorf("a row at the limit: %d rows, want %d", fits.Rows(), want)
		}
		_, _, _, err := outcome(t.Context(), before+"3,"+strings.Repeat("x", 8*maxRow)+"\n", Options{}, chunkSize)
		if !strings.Contains(fmt.Sprint(err), "a row is longer than 1 MiB") {
			t.Errorf("a row far past the limit: the error is %v", err)
		}
	}
}

func TestLimitOnTheNumberOfRows(t *testing.T) {
	s := survey{rows: math.MaxInt32 - 1}
	if err := s.add(chunkText{Rows: &scan.Rows{N: 2}}); !strings.Contains(fmt.Sprint(err), "more than 2147483647 rows") {
		t.Errorf("the error is %v", err)
	}
}
