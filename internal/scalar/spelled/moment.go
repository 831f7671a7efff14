package spelled

import (
	"bytes"
	"strings"
	"sync"
	"time"
	"unicode"

	"github.com/provq/provq/internal/scalar"
)

// longestMoment is the length in bytes above which a cell is not tried for a date.
const longestMoment = 100

// Moment reads what Date does, and the dates of prose, reports, mail and logs. A month or a quarter
// means its first day.
func Moment(cell []byte, dayFirst bool) (scalar.Value, Traits, bool) {
	if len(cell) > longestMoment {
		return scalar.Value{}, 0, false
	}
	start := dateParser{rest: withoutAsides(cell), dayFirst: dayFirst, loose: true, traits: Plain}
	start.skipWeekday()
	for _, form := range momentForms {
		p := start
		if v, t, ok := form(&p); ok {
			return v, t, true
		}
	}
	return scalar.Value{}, 0, false
}

var momentForms = []func(*dateParser) (scalar.Value, Traits, bool){
	func(p *dateParser) (scalar.Value, Traits, bool) { return p.value(p.date()) },
	func(p *dateParser) (scalar.Value, Traits, bool) { return p.value(p.compactDate()) },
	func(p *dateParser) (scalar.Value, Traits, bool) { return p.value(p.easternDate()) },
	func(p *dateParser) (scalar.Value, Traits, bool) { return p.period(p.monthThenYear()) },
	func(p *dateParser) (scalar.Value, Traits, bool) { return p.period(p.yearThenMonth()) },
	(*dateParser).yearAtEnd,
}

// withoutAsides removes the brackets of a web log, the name of a zone in parentheses, and the second
// date of a broker's "03/05/2024 as of 03/04/2024".
func withoutAsides(cell []byte) []byte {
	if bytes.HasPrefix(cell, []byte("[")) && bytes.HasSuffix(cell, []byte("]")) {
		cell = cell[1 : len(cell)-1]
	}
	if i := bytes.Index(cell, []byte(" (")); i > 0 && bytes.HasSuffix(cell, []byte(")")) && bytes.IndexByte(cell[:i], ':') > 0 {
		cell = cell[:i]
	}
	cell, _, _ = bytes.Cut(cell, []byte(" as of "))
	return cell
}

// letters returns the word that comes next, without reading it.
func (p *dateParser) letters() []byte {
	return p.rest[:len(p.rest)-len(bytes.TrimLeftFunc(p.rest, unicode.IsLetter))]
}

// oneWord reads the first of the words that comes next, if any does.
func (p *dateParser) oneWord(words ...string) bool {
	for _, w := range words {
		if p.word(w) {
			return true
		}
	}
	return false
}

const otherWeekdays = `montag dienstag mittwoch donnerstag freitag samstag sonntag lundi mardi mercredi jeudi vendredi samedi dimanche
	lunes martes miércoles jueves viernes sábado domingo maandag dinsdag woensdag donderdag vrijdag zaterdag zondag tues thur thurs`

var weekdays = sync.OnceValue(func() map[string]bool {
	names := map[string]bool{}
	for day := time.Sunday; day <= time.Saturday; day++ {
		name := strings.ToLower(day.String())
		names[name] = true
		names[name[:3]] = true
	}
	for name := range strings.FieldsSeq(otherWeekdays) {
		names[name] = true
	}
	return names
})

func (p *dateParser) skipWeekday() {
	if word := p.letters(); len(word) > 0 && weekdays()[string(bytes.ToLower(word))] {
		p.rest = p.rest[len(word):]
		p.skipAny("., ")
	}
}

// monthNames has each month in English, German, French, Spanish, Italian, Dutch, Portuguese and the
// Scandinavian languages.
var monthNames = [...]string{
	"january januar jänner janvier enero gennaio januari janeiro janv",
	"february februar février fevrier febrero febbraio februari fevereiro févr",
	"march märz mars marzo maart março marts mrz mrt",
	"april avril abril aprile",
	"may mai mayo maggio mei maio maj",
	"june juni juin junio giugno junho",
	"july juli juillet julio luglio julho juil",
	"august août aout agosto augustus augusti",
	"september septembre septiembre settembre setembro sept",
	"october oktober octobre octubre ottobre outubro",
	"november novembre noviembre novembro",
	"december dezember décembre decembre diciembre dicembre dezembro desember",
}

var monthsByName = sync.OnceValue(func() map[string]int {
	months := map[string]int{}
	for i, names := range monthNames {
		for name := range strings.FieldsSeq(names) {
			months[name] = i + 1
			months[string([]rune(name)[:3])] = i + 1
		}
	}
	delete(months, "jui") // juin or juillet
	return months
})

func (p *dateParser) anyMonthName() int {
	word := p.letters()
	if len(word) == 0 {
		return 0
	}
	month := monthsByName()[string(bytes.ToLower(word))]
	if month > 0 {
		p.rest = p.rest[len(word):]
		p.oneOf(".")
	}
	return month
}

// day reads the day of a month, which may be an ordinal such as 3rd.
func (p *dateParser) day() int {
	n := p.number(1, 2)
	if p.loose {
		p.oneWord("st", "nd", "rd", "th", "er")
	}
	return n
}

// skipLink reads the word in "3rd of March" or "5 de marzo de 2024".
func (p *dateParser) skipLink() {
	if p.loose {
		p.oneWord("of ", "de ")
	}
}

// compactDate reads the date of 20240305T091500. Without a time it would be a number.
func (p *dateParser) compactDate() (year, month, day int) {
	n := p.number(8, 8)
	if len(p.rest) == 0 {
		return 0, 0, 0
	}
	return n / 10000, n / 100 % 100, n % 100
}

// easternDate reads 2024年3月5日 or 2024년 3월 5일, and the month without its day.
func (p *dateParser) easternDate() (year, month, day int) {
	part := func(most int, marks ...string) int {
		p.skipAny(" ")
		n := p.number(1, most)
		if !p.oneWord(marks...) {
			return 0
		}
		return n
	}
	year = part(4, "年", "년")
	month = part(2, "月", "월")
	if year < 1000 {
		return 0, 0, 0
	}
	if len(p.rest) == 0 {
		return year, month, 1
	}
	return year, month, part(2, "日", "일")
}

// period returns the first day of a month that is all of the cell. Its year must be a likely one, or
// many codes would be months.
func (p *dateParser) period(year, month int) (scalar.Value, Traits, bool) {
	const earliest, latest = 1600, 2200
	if len(p.rest) > 0 || year < earliest || year > latest {
		return scalar.Value{}, 0, false
	}
	return p.value(year, month, 1)
}

// quarter reads Q1 to Q4, and gives the quarter's first month or 0.
func (p *dateParser) quarter() int {
	if len(p.rest) < 2 || p.rest[0] != 'Q' || p.rest[1] < '1' || p.rest[1] > '4' {
		return 0
	}
	month := 3*int(p.rest[1]-'1') + 1
	p.rest = p.rest[2:]
	return month
}

// monthThenYear reads March 2024, Jan-24, Jan '24, Q1 2024 or 03/2024. Jan 24 is as likely a day.
func (p *dateParser) monthThenYear() (year, month int) {
	month = p.quarter()
	if month == 0 {
		month = p.monthName()
	}
	if month == 0 {
		month = p.number(1, 2)
		if p.oneOf("/-.") == 0 {
			return 0, 0
		}
		return p.number(4, 4), month
	}
	spaced := p.skipAny(", ")
	marked := p.oneOf("-/'") != 0
	p.skipLink()
	return p.year(marked || !spaced, true), month
}

// yearThenMonth reads 2024-03, 2024M03, 2024 March or 2024-Q1.
func (p *dateParser) yearThenMonth() (year, month int) {
	year = p.number(4, 4)
	mark := p.oneOf("-/ ")
	month = p.quarter()
	if month == 0 {
		month = p.monthName()
	}
	if month == 0 && (mark == '-' || mark == '/' || p.oneOf("M") != 0) {
		month = p.number(2, 2)
	}
	return year, month
}

// yearAtEnd reads "Mar  5 09:15:00 2024" as C writes it, also with a zone before the year.
func (p *dateParser) yearAtEnd() (scalar.Value, Traits, bool) {
	at := bytes.LastIndexByte(p.rest, ' ')
	last := dateParser{rest: p.rest[at+1:]}
	year := last.number(4, 4)
	if at < 0 || len(last.rest) > 0 {
		return scalar.Value{}, 0, false
	}
	p.rest = p.rest[:at]
	month := p.monthName()
	p.skipAny(" ")
	return p.value(year, month, p.day())
}

// zoneMinutes has the offsets of the usual names. Of those that several zones share, CST is that of
// North America, BST of Britain and IST of India.
var zoneMinutes = map[string]int{
	"Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 60, "BST": 60, "CET": 60, "MEZ": 60, "CEST": 120, "MESZ": 120, "EET": 120, "EEST": 180,
	"SAST": 120, "MSK": 180, "IST": 330, "SGT": 480, "HKT": 480, "AWST": 480, "JST": 540, "KST": 540, "ACST": 570, "ACDT": 630,
	"AEST": 600, "AEDT": 660, "NZST": 720, "NZDT": 780, "BRT": -180, "AST": -240, "ADT": -180, "EST": -300, "EDT": -240,
	"CST": -360, "CDT": -300, "MST": -420, "MDT": -360, "PST": -480, "PDT": -420, "AKST": -540, "AKDT": -480, "HST": -600,
}

// anyZone reads a zone's name, an offset, or both as in GMT+0100.
func (p *dateParser) anyZone(local time.Time) (time.Duration, bool) {
	name := strings.ToUpper(string(p.letters()))
	p.rest = p.rest[len(p.letters()):]
	if isAmericanZone(name) {
		return p.americanZone(name[:1], local)
	}
	minutes, known := zoneMinutes[name]
	if len(p.rest) > 0 && (name == "" || known && minutes == 0) {
		return p.offset()
	}
	if minutes != 0 {
		p.traits |= Zoned
	}
	return time.Duration(minutes) * time.Minute, known
}

func isAmericanZone(name string) bool {
	return name == "ET" || name == "CT" || name == "MT" || name == "PT"
}

// americanZone gives the offset of Eastern Time or its kin, by the rule for summer time that has held since 2007.
func (p *dateParser) americanZone(initial string, local time.Time) (time.Duration, bool) {
	const firstYear = 2007
	sundayFrom := func(month time.Month, day int) time.Time {
		t := time.Date(local.Year(), month, day, 2, 0, 0, 0, time.UTC)
		return t.AddDate(0, 0, (7-int(t.Weekday()))%7)
	}
	name := initial + "ST"
	if !local.Before(sundayFrom(time.March, 8)) && local.Before(sundayFrom(time.November, 1)) {
		name = initial + "DT"
	}
	p.traits |= Zoned
	return time.Duration(zoneMinutes[name]) * time.Minute, local.Year() >= firstYear
}
