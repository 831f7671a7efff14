// Package workbook writes an Excel workbook, a row at a time. No cell is ever a formula.
package workbook

import (
	"archive/zip"
	"bufio"
	"bytes"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/klauspost/compress/flate"
)

// What Excel can hold.
const (
	MaxRows    = 1 << 20
	MaxColumns = 1 << 14
	MaxText    = 1<<15 - 1 // UTF-16 units in a cell or a comment

	maxSheetName = 31
)

const (
	declaration = `<?xml version="1.0" encoding="UTF-8" standalone="yes"?>` + "\n"
	schemas     = "http://schemas.openxmlformats.org/"
	mainSpace   = schemas + "spreadsheetml/2006/main"
	linkSpace   = schemas + "officeDocument/2006/relationships"
	typePrefix  = "application/vnd.openxmlformats-officedocument."
)

// Book is a workbook in the making. It is kept in memory, compressed, until Finish.
type Book struct {
	// AsText counts the numbers and dates that were written as text, since Excel would alter them.
	AsText int
	// Cut counts the texts that were too long for a cell.
	Cut int

	packed  bytes.Buffer
	archive *zip.Writer
	out     *bufio.Writer // to the current part
	err     error

	sheets  []*Sheet
	formats []string // the codes of number formats, in the order of their styles
	shapes  int      // blocks of ids that the boxes of comments have taken
}

// New returns a workbook without sheets.
func New() *Book {
	b := &Book{out: bufio.NewWriterSize(io.Discard, 64<<10)}
	b.archive = zip.NewWriter(&b.packed)
	b.archive.RegisterCompressor(zip.Deflate, func(w io.Writer) (io.WriteCloser, error) { return flate.NewWriter(w, flate.DefaultCompression) })
	return b
}

func (b *Book) fail(err error) {
	if b.err == nil {
		b.err = err
	}
}

// startPart ends the current part and starts another.
func (b *Book) startPart(name string) {
	b.fail(b.out.Flush())
	w, err := b.archive.Create(name)
	if err != nil {
		b.fail(err)
		w = io.Discard
	}
	b.out.Reset(w)
	b.printf("%s", declaration)
}

func (b *Book) printf(format string, args ...any) {
	_, err := fmt.Fprintf(b.out, format, args...)
	b.fail(err)
}

func (b *Book) write(xml []byte) {
	_, err := b.out.Write(xml)
	b.fail(err)
}

// A link leads from one part to another.
type link struct{ kind, target string }

// writeLinks writes a list of links, whose ids are rId1, rId2 and so on.
func (b *Book) writeLinks(part string, links ...link) {
	b.startPart(part)
	b.printf(`<Relationships xmlns="%spackage/2006/relationships">`, schemas)
	for i, l := range links {
		b.printf(`<Relationship Id="rId%d" Type="%s/%s" Target="%s"/>`, i+1, linkSpace, l.kind, l.target)
	}
	b.printf(`</Relationships>`)
}

// sheetName makes a name that Excel allows and no other sheet has.
func (b *Book) sheetName(wanted string) string {
	base := strings.Map(func(r rune) rune {
		if strings.ContainsRune(`[]:*?/\'`, r) || !unicode.IsPrint(r) || r > 0xffff {
			return '_'
		}
		return r
	}, wanted)
	for n := 1; ; n++ {
		suffix := ""
		if n > 1 {
			suffix = " " + strconv.Itoa(n)
		}
		letters := []rune(base)
		name := string(letters[:min(len(letters), maxSheetName-len(suffix))]) + suffix
		if !slices.ContainsFunc(b.sheets, func(s *Sheet) bool { return strings.EqualFold(s.name, name) }) {
			return name
		}
	}
}

// Finish writes the workbook, once each sheet has ended.
func (b *Book) Finish(w io.Writer) error {
	b.writeStyles()
	b.startPart("xl/workbook.xml")
	b.printf(`<workbook xmlns="%s" xmlns:r="%s"><bookViews><workbookView/></bookViews><sheets>`, mainSpace, linkSpace)
	var links []link
	for _, s := range b.sheets {
		b.printf(`<sheet name="%s" sheetId="%d" r:id="rId%[2]d"/>`, appendEscaped(nil, s.name), s.number)
		links = append(links, link{"worksheet", fmt.Sprintf("worksheets/sheet%d.xml", s.number)})
	}
	b.printf(`</sheets></workbook>`)
	b.writeLinks("xl/_rels/workbook.xml.rels", append(links, link{"styles", "styles.xml"})...)
	b.writeLinks("_rels/.rels", link{"officeDocument", "xl/workbook.xml"})
	b.writeTypes()
	b.fail(b.out.Flush())
	b.fail(b.archive.Close())
	if b.err == nil {
		_, b.err = b.packed.WriteTo(w)
	}
	return b.err
}

func (b *Book) writeTypes() {
	b.startPart("[Content_Types].xml")
	b.printf(`<Types xmlns="%spackage/2006/content-types">`, schemas)
	b.printf(`<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>`)
	b.printf(`<Default Extension="xml" ContentType="application/xml"/><Default Extension="vml" ContentType="%svmlDrawing"/>`, typePrefix)
	part := func(name, kind string) {
		b.printf(`<Override PartName="/xl/%s.xml" ContentType="%sspreadsheetml.%s+xml"/>`, name, typePrefix, kind)
	}
	part("workbook", "sheet.main")
	part("styles", "styles")
	for _, s := range b.sheets {
		part("worksheets/sheet"+strconv.Itoa(s.number), "worksheet")
		if len(s.comments) > 0 {
			part("comments"+strconv.Itoa(s.number), "comments")
		}
	}
	b.printf(`</Types>`)
}

// The styles that every workbook has. Those of number formats follow them.
const (
	plainStyle = iota
	headerStyle
	quotedStyle // text that stays text when its cell is edited
	fixedStyles
)

// styleOf returns the style of a number format.
func (b *Book) styleOf(code string) int {
	i := slices.Index(b.formats, code)
	if i < 0 {
		i = len(b.formats)
		b.formats = append(b.formats, code)
	}
	return fixedStyles + i
}

func (b *Book) writeStyles() {
	const firstCustomFormat = 164
	b.startPart("xl/styles.xml")
	b.printf(`<styleSheet xmlns="%s">`, mainSpace)
	if len(b.formats) > 0 {
		b.printf(`<numFmts count="%d">`, len(b.formats))
		for i, code := range b.formats {
			b.printf(`<numFmt numFmtId="%d" formatCode="%s"/>`, firstCustomFormat+i, code)
		}
		b.printf(`</numFmts>`)
	}
	const font = `<sz val="11"/><name val="Calibri"/>`
	b.printf(`<fonts count="2"><font>%s</font><font><b/>%[1]s</font></fonts>`, font)
	b.printf(`<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>`)
	b.printf(`<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>`)
	b.printf(`<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>`)
	b.printf(`<cellXfs count="%d">`, fixedStyles+len(b.formats))
	style := func(format, font int, more string) {
		b.printf(`<xf numFmtId="%d" fontId="%d" fillId="0" borderId="0" xfId="0"%s/>`, format, font, more)
	}
	style(0, 0, "")
	style(0, 1, ` applyFont="1" quotePrefix="1"`)
	style(0, 0, ` quotePrefix="1"`)
	for i := range b.formats {
		style(firstCustomFormat+i, 0, ` applyNumberFormat="1"`)
	}
	b.printf(`</cellXfs><cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>`)
}
