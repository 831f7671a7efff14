package spelled

import (
	"strings"
	"testing"

	"github.com/provq/provq/internal/scalar"
)

// Each line has a cell and its value, or nothing if the style does not read it.
var cases = map[Style]string{
	PointAmounts: `$4.50=4.50|-$3.25=-3.25|$-3.25=-3.25|$1,200.00=1200.00|(30.00)=-30.00|($5)=-5|$ (5.50)=-5.50|(5%)=-5|41%=41|+2.5 %=2.5|12.=12|-3.=-3
		9.50 SEK=9.50|USD 7=7|-US$7=-7|Rs.500=500|$.50=0.50|12.00 DR=-12.00|12.00 CR=12.00|30.00-=-30.00|CHF 1'200.-=1200|007=7|5 kg=5|-3.5°C=-3.5|１２．５=12.5|+12500000=12500000|100円=100
		--5=|(-5)=|$5 €=|5 ABC=|1E2=|$=|()=|5 kilos=|$1,20=|inf=|$inf=|1.2.3=`,
	CommaAmounts: `12,50 €=12.50|1.100,00 €=1100.00|30,00-=-30.00|12,-=12|-12,- €=-12|R$ 1.234,56=1234.56|1 200,50 zł=1200.50|5 kr.=5|1.200,00 S=-1200.00|5 S=`,
	PlainMoments: `Jan-24=2024-01-01|March 2024=2024-03-01|Mar '24=2024-03-01|2024-03=2024-03-01|2024M03=2024-03-01|03/2024=2024-03-01|Q3 2024=2024-07-01|2024-Q2=2024-04-01
		March 3rd, 2024=2024-03-03|Sunday, 21st of April 2024=2024-04-21|5. März 2024=2024-03-05|5 de marzo de 2024=2024-03-05|03AUG2024=2024-08-03|2024年3月5日=2024-03-05
		Tue, 5 Mar 2024 09:15:00 +0100 (CET)=2024-03-05 08:15:00|[10/Oct/2023:13:55:36 -0700]=2023-10-10 20:55:36|Tue Mar  5 09:15:00 2024=2024-03-05 09:15:00
		Tue Mar 05 09:15:00 EST 2024=2024-03-05 14:15:00|Tue Mar 05 2024 09:15:00 GMT+0100 (Central European Time)=2024-03-05 08:15:00
		05-MAR-24 09.15.00.250000000 PM=2024-03-05 21:15:00.25|March 3, 2024 at 9 AM=2024-03-03 09:00:00|20240305;091500=2024-03-05 09:15:00
		2024-07-01 09:00 ET=2024-07-01 13:00:00|2024-12-01 09:00 ET=2024-12-01 14:00:00
		Jan 24=|2024-13=|1234-05=|20240305=|May=|2024-03-05 09:00 XYZ=|01/02/2024=|Feb 30th, 2024=`,
	MonthFirst: `9/30/2024 9:15 AM EST=2024-09-30 14:15:00|03/05/2024 as of 03/04/2024=2024-03-05|12-31-99=1999-12-31`,
	Times:      `9:05=09:05:00|21:15:30.5=21:15:30.5|12:05 AM=00:05:00|9pm=21:00:00|9.05 p.m.=21:05:00|9h05=09:05:00|10.30.45=10:30:45|9:05 AM ET=09:05:00|24:00=24:00:00|9.05=|25:00=|9=|9:5=|1.10.12=`,
	Hours:      `37:30=37:30:00|-0:30=-00:30:00|2 days 03:00:00=51:00:00|1h 30m=01:30:00|1.5 hours=01:30:00|PT1H30M=01:30:00|P1DT2H=26:00:00|P1M=|1:60=|5=|1:00 x=`,
	Minutes:    `59:10=00:59:10|1:02:05=01:02:05|1:23.456=00:01:23.456`,
}

func TestStyles(t *testing.T) {
	for style, list := range cases {
		for _, c := range strings.FieldsFunc(list, func(r rune) bool { return r == '|' || r == '\n' }) {
			cell, want, _ := strings.Cut(strings.TrimSpace(c), "=")
			got := ""
			if v, _, _, ok := style.Parse([]byte(cell)); ok {
				got = v.String()
			}
			if got != want {
				t.Errorf("%q in style %d: got %q, want %q", cell, style, got, want)
			}
		}
	}
}

func TestGaps(t *testing.T) {
	for cell, want := range map[string]bool{"-": true, "$ -": true, "- €": true, "..": true, "N/A": true, "0000-00-00": true, "$": false, "0": false, "tbd": false} {
		if IsGap([]byte(cell)) != want {
			t.Errorf("IsGap(%q) is not %v", cell, want)
		}
	}
}

func TestMeaningsReadBack(t *testing.T) {
	for kind := scalar.Null; kind <= scalar.LastKind; kind++ {
		for _, style := range stylesOf(kind) {
			m := Meaning{scalar.Of(kind), style}
			if kind == scalar.Decimal {
				m.Type.Scale = 3
			}
			if got, err := ParseMeaning(m.String()); got != m || err != nil {
				t.Errorf("%s reads back as %s, %v", m, got, err)
			}
		}
	}
	if _, err := ParseMeaning("date comma"); err == nil {
		t.Error("a date has no decimal comma")
	}
}

// Whatever a style reads is a value of one of its kinds, and a cell that has a type means the same.
func FuzzStyles(f *testing.F) {
	for _, list := range cases {
		for c := range strings.SplitSeq(list, "|") {
			cell, _, _ := strings.Cut(c, "=")
			f.Add(cell)
		}
	}
	f.Fuzz(func(t *testing.T, cell string) {
		if IsGap([]byte(cell)) {
			return
		}
		for style := range StyleCount {
			v, _, _, ok := style.Parse([]byte(cell))
			if _, err := ParseMeaning(Meaning{scalar.Of(v.Type.Kind), style}.String()); ok && (!v.Valid || err != nil) {
				t.Errorf("%q in style %d is %v of type %s", cell, style, v, v.Type)
			}
		}
		if want, _, ok := Date([]byte(cell), true, false); ok {
			if got, _, _ := Moment([]byte(cell), true); got != want && len(cell) <= longestMoment {
				t.Errorf("%q is the date %v, but means %v", cell, want, got)
			}
		}
	})
}
