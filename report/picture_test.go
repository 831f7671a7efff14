package report

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/provq/provq/internal/answer"
)

// piped returns what a tool makes of a file on its standard input. It may not complain.
func piped(t *testing.T, file, name string, args ...string) string {
	t.Helper()
	var complaints bytes.Buffer
	cmd := exec.CommandContext(t.Context(), tool(t, name), args...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(file), &complaints
	out, err := cmd.Output()
	if err != nil || strings.Contains(complaints.String(), "Syntax") {
		t.Fatalf("%s: %v\n%s", name, err, &complaints)
	}
	return string(out)
}

func decoded(t *testing.T, file string) image.Image {
	t.Helper()
	picture, err := png.Decode(strings.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	return picture
}

// worstDifference returns by how much two pictures differ where they do most, from 0 to 255. It compares the mean
// colours of squares a third of a letter wide, since renderers smooth edges and round thin lines differently.
func worstDifference(a, b image.Image) (worst int) {
	const side = 12
	area := a.Bounds().Intersect(b.Bounds())
	for y := 0; y+side <= area.Dy(); y += side {
		for x := 0; x+side <= area.Dx(); x += side {
			var sums [3]int
			for i := range side * side {
				p := color.RGBAModel.Convert(a.At(x+i%side, y+i/side)).(color.RGBA)
				q := color.RGBAModel.Convert(b.At(x+i%side, y+i/side)).(color.RGBA)
				sums = [3]int{sums[0] + int(p.R) - int(q.R), sums[1] + int(p.G) - int(q.G), sums[2] + int(p.B) - int(q.B)}
			}
			worst = max(worst, slices.Max(sums[:])/(side*side), -slices.Min(sums[:])/(side*side))
		}
	}
	return worst
}

func TestSVGAndPDFLookLikeThePNG(t *testing.T) {
	const tolerated = 36 // poppler rounds lines to whole pixels, which gives up to 26
	for name, c := range map[string]struct {
		doc    *answer.Document
		figure Figure
	}{
		"arrows":        {q1(threeModels...), Figure{Arrows: []string{"result[1].D", "result[2]"}}},
		"monochrome":    {q1(threeModels...), Figure{Monochrome: true}},
		"edits":         {editedQ1("how"), Figure{}},
		"nested":        {nestedQ1("where", "how"), Figure{}},
		"other scripts": {longDoc("how"), Figure{}},
		"hostile":       {hostileDoc(), Figure{}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c.figure.Width = "column"
			in := func(format, caption string) string {
				return written(t, c.doc, Options{Format: format, Figure: c.figure, Caption: caption})
			}
			want := decoded(t, in("png", "Figure 1"))
			for format, got := range map[string]image.Image{
				"svg": decoded(t, piped(t, in("svg", "Figure 1"), "rsvg-convert", "--dpi-x", "300", "--dpi-y", "300")),
				"pdf": decoded(t, piped(t, in("pdf", "Figure 1"), "pdftoppm", "-r", "300", "-png", "-singlefile", "-")),
			} {
				off := got.Bounds().Size().Sub(want.Bounds().Size())
				if worst := worstDifference(got, want); worst > tolerated || max(off.X, -off.X, off.Y, -off.Y) > 1 {
					t.Errorf("%s differs by %d, and in size by %v", format, worst, off)
				}
			}
			if worst := worstDifference(decoded(t, in("png", "Figure 7")), want); worst <= tolerated {
				t.Errorf("another digit differs by only %d, so the comparison shows nothing", worst)
			}
		})
	}
}

// svgText returns the lines of text in an SVG, which must hold only the elements of a picture.
func svgText(t *testing.T, svg string) (lines []string) {
	t.Helper()
	var walk func(element)
	walk = func(e element) {
		if !slices.Contains(strings.Fields("svg title desc g rect path use defs text"), e.XMLName.Local) {
			t.Errorf("the SVG has an element %s", e.XMLName.Local)
		}
		if e.XMLName.Local == "text" {
			lines = append(lines, e.Text)
		}
		for _, child := range e.Children {
			walk(child)
		}
	}
	var root element
	if err := xml.Unmarshal([]byte(svg), &root); err != nil {
		t.Fatal(err)
	}
	walk(root)
	return lines
}

type element struct {
	XMLName  xml.Name
	Text     string    `xml:",chardata"`
	Children []element `xml:",any"`
}

func TestPicturesKeepTextAsText(t *testing.T) {
	values := append(slices.Clone(hostile), `(a) \) <FEFF> %%EOF`, "endstream office", "東京 \U0010FFFD")
	shown := append(shownHostile(), values[len(hostile):len(values)-1]...)
	var rows [][]string
	for _, value := range values {
		rows = append(rows, []string{value})
	}
	doc := selectAll(hostile[2], hostile[10:11], rows)
	doc.Query = hostile[10]
	for format, read := range map[string]func(*testing.T, string) string{
		"svg": func(t *testing.T, file string) string { return strings.Join(svgText(t, file), "") },
		"pdf": func(t *testing.T, file string) string { return piped(t, file, "pdftotext", "-raw", "-", "-") },
	} {
		t.Run(format, func(t *testing.T) {
			var notes string
			opts := Options{Format: format, Caption: "c" + hostile[2], Figure: Figure{Titles: []string{"t" + hostile[10]}}, Note: func(n string) { notes += n }}
			text := squeeze(read(t, written(t, doc, opts)))
			for _, want := range append(shown, "東京", opts.Caption, opts.Figure.Titles[0]) {
				wantAll(t, text, squeeze(want))
			}
			wantAll(t, notes, "no installed font has an outline for", "U+10FFFD")
		})
	}
}

func TestPDFEmbedsItsFonts(t *testing.T) {
	fonts := piped(t, written(t, editedQ1("how"), Options{Format: "pdf"}), "pdffonts", "-")
	embedded := regexp.MustCompile(`(?m)^[A-Z]{6}\+STIXGeneral-(Regular|Italic|Bold) +CID Type 0C +Identity-H +yes yes yes`).FindAllString(fonts, -1)
	if len(embedded) != 3 || strings.Count(fonts, "\n") != 2+3 {
		t.Errorf("the fonts are:\n%s", fonts)
	}
}

func TestPicturesHaveTheWidthAskedFor(t *testing.T) {
	for width, inches := range map[string]float64{"column": 8 / 2.54, "page": 16 / 2.54, "3in": 3, "127mm": 5, "289.08pt": 4} {
		picture := decoded(t, written(t, q1(threeModels...), Options{Format: "png", Inputs: true, Figure: Figure{Width: width}}))
		if off := float64(picture.Bounds().Dx()) - 300*inches; off < 0 || off > 1.001 {
			t.Errorf("%s gives %d pixels", width, picture.Bounds().Dx())
		}
	}
}

func TestMonochromeHasNoColorAndNamesTheModels(t *testing.T) {
	opts := Options{Format: "png", Figure: Figure{Monochrome: true, Arrows: []string{"result[1].D"}}}
	picture := decoded(t, written(t, q1(threeModels...), opts))
	for i := range picture.Bounds().Dx() * picture.Bounds().Dy() {
		if r, g, b, _ := picture.At(i%picture.Bounds().Dx(), i/picture.Bounds().Dx()).RGBA(); r != g || g != b {
			t.Fatalf("pixel %d has a colour", i)
		}
	}
	opts.Format = "svg"
	wantAll(t, strings.Join(svgText(t, written(t, q1(threeModels...), opts)), "|"), "|w:\u00a0s₃₂|d:\u00a0{s₃₂}|", "w is where, d is dependency.")
}

func TestBinaryFormatsAreNotForTerminals(t *testing.T) {
	for _, format := range []string{"pdf", "png"} {
		var out strings.Builder
		if err := Write(t.Context(), &out, q1(), Options{Format: format, Terminal: true}); err == nil || out.Len() > 0 {
			t.Errorf("%s: wrote %d bytes, with the error %v", format, out.Len(), err)
		}
	}
}

func TestFigureTallerThanItsPage(t *testing.T) {
	var rows [][]string
	for i := range 20 {
		rows = append(rows, []string{"row" + strconv.Itoa(i+1) + "\nb\nc\nd"})
	}
	for _, c := range []struct {
		maxRows, lastRow int
		note             string
	}{{0, 9, "cut to 9 rows for the height of a page"}, {20, 20, "cm tall, more than a page holds"}} {
		var notes string
		opts := Options{Format: "svg", MaxRows: c.maxRows, Figure: Figure{Width: "column"}, Note: func(n string) { notes += n }}
		lines := svgText(t, written(t, selectAll("t", []string{"a"}, rows), opts))
		if !slices.Contains(lines, fmt.Sprint("row", c.lastRow)) || slices.Contains(lines, fmt.Sprint("row", c.lastRow+1)) {
			t.Errorf("with MaxRows %d: %q", c.maxRows, lines)
		}
		wantAll(t, notes, c.note)
	}
}
