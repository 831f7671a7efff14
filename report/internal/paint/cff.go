package paint

import (
	"encoding/binary"
	"slices"

	"github.com/provq/provq/report/internal/typeface"
)

// The operators of the Compact Font Format's dictionaries (Adobe's Technical Note 5176), and of its
// outlines (5177).
const (
	opFontBBox      = "\x05"
	opCharset       = "\x0f"
	opCharStrings   = "\x11"
	opPrivate       = "\x12"
	opDefaultWidthX = "\x14"
	opROS           = "\x0c\x1e"
	opCIDCount      = "\x0c\x22"
	opFDArray       = "\x0c\x24"
	opFDSelect      = "\x0c\x25"

	opLineTo  = 5
	opCurveTo = 8
	opEndChar = 14
	opMoveTo  = 21
)

// compactFont returns a font program in which glyph i has the code i+1. Making a new font of the outlines,
// rather than cutting down the old one, treats every kind of font file alike. Type 3 fonts would be
// simpler, but publishers refuse them.
func compactFont(name string, glyphs []*typeface.Glyph) string {
	const header = "\x01\x00\x04\x04"
	const firstString = 391           // the number of a font's first string of its own
	outlines := [][]byte{{opEndChar}} // for a code that has no glyph
	for _, g := range glyphs {
		outlines = append(outlines, charString(g))
	}
	count := len(outlines)
	charset := slices.Concat([]byte{2}, short(1), short(count-2))                     // one range of codes
	fdSelect := slices.Concat([]byte{3}, short(1), short(0), []byte{0}, short(count)) // all with the same settings
	charStrings := index(outlines...)
	private := entry(opDefaultWidthX, 0)
	box := bounds(glyphs)

	// Numbers in a dictionary all have one size, so its length does not depend on the offsets that it holds.
	front := func(start int) []byte {
		privateAt := start + len(charset) + len(fdSelect) + len(charStrings)
		top := slices.Concat(entry(opROS, firstString, firstString+1, 0), entry(opCIDCount, count), entry(opFontBBox, box[:]...),
			entry(opCharset, start), entry(opFDSelect, start+len(charset)), entry(opCharStrings, start+len(charset)+len(fdSelect)),
			entry(opFDArray, privateAt+len(private)))
		noSubroutines := short(0)
		return slices.Concat([]byte(header), index([]byte(name)), index(top), index([]byte("Adobe"), []byte("Identity")), noSubroutines)
	}
	font := slices.Concat(front(len(front(0))), charset, fdSelect, charStrings)
	return string(slices.Concat(font, private, index(entry(opPrivate, len(private), len(font)))))
}

func short(n int) []byte { return binary.BigEndian.AppendUint16(nil, uint16(n)) }

func entry(operator string, operands ...int) (out []byte) {
	const fourBytes = 29
	for _, n := range operands {
		out = binary.BigEndian.AppendUint32(append(out, fourBytes), uint32(n))
	}
	return append(out, operator...)
}

// index returns a list of items, with their offsets from 1.
func index(items ...[]byte) []byte {
	const offsetSize = 4
	offset := uint32(1)
	out := binary.BigEndian.AppendUint32(append(short(len(items)), offsetSize), offset)
	for _, item := range items {
		offset += uint32(len(item))
		out = binary.BigEndian.AppendUint32(out, offset)
	}
	return append(out, slices.Concat(items...)...)
}

// charString returns a glyph's width, and then its outline with each point relative to the last.
func charString(g *typeface.Glyph) []byte {
	const twoBytes = 28
	var out []byte
	number := func(n int) { out = append(append(out, twoBytes), short(n)...) }
	number(g.Width)
	var pen typeface.Point
	for _, s := range g.Outline {
		for _, p := range s.Points {
			number(p.X - pen.X)
			number(p.Y - pen.Y)
			pen = p
		}
		switch {
		case s.Start:
			out = append(out, opMoveTo)
		case len(s.Points) == 1:
			out = append(out, opLineTo)
		default:
			out = append(out, opCurveTo)
		}
	}
	return append(out, opEndChar)
}
