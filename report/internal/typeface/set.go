package typeface

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/go-text/typesetting/bidi"
	"github.com/go-text/typesetting/di"
	"github.com/go-text/typesetting/font"
	"github.com/go-text/typesetting/font/opentype"
	"github.com/go-text/typesetting/shaping"
	"golang.org/x/image/math/fixed"
	"golang.org/x/text/unicode/norm"
)

// Glyph is the drawing of one character, or of several that cannot be drawn apart, such as a letter
// and its accent. A Setter returns the same Glyph for the same drawing of the same text.
type Glyph struct {
	Text    string
	Font    string // its name
	Width   int
	Outline []Segment
	Missing bool // no font has the text, so the outline is a box
}

// Run is a line of text in one style, with its glyphs from left to right.
type Run struct {
	Glyphs []Placed
	Width  int
}

// Placed is a glyph at its distance from the start of a Run.
type Placed struct {
	*Glyph
	X int
}

// Setter sets text. It is not safe for concurrent use.
type Setter struct {
	own       [len(builtIn)]*font.Face
	installed installed
	names     map[*font.Face]string

	paragraph bidi.Paragraph
	segmenter shaping.Segmenter
	shaper    shaping.HarfbuzzShaper

	runs   map[styled]Run
	glyphs map[glyphKey]*Glyph
}

type styled struct {
	text  string
	style Style
}

type glyphKey struct {
	face        *font.Face
	text, parts string
}

// NewSetter returns a Setter that looks in folders for the characters that STIX lacks.
func NewSetter(folders []string) *Setter {
	return &Setter{
		installed: installed{folders: folders, found: map[rune]*fontFile{}},
		names:     map[*font.Face]string{},
		runs:      map[styled]Run{},
		glyphs:    map[glyphKey]*Glyph{},
	}
}

// Set returns the glyphs of one line, joined, kerned and ordered as its scripts require.
func (s *Setter) Set(text string, style Style) Run {
	key := styled{text, style}
	run, known := s.runs[key]
	if known {
		return run
	}
	chars := []rune(norm.NFC.String(text))
	for _, piece := range s.pieces(chars, style) {
		shaped := s.shaper.ShapeNoExtents(piece)
		for rest := shaped.Glyphs; len(rest) > 0; rest = rest[rest[0].GlyphsCount():] {
			cluster := rest[:rest[0].GlyphsCount()]
			first := cluster[0].TextIndex()
			glyph, advance := s.glyph(shaped.Face, cluster, chars[first:first+cluster[0].RunesCount()])
			run.Glyphs = append(run.Glyphs, Placed{glyph, run.Width})
			run.Width += advance
		}
	}
	s.runs[key] = run
	return run
}

// noLigatures keeps the letters of a value such as "fi" apart, as they are in its file.
var noLigatures = []shaping.FontFeature{{Tag: opentype.MustNewTag("liga")}}

// pieces splits a line into stretches of one direction, script and font, from left to right. The line as a
// whole runs that way; right-to-left words in it, with the numbers among them, stand in reverse order.
func (s *Setter) pieces(chars []rune, style Style) []shaping.Input {
	split := func(start, end int, direction di.Direction) []shaping.Input {
		if start == end {
			return nil
		}
		stretch := shaping.Input{Text: chars, RunStart: start, RunEnd: end, Direction: direction, Size: fixed.I(Em), FontFeatures: noLigatures}
		return slices.Clone(s.segmenter.Split(stretch, faces{s, style}))
	}
	var done, reversed []shaping.Input
	runs := s.paragraph.Segment(chars, bidi.LeftToRight)
	for i := range runs.NumRuns() {
		run := runs.Run(i)
		if !run.IsLeftToRight() {
			words := split(run.Start, run.End, di.DirectionRTL)
			slices.Reverse(words)
			reversed = append(words, reversed...)
			continue
		}
		rest := run.Start
		if run.Level > 0 { // it starts with a number that belongs to the words before it
			rest += numberLength(chars[run.Start:run.End])
			reversed = append(split(run.Start, rest, di.DirectionLTR), reversed...)
		}
		if rest < run.End {
			done = slices.Concat(done, reversed, split(rest, run.End, di.DirectionLTR))
			reversed = nil
		}
	}
	return append(done, reversed...)
}

// numberLength returns how many characters the number at the start of some text has.
func numberLength(chars []rune) (length int) {
	for i, r := range chars {
		if unicode.IsSpace(r) || unicode.IsLetter(r) {
			break
		}
		if unicode.IsNumber(r) || r == '%' {
			length = i + 1
		}
	}
	return length
}

// notDefined is the glyph that a font gives for a character that it lacks.
const notDefined = 0

// glyph joins the glyphs of a cluster into one, and returns how far it moves the pen, kerning included.
func (s *Setter) glyph(face *font.Face, cluster []shaping.Glyph, chars []rune) (_ *Glyph, advance int) {
	var parts strings.Builder
	offsets := make([]Point, len(cluster))
	for i, g := range cluster {
		offsets[i] = Point{advance + g.XOffset.Round(), g.YOffset.Round()}
		advance += g.Advance.Round()
		fmt.Fprint(&parts, g.GlyphID, offsets[i])
	}
	key := glyphKey{face, string(chars), parts.String()}
	if s.glyphs[key] == nil {
		glyph := &Glyph{Text: key.text, Font: s.names[face], Width: advance}
		for i, g := range cluster {
			glyph.Outline = append(glyph.Outline, outline(face, g.GlyphID, offsets[i])...)
		}
		if slices.ContainsFunc(cluster, func(g shaping.Glyph) bool { return g.GlyphID == notDefined }) {
			glyph.Missing = true
			glyph.Outline, glyph.Width = emptyBox()
		}
		s.glyphs[key] = glyph
	}
	glyph := s.glyphs[key]
	if glyph.Missing {
		return glyph, glyph.Width
	}
	return glyph, advance
}
