package spell

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/scalar/spelled"
	"github.com/provq/provq/internal/table/scan"
)

// read decides on cells separated by bars, and gives their type and values.
func read(cells string, rules Rules) string {
	e := NewEvidence(rules)
	for i, cell := range strings.Split(cells, "|") {
		e.Observe([]byte(cell), i)
	}
	v := e.Decide()
	switch {
	case v.DoubtfulComma.Found() || v.DoubtfulDate.Found():
		return "doubt " + v.DoubtfulComma.Text + v.DoubtfulDate.Text
	case v.Type.Kind == scalar.Text:
		return "text " + v.Stray.Text
	}
	var values []string
	for i, cell := range strings.Split(cells, "|") {
		values = append(values, e.Read([]byte(cell), i, v.Reading).String())
	}
	return v.Type.String() + " " + strings.Join(values, "|")
}

func TestDecide(t *testing.T) {
	declared := func(k scalar.Kind, scale int) Rules { return Rules{Declared: scalar.Type{Kind: k, Scale: scale}} }
	for _, c := range []struct {
		cells, want string
		rules       Rules
	}{
		{cells: "1|-2|+3|0|−4", want: "int 1|-2|3|0|-4"},
		{cells: "1|2.5|.25", want: "decimal(2) 1.00|2.50|0.25"},
		{cells: "70000000000000000001|-0.5", want: "decimal(1) 70000000000000000001.0|-0.5"},
		{cells: "9223372036854775807|-9223372036854775808", want: "int 9223372036854775807|-9223372036854775808"},
		{cells: "3|5E-1|1.200000e+02|0e0", want: "decimal(1) 3.0|0.5|120.0|0.0"},
		{cells: "3|6.02e23|-1e-30|-inf", want: "float 3|6.02e+23|-1e-30|-Inf"},
		{cells: "1|1e999", want: "text 1e999"},
		{cells: "Inf", want: "text Inf"},
		{cells: "42|0042", want: "text 0042"},
		{cells: "+4930123456", want: "text +4930123456"},
		{cells: "1.|2.", want: "text 1."},
		{cells: "1|-", want: "text -"},
		{cells: "7,5|1,25|1.000", want: "decimal(2) 7.50|1.25|1000.00"},
		{cells: "1,234|5.5", want: "decimal(1) 1234.0|5.5"},
		{cells: "1,234,567|12,34,567|1'000|1\u00a0000", want: "int 1234567|1234567|1000|1000"},
		{cells: "1.234|2", want: "decimal(3) 1.234|2.000"},
		{cells: "1.234|2", want: "int 1234|2", rules: Rules{DecimalComma: true}},
		{cells: "2|1,234", want: "doubt 1,234"},
		{cells: "2|1,234", want: "decimal(3) 2.000|1.234", rules: Rules{DecimalComma: true}},
		{cells: "2|1,234", want: "int 2|1234", rules: declared(scalar.Int, 0)},
		{cells: "0,125", want: "decimal(3) 0.125"},
		{cells: "1.5|2,5", want: "text 2,5"},
		{cells: "1,2,3", want: "text 1,2,3"},
		{cells: `4|NA|n/a|NULL|\N||NaN`, want: "int 4|NULL|NULL|NULL|NULL|NULL|NULL"},
		{cells: "NA|NULL", want: "text NA"},
		{cells: "4|5|tbd|6|x", want: "text tbd"},
		{cells: "TRUE|false", want: "bool true|false"},
		{cells: "Y|N", want: "text Y"},
		{cells: "Y|0", want: "bool true|false", rules: declared(scalar.Bool, 0)},
		{cells: "0042|12.0", want: "int 42|12", rules: declared(scalar.Int, 0)},
		{cells: "1|12.5", want: "text 12.5", rules: declared(scalar.Int, 0)},
		{cells: "1|2.50", want: "decimal(1) 1.0|2.5", rules: declared(scalar.Decimal, 1)},
		{cells: "1|2.50", want: "decimal(2) 1.00|2.50", rules: declared(scalar.Decimal, AnyScale)},
		{cells: "2024-01-31|2024/2/1|3 Feb 2024|04-FEB-2024|Sept. 5, 2024", want: "date 2024-01-31|2024-02-01|2024-02-03|2024-02-04|2024-09-05"},
		{cells: "2024-02-29|2023-02-29", want: "text 2023-02-29"},
		{cells: "01.04.2024|25.03.2024", want: "date 2024-04-01|2024-03-25"},
		{cells: "1/4/2024|3/25/2024", want: "date 2024-01-04|2024-03-25"},
		{cells: "25/03/2024|03/25/2024", want: "text 03/25/2024"},
		{cells: "01/01/2024|02/03/2024", want: "doubt 02/03/2024"},
		{cells: "02/03/2024", want: "date 2024-02-03", rules: Rules{MonthFirst: true}},
		{cells: "3-4-12", want: "text 3-4-12"},
		{cells: "20240131|31/1/99|1-Feb-24", want: "date 2024-01-31|1999-01-31|2024-02-01", rules: declared(scalar.Date, 0)},
		{cells: "2024-01-31|2024-01-31T09:30:00.25+01:00|1/31/2024 12:05 AM", want: "timestamp 2024-01-31 00:00:00|2024-01-31 08:30:00.25|2024-01-31 00:05:00"},
		{cells: "2024-01-31 24:00", want: "text 2024-01-31 24:00"},
	} {
		if got := read(c.cells, c.rules); got != c.want {
			t.Errorf("%s with %+v: got %s, want %s", c.cells, c.rules, got, c.want)
		}
	}
}

func fieldsOf(tb testing.TB, cells []string) scan.Fields {
	text := strings.Join(cells, "\n") + "\n"
	s := scan.Scanner{Format: scan.Format{Delimiter: '|', Columns: 1}}
	rows, err := s.Scan(tb.Context(), append(make([]byte, 0, len(text)+scan.Padding), text...), len(text), true)
	if err != nil {
		tb.Fatal(err)
	}
	return rows.Column(0)
}

var fastReadings = []struct {
	Reading
	cell func(*rand.Rand) string
}{
	{Reading{scalar.Of(scalar.Int), decimalPoint}, func(r *rand.Rand) string { return fmt.Sprint(r.Int64() >> (8 + r.IntN(56))) }},
	{Reading{scalar.Type{Kind: scalar.Decimal, Scale: 2}, decimalPoint}, func(r *rand.Rand) string { return fmt.Sprintf("%d.%02d", r.Int64()>>(20+r.IntN(44)), r.IntN(100)) }},
	{Reading{scalar.Type{Kind: scalar.Decimal, Scale: 7}, decimalComma}, func(r *rand.Rand) string { return fmt.Sprintf("%d,%07d", r.IntN(30)-10, r.IntN(1e7)) }},
	{Reading{scalar.Of(scalar.Date), dayFirst}, func(r *rand.Rand) string { return time.Unix(r.Int64N(7e9)-23e8, 0).UTC().Format(time.DateOnly) }},
	{Reading{scalar.Of(scalar.Timestamp), dayFirst}, func(r *rand.Rand) string {
		return time.Unix(r.Int64N(4e9), r.Int64N(4)*125e6).UTC().Format([]string{time.DateTime, time.RFC3339Nano}[r.IntN(2)])
	}},
}

// Convert may pass over any cell, but what it reads must be what the general parser reads.
func TestConvertAgreesWithParser(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for _, r := range fastReadings {
		cells := make([]string, 40003)
		for i := range cells {
			cell := []byte(r.cell(rng))
			switch at := rng.IntN(len(cell)); rng.IntN(12) {
			case 0, 1:
				const noise = "0123456789/:.,-+ e\xb0\xff"
				cell[at] = noise[rng.IntN(len(noise))]
			case 2:
				cell = cell[:at]
			case 3:
				cell = scan.Quote(cell)
			}
			cells[i] = string(cell)
		}
		checkConverter(t, NewConverter(r.Reading), cells)
		checkConverter(t, portable(r.Reading), cells)
		for i, cell := range cells {
			cells[i] = `"` + strings.Trim(cell, `"`) + `"`
		}
		checkConverter(t, NewConverter(r.Reading), cells)
	}
}

func portable(r Reading) *Converter {
	c := NewConverter(r)
	c.bare, c.quoted = nil, nil
	return c
}

func checkConverter(t *testing.T, r *Converter, cells []string) {
	fields := fieldsOf(t, cells)
	var out scalar.Vector
	out.Reset(r.Type, len(cells))
	missed := r.Convert(&fields, &out, nil)
	if len(missed) > len(cells)/2 {
		t.Errorf("%v: %d of %d cells were missed", r.Type, len(missed), len(cells))
	}
	for i, cell := range cells {
		if len(missed) > 0 && int(missed[0]) == i {
			missed = missed[1:]
			continue
		}
		e := NewEvidence(Rules{})
		if want := e.Read([]byte(strings.Trim(cell, `"`)), 0, r.Reading); out.At(i) != want {
			t.Fatalf("%q as %v: got %v, want %v", cell, r.Type, out.At(i), want)
		}
	}
}

func FuzzEvidence(f *testing.F) {
	for _, seed := range []string{"1|2.5|NA", "1.234,5|1 000", "31 Jan 2024 9:30 pm|2024-01-01T00:00:00+0530", "1e5|-inf"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		e, cells := NewEvidence(Rules{}), strings.Split(text, "|")
		for i, cell := range cells {
			e.Observe([]byte(cell), i)
		}
		v := e.Decide()
		for i, cell := range cells {
			if v.Type.Kind != scalar.Text && cell != "" && !spelled.IsMarker([]byte(cell)) && !e.Read([]byte(cell), i, v.Reading).Valid {
				t.Fatalf("%q is no %v, the type of %q", cell, v.Type, text)
			}
		}
	})
}

func BenchmarkConvert(b *testing.B) {
	for _, r := range fastReadings {
		rng, cells := rand.New(rand.NewPCG(7, 8)), make([]string, 2000)
		for i := range cells {
			cells[i] = r.cell(rng)
		}
		fields := fieldsOf(b, cells)
		var out scalar.Vector
		out.Reset(r.Type, len(cells))
		for name, c := range map[string]*Converter{"best": NewConverter(r.Reading), "portable": portable(r.Reading)} {
			b.Run(r.Type.String()+"/"+name, func(b *testing.B) {
				var missed []int32
				for b.Loop() {
					missed = c.Convert(&fields, &out, missed[:0])
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(cells)), "ns/cell")
			})
		}
	}
}

// Passing over the cells whose shape was seen changes no verdict.
func FuzzMeanings(f *testing.F) {
	for _, seed := range []string{"$1.50|$2.50|$1,200", "24:00|24:30|9:05", "1e-5|-|1e-99", "192.168.100.200|192.168.100.300", "1:23.456|1:59.000|1:60.000"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var quick, thorough Meanings
		for i, cell := range strings.Split(strings.ToValidUTF8(text, ""), "|") {
			quick.Observe([]byte(cell), i)
			thorough.shapes = nil
			thorough.Observe([]byte(cell), i)
		}
		noHabits := func() Habits { return Habits{} }
		if got, want := quick.Decide(Rules{}, noHabits), thorough.Decide(Rules{}, noHabits); got.Meaning != want.Meaning || got.Stray != want.Stray {
			t.Errorf("got %v, want %v", got, want)
		}
	})
}
