package xlsx

import (
	"archive/zip"
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/table/grid"
	"github.com/provq/provq/internal/table/input"
)

// The styles 1 to 5 are a date, a timestamp, a time, a duration, and a number of "days".
const styles = `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="0.0 &quot;days&quot;"/><numFmt numFmtId="165" formatCode="d/m/yy\ h:mm"/></numFmts>
<cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>
<cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="165"/><xf numFmtId="20"/><xf numFmtId="46"/><xf numFmtId="164"/></cellXfs></styleSheet>`

const sharedPart = `<sst><si><t>a &amp; b</t></si><si><r><t>東</t></r><r><t xml:space="preserve">京 </t></r><rPh><t>とう</t></rPh></si><si/></sst>`

// asCSV returns what a workbook of one sheet is written as.
func asCSV(ctx context.Context, properties, sheet string) (string, *Reader, error) {
	var packed bytes.Buffer
	w := zip.NewWriter(&packed)
	for name, text := range map[string]string{
		"xl/workbook.xml": `<workbook>` + properties + `<sheets><sheet name="S" r:id="a"/></sheets></workbook>`,
		"xl/_rels/workbook.xml.rels": `<Relationships><Relationship Id="a" Type="x/worksheet" Target="/xl/s.xml"/>
			<Relationship Id="b" Type="x/styles" Target="styles.xml"/><Relationship Id="c" Type="x/sharedStrings" Target="../texts.xml"/></Relationships>`,
		"xl/styles.xml": styles, "texts.xml": sharedPart, "xl/s.xml": sheet,
	} {
		part, err := w.CreateHeader(&zip.FileHeader{Name: name})
		if err == nil {
			_, err = io.WriteString(part, text)
		}
		if err != nil {
			return "", nil, err
		}
	}
	if err := w.Close(); err != nil {
		return "", nil, err
	}
	archive, err := input.OpenZip(bytes.NewReader(packed.Bytes()), int64(packed.Len()))
	if err != nil {
		return "", nil, err
	}
	book, err := Open(ctx, archive)
	if err != nil {
		return "", nil, err
	}
	r, err := book.NewReader(ctx, book.First(), "book", false)
	if err != nil {
		return "", nil, err
	}
	var text strings.Builder
	out := grid.NewWriter(&text)
	err = r.Write(ctx, out)
	if errors.Is(err, grid.ErrReshaped) {
		text.Reset()
		out = grid.NewWriter(&text)
		err = r.Write(ctx, out)
	}
	err = errors.Join(err, out.Flush())
	return text.String(), r, err
}

func sheetOf(rows string) string { return `<worksheet><sheetData>` + rows + `</sheetData></worksheet>` }

var cells = map[string]string{
	`<c><v>0.30000000000000004</v></c>`:                               `0.3`,
	`<c><v>1.50</v></c>`:                                              `1.5`,
	`<c><v>7.0000000000000007E-2</v></c>`:                             `0.07`,
	`<c><v>1.5E+30</v></c>`:                                           `1.5e+30`,
	`<c><v>-12345678901234567</v></c>`:                                `-12345678901234567`,
	`<c s="1"><v>45351</v></c>`:                                       `"2024-02-29"`,
	`<c s="1"><v>59</v></c>`:                                          `"1900-02-28"`,
	`<c s="1"><v>45351.5</v></c>`:                                     `"2024-02-29 12:00:00"`,
	`<c s="1"><v>1e9</v></c>`:                                         `1000000000`,
	`<c s="2"><v>45351.999999999993</v></c>`:                          `"2024-03-01 00:00:00"`,
	`<c s="3"><v>0.37847222222222227</v></c>`:                         `"09:05:00"`,
	`<c s="4"><v>1.5</v></c>`:                                         `"36:00:00"`,
	`<c s="5"><v>2.5</v></c>`:                                         `2.5`,
	`<c t="b"><v>1</v></c>`:                                           `true`,
	`<c t="e"><f>1/0</f><v>#DIV/0!</v></c>`:                           `"#DIV/0!"`,
	`<c t="s"><v>0</v></c>`:                                           `"a & b"`,
	`<c t="s"><v>1</v></c>`:                                           `"東京 "`,
	`<c t="s"><v>2</v></c>`:                                           ``,
	`<c t="d"><v>2024-02-29T00:00:00Z</v></c>`:                        `"2024-02-29"`,
	`<c t="str"><f a='>'>A1</f><v>say "&#x68;i"</v></c>`:              `"say ""hi"""`,
	`<x:c t="inlineStr"><x:is><x:t>a_x000D_b</x:t></x:is></x:c>`:      "\"a\rb\"",
	`<c t="inlineStr"><is><t>_x005F_x000D_</t></is></c>`:              `"_x000D_"`,
	`<c t="inlineStr"><is><t>a<!-- > --><![CDATA[<b>]]></t></is></c>`: `"a<b>"`,
}

func TestCells(t *testing.T) {
	for cell, want := range cells {
		if got, _, err := asCSV(t.Context(), "", sheetOf("<row>"+cell+"</row>")); got != want+"\n" || err != nil {
			t.Errorf("%s is %q, %v; want %s", cell, got, err, want)
		}
	}
	got, _, err := asCSV(t.Context(), `<workbookPr date1904="1"/>`, sheetOf(`<row><c s="1"><v>1</v></c></row>`))
	if got != "\"1904-01-02\"\n" {
		t.Errorf("the day after the epoch of 1904 is %s, %v", got, err)
	}
}

func TestFormatCodes(t *testing.T) {
	for code, want := range map[string]format{
		"General": asNumber, "0.00E+00": asNumber, `[Red]#,##0 "hours"`: asNumber, `[$€-407]\ 0.00`: asNumber, `0\ \m`: asNumber, "0.00 CHF": asNumber, "@": asNumber,
		"mmm": asDate, "[$-F800]dddd, mmmm dd, yyyy": asDate, "yyyy-mm-dd;@": asDate, "mm:ss.0": asTime, "h:mm AM/PM": asTime, "[h]:mm": asDuration, "DD.MM.YY HH:MM": asTimestamp,
	} {
		if got := formatOfCode(code); got != want {
			t.Errorf("%s is format %d, want %d", code, got, want)
		}
	}
}

func TestRowsKeepTheirNumbers(t *testing.T) {
	got, r, err := asCSV(t.Context(), "", sheetOf(`<row r="2"><c r="A2" s="1"/><c r="C2"><v>1</v></c></row>
		<row r="4" hidden="1"><c r="B4"><v>2</v></c><c r="D4"><f>B4</f></c></row><row r="9"><c r="Z9"/></row>`))
	if got != "\n,1\n\n2,\n" || err != nil {
		t.Fatalf("the sheet is %q, %v", got, err)
	}
	if r.Left != 1 || r.Uncomputed != (Finding{1, 3, 3}) || r.Hidden != (Finding{1, 3, 1}) {
		t.Errorf("it starts in column %d, with %v and %v", r.Left, r.Uncomputed, r.Hidden)
	}
}

func TestLateColumnsAreKept(t *testing.T) {
	rows := strings.Repeat(`<row><c r="B1"><v>1</v></c></row>`, 5*grid.SampleRows)
	got, _, err := asCSV(t.Context(), "", sheetOf(rows+`<row><c><v>2</v></c><c/><c><v>3</v></c></row>`))
	if want := strings.Repeat(",1,\n", 5*grid.SampleRows) + "2,,3\n"; got != want {
		t.Errorf("the sheet ends in %q, %v", got[max(len(got)-20, 0):], err)
	}
}

func TestDamage(t *testing.T) {
	for sheet, want := range map[string]string{
		`<worksheet><sheetData><row><c><v>1</v></c></row>`:      "ends early",
		`<worksheet><sheetData><row><c`:                         "ends early",
		`<!DOCTYPE a [<!ENTITY b "c">]><worksheet/>`:            "DTD",
		sheetOf(`<row r="2"/><row r="1"/>`):                     "out of order",
		sheetOf(`<row><c r="ZZZZ1"><v>1</v></c></row>`):         "out of order",
		sheetOf(`<row><c t="s"><v>3</v></c></row>`):             "S!A1 has no valid value",
		sheetOf(`<row r="7"><c r="AB7"><v>seven</v></c></row>`): "S!AB7 has no valid value",
	} {
		if _, _, err := asCSV(t.Context(), "", sheet); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", sheet, err)
		}
	}
}

func FuzzSheet(f *testing.F) {
	for cell := range cells {
		f.Add(sheetOf(`<row r="2">` + cell + cell + `</row>`))
	}
	f.Fuzz(func(t *testing.T, sheet string) {
		if _, _, err := asCSV(t.Context(), "", sheet); errors.Is(err, grid.ErrReshaped) {
			t.Error("the columns changed twice")
		}
	})
}

// FuzzTags holds the tags, and the text after each that opens, against encoding/xml.
func FuzzTags(f *testing.F) {
	f.Add(sharedPart)
	f.Add(`<?xml version="1.0"?><a b='>'>x&lt;&#10;<!-- c -->y<![CDATA[&amp;]]>` + "\r\n<d/></a>")
	f.Fuzz(func(t *testing.T, text string) {
		want, comparable := tagsOfLibrary(text)
		walk := &tags{ctx: t.Context(), r: strings.NewReader(text), task: new(limit.Task)}
		var got []byte
		for walk.next() {
			if walk.opens {
				got = walk.text(append(append(append(got, '<'), walk.name...), '>'))
			}
		}
		if comparable && (string(got) != want || walk.err != nil) {
			t.Errorf("got %q, %v; want %q", got, walk.err, want)
		}
	})
}

// tagsOfLibrary reports false for text that is not XML, or has what workbooks do not.
func tagsOfLibrary(text string) (tags string, comparable bool) {
	d := xml.NewDecoder(strings.NewReader(text))
	afterStart := false
	for {
		token, err := d.Token()
		if err != nil {
			odd := strings.Contains(text, "&#00") || strings.Contains(text, "&#x00") || strings.Contains(text, "CDATA") && strings.Contains(text, "\r]")
			return tags, errors.Is(err, io.EOF) && !odd && !strings.Contains(tags, ":")
		}
		switch token := token.(type) {
		case xml.StartElement:
			tags += "<" + token.Name.Local + ">"
			afterStart = true
		case xml.EndElement:
			afterStart = false
		case xml.CharData:
			if afterStart {
				tags += string(token)
			}
		case xml.Directive:
			return "", false
		}
	}
}
