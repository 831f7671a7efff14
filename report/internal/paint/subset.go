package paint

import (
	"fmt"
	"slices"
	"strings"

	"github.com/provq/provq/report/internal/typeface"
)

// subset is the glyphs that a PDF uses of one font. The code of each is its position, from 1.
type subset struct {
	name   string
	glyphs []*typeface.Glyph
}

// subsets gives glyphs their fonts and codes, in order of first use.
type subsets struct {
	all   []*subset
	known map[*typeface.Glyph][2]int
}

// mostGlyphs is how many fit a font whose codes have two bytes.
const mostGlyphs = 65_000

func (s *subsets) code(g *typeface.Glyph) (font, code int) {
	if at, known := s.known[g]; known {
		return at[0], at[1]
	}
	font = slices.IndexFunc(s.all, func(f *subset) bool { return f.name == g.Font && len(f.glyphs) < mostGlyphs })
	if font < 0 {
		font = len(s.all)
		s.all = append(s.all, &subset{name: g.Font})
	}
	s.all[font].glyphs = append(s.all[font].glyphs, g)
	code = len(s.all[font].glyphs)
	if s.known == nil {
		s.known = map[*typeface.Glyph][2]int{}
	}
	s.known[g] = [2]int{font, code}
	return font, code
}

// embed adds the font to a file, and returns a reference to it.
func (s *subset) embed(file *pdfFile) string {
	const symbolic = 4 // the flag of a font that has other characters than the standard Latin ones
	text := s.toUnicode()
	// Programs that merge files take subsets of one name for the same font, so the tag depends on the glyphs.
	name := digest(text, 6) + "+" + strings.Map(nameCharacter, s.name)
	var widths strings.Builder
	for _, g := range s.glyphs {
		fmt.Fprintf(&widths, "%d ", g.Width)
	}
	program := file.stream("/Subtype /CIDFontType0C", compactFont(name, s.glyphs))
	descriptor := file.add(fmt.Sprintf("<< /Type /FontDescriptor /FontName /%s /Flags %d /FontBBox %v /ItalicAngle 0"+
		" /Ascent 750 /Descent -250 /CapHeight 662 /StemV 80 /FontFile3 %s >>", name, symbolic, bounds(s.glyphs), program))
	descendant := file.add(fmt.Sprintf("<< /Type /Font /Subtype /CIDFontType0 /BaseFont /%s /FontDescriptor %s /W [1 [%s]]"+
		" /CIDSystemInfo << /Registry (Adobe) /Ordering (Identity) /Supplement 0 >> >>", name, descriptor, widths.String()))
	return file.add(fmt.Sprintf("<< /Type /Font /Subtype /Type0 /BaseFont /%s /Encoding /Identity-H /DescendantFonts [%s] /ToUnicode %s >>",
		name, descendant, file.stream("", text)))
}

// nameCharacter drops from a font's name what PDF would need escaped.
func nameCharacter(r rune) rune {
	if r == '-' || '0' <= r && r <= '9' || 'A' <= r && r <= 'Z' || 'a' <= r && r <= 'z' {
		return r
	}
	return -1
}

// bounds returns the left, bottom, right and top of a box around all glyphs.
func bounds(glyphs []*typeface.Glyph) (box [4]int) {
	for _, g := range glyphs {
		for _, segment := range g.Outline {
			for _, p := range segment.Points {
				box = [4]int{min(box[0], p.X), min(box[1], p.Y), max(box[2], p.X), max(box[3], p.Y)}
			}
		}
	}
	return box
}

// toUnicode returns the map by which a reader gets the text back from the codes.
func (s *subset) toUnicode() string {
	const longestList = 100 // that the format allows
	var b strings.Builder
	b.WriteString("/CIDInit /ProcSet findresource begin\n12 dict begin\nbegincmap\n" +
		"/CIDSystemInfo << /Registry (Adobe) /Ordering (UCS) /Supplement 0 >> def\n/CMapName /Adobe-Identity-UCS def\n/CMapType 2 def\n" +
		"1 begincodespacerange\n<0000> <FFFF>\nendcodespacerange\n")
	code := 0
	for glyphs := range slices.Chunk(s.glyphs, longestList) {
		fmt.Fprintf(&b, "%d beginbfchar\n", len(glyphs))
		for _, g := range glyphs {
			code++
			fmt.Fprintf(&b, "<%04X> <%s>\n", code, hexText(g.Text))
		}
		b.WriteString("endbfchar\n")
	}
	b.WriteString("endcmap\nCMapName currentdict /CMap defineresource pop\nend\nend\n")
	return b.String()
}
