package typeface

import (
	"fmt"
	"slices"
	"strings"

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

// pieces splits a line into stretches of one direction, script and font, from left to right.
func (s *Setter) pieces(chars []rune, style Style) []shaping.Input {
	if len(chars) == 0 {
		return nil
	}
	whole := shaping.Input{Text: chars, RunEnd: len(chars), Direction: di.DirectionLTR, Size: fixed.I(Em), FontFeatures: noLigatures}
	pieces := s.segmenter.Split(whole, faces{s, style})
	levels := make([]bidi.Level, len(chars))
	runs := s.paragraph.Segment(chars, bidi.LeftToRight)
	for i := range runs.NumRuns() {
		run := runs.Run(i)
		for at := run.Start; at < run.End; at++ {
			levels[at] = run.Level
		}
	}
	// Rule L2 of Unicode's bidirectional algorithm: from the deepest level up, reverse what is at least so deep.
	for level := slices.Max(levels); level > 0; level-- {
		for start := 0; start < len(pieces); start++ {
			end := start
			for end < len(pieces) && levels[pieces[end].RunStart] >= level {
				end++
			}
			slices.Reverse(pieces[start:end])
			start = end
		}
	}
	return pieces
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
