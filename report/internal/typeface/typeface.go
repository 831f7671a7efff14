// Package typeface turns text into outlines, so that a picture looks the same wherever it is shown.
// The outlines are those of STIX, which is built in, and for characters that it lacks those of an
// installed font. Nothing is read or parsed until text is first set.
//
// Lengths are whole numbers, in which the font's size is Em, and y runs upwards from the baseline.
package typeface

import (
	"bytes"
	_ "embed"
	"slices"
	"sync"

	"github.com/go-text/typesetting/font"
)

// Em is the size of the font in this package's lengths.
const Em = 1000

// Style is one of the built-in fonts.
type Style int

// The styles. What italic or bold lacks is set upright.
const (
	Regular Style = iota
	Italic
	Bold
)

var (
	//go:embed stix/STIXGeneral-Regular.otf
	regular []byte
	//go:embed stix/STIXGeneral-Italic.otf
	italic []byte
	//go:embed stix/STIXGeneral-Bold.otf
	bold []byte
)

var builtIn = [...]struct {
	name string
	font func() *font.Font
}{
	Regular: {"STIXGeneral-Regular", lazily(regular)},
	Italic:  {"STIXGeneral-Italic", lazily(italic)},
	Bold:    {"STIXGeneral-Bold", lazily(bold)},
}

func lazily(file []byte) func() *font.Font {
	return sync.OnceValue(func() *font.Font {
		face, err := font.ParseTTF(bytes.NewReader(file))
		if err != nil {
			panic("typeface: a built-in font is damaged: " + err.Error())
		}
		return face.Font
	})
}

// faces chooses the font of each character, in one style.
type faces struct {
	*Setter
	style Style
}

// ResolveFace implements shaping.Fontmap.
func (f faces) ResolveFace(r rune) *font.Face {
	own := []*font.Face{f.builtIn(f.style), f.builtIn(Regular)}
	if i := slices.IndexFunc(own, func(face *font.Face) bool { return has(face, r) }); i >= 0 {
		return own[i]
	}
	if face, name := f.installed.find(r); face != nil {
		f.names[face] = name
		return face
	}
	return own[1]
}

func (s *Setter) builtIn(style Style) *font.Face {
	if s.own[style] == nil {
		s.own[style] = font.NewFace(builtIn[style].font())
		s.names[s.own[style]] = builtIn[style].name
	}
	return s.own[style]
}

func has(face *font.Face, r rune) bool {
	_, ok := face.NominalGlyph(r)
	return ok
}
