package table

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"golang.org/x/text/encoding/ianaindex"

	"github.com/provq/provq/internal/table/input"
)

// An export is a file as some program writes it, with the table that it holds.
type export struct {
	text    string
	options Options
	want    string // each column as NAME TYPE[=MEANING]: CELLS
	note    string // part of a note; "" if there is to be no warning
}

func (e export) check(t *testing.T) {
	t.Helper()
	f, err := open(t.Context(), e.text, e.options)
	var table *Table
	if err == nil {
		table, err = loadAll(t.Context(), f)
	}
	if err != nil {
		t.Errorf("%.200q: %v", e.text, err)
		return
	}
	var columns []string
	for c, name := range table.Names() {
		var cells []string
		for row := max(table.Rows()-4, 0); row < table.Rows(); row++ {
			cells = append(cells, table.Column(c).At(row).String())
		}
		kind := strings.TrimSuffix(table.Column(c).Type().String()+"="+table.Meaning(c).String(), "=")
		columns = append(columns, fmt.Sprintf("%s %s: %s", name, kind, strings.Join(cells, "|")))
	}
	notes := ""
	for _, n := range table.Notes() {
		if n.Warning || e.note != "" {
			notes += n.Text + "\n"
		}
	}
	if got := strings.Join(columns, "; "); got != e.want || !strings.Contains(notes, e.note) || e.note == "" && notes != "" {
		t.Errorf("%.200q:\n got %s with notes %q\nwant %s with %q", e.text, got, notes, e.want, e.note)
	}
}

func checkAll(t *testing.T, exports []export) {
	t.Helper()
	for _, e := range exports {
		e.check(t)
	}
}

func TestMeanings(t *testing.T) {
	checkAll(t, []export{
		{text: "p\n$4.50\n($1.125)\n$ -\n", want: "p text=decimal(3): $4.50|($1.125)|$ -"},
		{text: "k;p\na;12,50 €\nb;3 EUR\n", want: "k text: a|b; p text=decimal(2) comma: 12,50 €|3 EUR"},
		{text: "p\n\"$1,200\"\n$950\n", want: "p text=int: $1,200|$950"},
		{text: "p\n1.200 €\n950 €\n", want: "p text=int comma: 1.200 €|950 €"},
		{text: "p\n$9.50\n€3.00\n", want: "p text: $9.50|€3.00", note: `t.csv:3 holds "€3.00", which differ in currency`},
		{text: "p\n$9.50\n€3.00\n", options: Options{Types: []string{"p=decimal"}}, want: "p decimal(2): 9.50|3.00", note: "differ in currency"},
		{text: "p\n$9.50\n$3\ntbd\n", want: "p text: $9.50|$3|tbd", note: `t.csv:4 holds "tbd"`},
		{text: "p\n$9.50\n", options: Options{Types: []string{"p=text"}}, want: "p text: $9.50"},
		{text: "p\n+4930123456\n+33123456789\n", want: "p text: +4930123456|+33123456789"},
		{text: "ip\n192.168.100.200\n172.217.169.110\n", want: "ip text: 192.168.100.200|172.217.169.110"},
		{text: "n\n192.168.100.200\n1.500\n", want: "n int: 192168100200|1500"},
		{text: "t\n10.30.45\n11.15.59\n", want: "t text=time: 10.30.45|11.15.59"},
		{text: "t\n9:05\n10:30:15\n", want: "t text=time: 9:05|10:30:15"},
		{text: "t\n19:10\n1:02:05\n", want: "t text=interval m:s: 19:10|1:02:05"},
		{text: "t\n37:30\n8:00\n", want: "t text=interval: 37:30|8:00"},
		{text: "t\n9:05 AM\n", options: Options{Types: []string{"t=time"}}, want: "t time: 09:05:00"},
		{text: "t\n37:30\n1h\n", options: Options{Types: []string{"t=interval"}}, want: "t interval: 37:30:00|01:00:00"},
		{text: "m\nJan-24\n", options: Options{Types: []string{"m=date"}}, want: "m date: 2024-01-01"},
		{text: "seat\n3D\n12D\n", want: "seat text: 3D|12D"},
		{text: "d\nMon 01/02/2024\n", want: "d text: Mon 01/02/2024", note: "--date-order"},
		{text: "d\nMon 01/02/2024\n", options: Options{DateOrder: "mdy"}, want: "d text=date mdy: Mon 01/02/2024"},
	})
}

func TestOneColumnSettlesAnother(t *testing.T) {
	early := strings.Repeat("01/02/2024,03/04/2024\n", sampleSize/20)
	checkAll(t, []export{
		{text: "n;p\n1.234;2,50\n987;3\n", want: "n int: 1234|987; p decimal(2): 2.50|3.00", note: `thousands marks, as p holds "2,50"`},
		{text: "n;p;q\n1.234;2,50;1.5\n", want: "n decimal(3): 1.234; p decimal(2): 2.50; q decimal(1): 1.5", note: "--decimal-comma"},
		{text: "n\tp\n1,234\t2.5\n", want: "n int: 1234; p decimal(1): 2.5", note: `as p holds "2.5"`},
		{text: "a,b\n25/03/2024,02/04/2024\n", want: "a date: 2024-03-25; b text=date dmy: 02/04/2024"},
		{text: "a,b,c\n25/03/2024,02/04/2024,03/25/2024\n", want: "a date: 2024-03-25; b text: 02/04/2024; c date: 2024-03-25", note: "--date-order"},
		{text: "a,b\n" + early + "01/25/2024,03/04/2024\n",
			want: "a date: 2024-01-02|2024-01-02|2024-01-02|2024-01-25; b text=date mdy: 03/04/2024|03/04/2024|03/04/2024|03/04/2024"},
	})
}

func TestRowsThatAreNoData(t *testing.T) {
	const two = "k text: a|b; n int: 2|4"
	long := "k,n\n" + strings.Repeat("a,1\n", sampleSize)
	checkAll(t, []export{
		{text: "k,n\na,2\n#x\n# it's \"odd, yes\nb,4\n", want: two, note: "t.csv:3: skipped a comment, and 1 more"},
		{text: "k,n\n#f00,2\n#0f0,4\n", want: "k text: #f00|#0f0; n int: 2|4"},
		{text: "// top\nk,n\na,2\n//c,3\nb,4\n", options: Options{Comment: "//"}, want: two},
		{text: "k,n\na,2\n#x\nb,4\n", options: Options{Comment: "none"}, want: "k text: a|#x|b; n int: 2|NULL|4"},
		{text: "\ufeffk,n\na,2\n\ufeffk,n\nb,4\n", want: two, note: "t.csv:3: skipped a repeated header"},
		{text: long + "k,n\r\nb,4\n", want: "k text: a|a|a|b; n int: 1|1|1|4", note: "repeated header"},
		{text: " k | n\n---+---\n a | 2\n b | 4\n(2 rows)\n\n", want: two, note: `t.csv:5: skipped 1 row below the table ("(2 rows)")`},
		{text: "k,n\n,[m/s]\na,2\nb,4\n", want: two, note: "t.csv:2: skipped a row of units"},
		{text: "k,n\na,tbd\nb,4\n", want: "k text: a|b; n text: tbd|4", note: "tbd"},
		{text: "k,n\na,2\nb,4\n\n\"See the\nnotes, all\"\n\nEnd\n", want: two, note: "t.csv:5: skipped 2 rows"},
		{text: "k,n\na,2\nb,4\nSource: Ann, Bo and others\n", want: two, note: "below the table"},
		{text: "k,n\na,2\nb,\"x\n\nSource: y\"\n", want: "k text: a|b; n text: 2|x\n\nSource: y", note: "n is text"},
		{text: "k,n\na,2\nBo Li\n", want: "k text: a|Bo Li; n int: 2|NULL"},
		{text: "k,n\n,m\na,2\nk,n\n\nSource: x\n", options: Options{AllRows: true}, want: "k text: NULL|a|k|Source: x; n text: m|2|n|NULL"},
		{text: "k,n\na,2\nb,4\n\"To\ntal\",6\n\n", options: Options{SkipLast: new(1)}, want: two},
		{text: "k,n\na,2\n", options: Options{SkipLast: new(5)}, want: "k null: ; n null: "},
		{text: "k,n\nb,4\n" + long[len("k,n\n"):], options: Options{SkipLast: new(sampleSize)}, want: "k text: b; n int: 4"},
		{text: "k,n\na,2\n(1 row)\n", options: Options{SkipLast: new(0)}, want: "k text: a|(1 row); n int: 2|NULL"},
		{text: "Movements of today\nk,n,m\n", want: "k null: ; n null: ; m null: ", note: "above the table"},
		{text: "Account,123\nk,p,t\na,$2,9:05\n", want: "k text: a; p text=int: $2; t text=time: 9:05", note: "above the table"},
		{text: "Shop,20.59\n", want: "column1 text: Shop; column2 decimal(2): 20.59", note: "--skip 0"},
		{text: "rent,$10\nfood,$4\n", want: "rent text: food; $10 text=int: $4", note: "--no-header"},
	})
}

func TestTotalsAreKeptWithAWarning(t *testing.T) {
	checkAll(t, []export{
		{text: "k,n\na,20\nb,41\nKoko maa,61\n", want: "k text: a|b|Koko maa; n int: 20|41|61", note: `a total ("Koko maa") and is kept as data; --skip-last 1`},
		{text: "k,n\na,$1\nb,$2\n,$3\n", want: "k text: a|b|NULL; n text=int: $1|$2|$3", note: "looks like a total"},
		{text: "k,n\na,10\nb,20\nc,30\n", want: "k text: a|b|c; n int: 10|20|30"},
		{text: "k,n\n1,20\n2,41\n3,61\n", want: "k int: 1|2|3; n int: 20|41|61"},
		{text: "k,n\n" + strings.Repeat("a,2\n", sampleSize) + fmt.Sprintf("z,%d\n", 2*sampleSize), want: "k text: a|a|a|z; n int: 2|2|2|262144", note: "looks like a total"},
	})
}

func TestQuirks(t *testing.T) {
	checkAll(t, []export{
		{text: `k,s` + "\n" + `1,"a \"b\", c"` + "\n" + `2,"x\\"` + "\n", want: `k int: 1|2; s text: a "b", c|x\`, note: "backslash"},
		{text: "k,s\n1,\"C:\\dir\\\"\n", want: `k int: 1; s text: C:\dir\`},
		{text: "k,s\n1,a\\,b\n2,\\N\n", options: Options{Escape: `\`}, want: `k int: 1|2; s text: a,b|\N`},
		{text: "'k','s'\n'1','O''Hare, \"x\"'\n'2','O'Brien'\n", want: `k int: 1|2; s text: O'Hare, "x"|O'Brien`, note: "single quotes"},
		{text: "k,s\n1,'s-Gravenhage\n2,'t Zand\n", want: "k int: 1|2; s text: 's-Gravenhage|'t Zand"},
		{text: "k,s\n1,\"a\n2,b\"\n", options: Options{Quote: "none"}, want: `k int: 1|2; s text: "a|b"`},
		{text: "k\ts\n1\t\"two\nlines\"\n2\t\"open\n", want: "k int: 1|2; s text: two\nlines|\"open", note: "t.csv:4: took a quote"},
		{text: "id,s\n=\"123\",=\"a,b\"\n\"=\"\"0013\"\"\",=1+1\n", want: "id text=int: 123|0013; s text: a,b|=1+1"},
		{text: "\"x\",\"y\"\n\"a\",1,2\n\"b\",3,4\n", want: "column1 text: a|b; x int: 1|3; y int: 2|4", note: "as R writes it"},
		{text: "pid   rss\n 41  2600\n412    15 \n", want: "pid int: 41|412; rss int: 2600|15", note: "aligned"},
		{text: "town       n\n--------- --\nLeeds      2\nNew York   4\n\n2 rows selected.\n", want: "town text: Leeds|New York; n int: 2|4", note: "aligned"},
		{text: "PID CMD\n  1 init splash\n412 sh\n", options: Options{Delimiter: "space"}, want: "PID int: 1|412; CMD text: init splash|sh", note: "aligned"},
		{text: "a b c\n1  3\n", options: Options{Delimiter: "space"}, want: "a int: 1; b null: NULL; c int: 3"},
		{text: "a||b\n1||x|y\n2||\"z||\"\n", want: "a int: 1|2; b text: x|y|z||", note: `split at each "||"`},
		{text: "a§b\n1§£\n", options: Options{Delimiter: "§"}, want: "a int: 1; b text: £"},
	})
}

func TestCodePages(t *testing.T) {
	for name, cells := range map[string][]string{
		"GBK": {"北京|上海", "王伟|刘洋|陈静"}, "Big5": {"姓名|張三|台北|高雄"}, "Shift_JIS": {"東京", "すし", "ｶ)ﾔﾏﾀﾞ|振込"}, "EUC-KR": {"서울|부산"},
		"Windows-1251": {"Москва", "да|нет", "ООО РОМАШКА"}, "KOI8-R": {"Иван|Москва|Казань"}, "Windows-1253": {"Νίκος|Αθήνα"},
		"Windows-1250": {"Paweł|Łódź", "Dvořák", "Győr|Pécs|Tűz"}, "ISO-8859-2": {"Łódź|Gdańsk|Śląsk"}, "Windows-1254": {"Ayşe|Gümüşhane|Muğla"},
		"IBM850":       {"Müller|Möller|Mäller"},
		"Windows-1252": {"à", "äöüß", "José Müller|Søren|Michèle|Peña", "“it’s” 5°C ½ m² €5", "••••1234", "Alþingi", "Sigurðsson|Müller"},
	} {
		page, err := ianaindex.IANA.Encoding(name)
		if err != nil {
			t.Fatal(err)
		}
		for _, list := range cells {
			text, err := page.NewEncoder().String("a\n" + strings.ReplaceAll(list, "|", "\n") + "\n")
			if err != nil {
				t.Fatal(err)
			}
			export{text: text, want: "a text: " + list, note: "read as " + name}.check(t)
		}
	}
}

func TestBytesThatAnEncodingLacksStayApart(t *testing.T) {
	checkAll(t, []export{
		{text: "a\nM\x81\nM\x8d\n", options: Options{Encoding: "windows-1252"}, want: "a text: M\ufffd81|M\ufffd8D", note: "not valid"},
		{text: "a\n\xb1\xb1\xff\n\xb1\xb1\x81\n", options: Options{Encoding: "gbk"}, want: "a text: 北\ufffdFF|北\ufffd81", note: "not valid"},
		{text: "a\n" + strings.Repeat("x\n", sampleSize+1) + "\xcc\xee\xf1\xea\xe2\xe0\n", want: "a text: x|x|x|Ìîñêâà", note: "use --encoding Windows-1251"},
	})
	if one, other := input.Normalize([]byte("\x81")), input.Normalize([]byte("\x8d")); string(one) == string(other) {
		t.Errorf("both bytes are %q", one)
	}
}

// Saved traces of version 1 are checked against files as their release read them.
func TestFirstRules(t *testing.T) {
	first := Options{}.UnderFirstRules()
	checkAll(t, []export{
		{text: "k,n\n,[m]\n# c\nk,n\n\nSource: x\n", options: first, want: "k text: NULL|# c|k|Source: x; n text: [m]|NULL|n|NULL"},
		{text: "n;p;ip\n1.234;2,50;192.168.100.200\n", options: first, want: "n decimal(3): 1.234; p decimal(2): 2.50; ip int: 192168100200"},
		{text: "'a','b'\n=\"1\",\xcc\xee\xf1\xea\x81\n", options: first, want: "'a' text: =\"1\"; 'b' text: Ìîñê\ufffd"},
		{text: "t\n9:05\n", options: first, want: "t text: 9:05"},
	})
}

func TestRecordedDialectHolds(t *testing.T) {
	const text = "a;b\n1;2\n3;4\n"
	found := mustOpen(t, text).Dialect()
	if _, differs := (Options{}).Holding(found, found); differs {
		t.Error("a dialect differs from itself")
	}
	recorded := found
	recorded.Delimiter = ","
	recorded.SkippedLast = 1
	options, differs := Options{}.Holding(recorded, found)
	if !differs {
		t.Error("the dialects do not differ")
	}
	export{text: text, options: options, want: "a;b text: 1;2", note: ""}.check(t)
}

// Any text gives a table or an error, and the same one however it is cut into chunks.
func FuzzQuirks(f *testing.F) {
	for i, seed := range []string{
		"a\tb\n1\t\"x\n2\ty\"\n", "'a','b'\n'x\\'','y'\n# c\n'a','b'\n", "a  b\n--- ---\n1  2 3\n\n(1 row)\n", "a||b\n=\"1\"||\"\\\"\"\n\nSource: x\n", "k,n\n\xb1\xb1,$1\n,$1\n",
	} {
		f.Add(seed, uint8(i))
	}
	f.Fuzz(checkInChunks)
}

func TestRandomQuirks(t *testing.T) {
	pieces := []string{
		"a", "b c", "1", "$2", "9:05", ",", ",", "\t", "||", " ", "  ", "\n", "\n", "\n", "\r\n", `"`, `"`, "'", `\`, `="`, "# ", "---", "Source: x", "(1 row)", "\xb1", "é",
	}
	random := rand.New(rand.NewPCG(3, 4))
	for range 500 {
		text := []string{"", "a,b\n", "a\tb\n", "a  b\n"}[random.IntN(4)]
		for range random.IntN(24) {
			text += pieces[random.IntN(len(pieces))]
		}
		checkInChunks(t, text, uint8(random.IntN(2)*random.IntN(8)))
	}
}

func checkInChunks(t *testing.T, text string, choice uint8) {
	choices := []Options{{}, {Quote: "'"}, {Delimiter: "space"}, {Escape: `\`}, {SkipLast: new(2)}, {Quote: "none", Comment: "#"}, {Delimiter: "||", NoHeader: true}, {Encoding: "gbk"}}
	var results []string
	for _, size := range []int{chunkSize, 3} {
		file, err := Open(t.Context(), Source{Name: "t", Path: "t.csv", Reader: strings.NewReader(text)}, choices[int(choice)%len(choices)])
		csv, ok := file.(*csvFile)
		if err != nil || !ok {
			return
		}
		csv.chunkSize = size
		table, err := csv.Load(t.Context(), []int{0, len(csv.names) - 1})
		result := fmt.Sprint(err)
		for row := 0; err == nil && row < table.Rows(); row++ {
			result += fmt.Sprintln(csv.line(row), table.Column(0).At(row), table.Column(len(csv.names)-1).At(row))
		}
		results = append(results, result)
	}
	if results[0] != results[1] {
		t.Errorf("%q under choice %d\nwhole: %q\nin chunks: %q", text, choice, results[0], results[1])
	}
}
