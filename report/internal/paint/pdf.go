package paint

import (
	"bytes"
	"compress/zlib"
	"fmt"
	"strings"
	"unicode/utf16"
)

// PDF returns a sheet as one page of its size. It holds no date, so the same sheet gives the same file.
func PDF(s *Sheet) string {
	var page strings.Builder
	fmt.Fprintf(&page, "%.6f 0 0 -%.6[1]f 0 %s cm\n", bigPoints, Number(s.Height*bigPoints))
	for _, shape := range s.Shapes {
		pdfShape(&page, shape)
	}
	var fonts subsets
	for _, line := range s.Lines {
		fmt.Fprintf(&page, "BT %s rg\n", pdfColor(line.Color))
		for _, run := range line.Runs {
			pdfRun(&page, run, &fonts)
		}
		page.WriteString("ET\n")
	}

	const catalog, pages, firstPage, info = 1, 2, 3, 4 // the numbers of the objects that refer to later ones
	file := pdfFile{objects: make([]string, info)}
	var resources strings.Builder
	for i, font := range fonts.all {
		fmt.Fprintf(&resources, "/F%d %s ", i, font.embed(&file))
	}
	contents := file.stream("", page.String())
	file.objects[catalog-1] = fmt.Sprintf("<< /Type /Catalog /Pages %d 0 R >>", pages)
	file.objects[pages-1] = fmt.Sprintf("<< /Type /Pages /Kids [%d 0 R] /Count 1 >>", firstPage)
	file.objects[firstPage-1] = fmt.Sprintf("<< /Type /Page /Parent %d 0 R /MediaBox [0 0 %s %s] /Resources << /Font << %s>> >> /Contents %s >>",
		pages, Number(s.Width*bigPoints), Number(s.Height*bigPoints), resources.String(), contents)
	file.objects[info-1] = fmt.Sprintf("<< /Title <FEFF%s> /Subject <FEFF%s> /Producer (provq) >>", hexText(s.Title), hexText(s.Description))
	return file.finish(fmt.Sprintf("/Root %d 0 R /Info %d 0 R", catalog, info))
}

func pdfColor(color string) string {
	r, g, b := Channels(color)
	return fmt.Sprintf("%.3f %.3f %.3f", float64(r)/255, float64(g)/255, float64(b)/255)
}

func pdfShape(page *strings.Builder, s Shape) {
	page.WriteString("q ")
	paint := "B"
	if s.Fill == "" {
		paint = "S"
	} else {
		fmt.Fprintf(page, "%s rg ", pdfColor(s.Fill))
	}
	if s.Stroke == "" {
		paint = "f"
	} else {
		fmt.Fprintf(page, "%s RG %s w ", pdfColor(s.Stroke), Number(s.Pen))
	}
	if s.Dashed {
		fmt.Fprintf(page, "[%v %v] 0 d ", Dash, DashGap)
	}
	operator := "m"
	for _, p := range s.Points {
		fmt.Fprintf(page, "%s %s %s ", Number(p.X), Number(p.Y), operator)
		operator = "l"
	}
	if s.Closed {
		page.WriteString("h ")
	}
	page.WriteString(paint + " Q\n")
}

// pdfRun shows each glyph, after a move from where the one before it left the pen.
func pdfRun(page *strings.Builder, run Run, fonts *subsets) {
	fmt.Fprintf(page, "1 0 0 -1 %s %s Tm ", Number(run.X), Number(run.Y))
	current, pen := -1, 0
	for _, g := range run.Glyphs {
		font, code := fonts.code(g.Glyph)
		if font != current {
			fmt.Fprintf(page, "/F%d %s Tf ", font, Number(run.Size))
			current = font
		}
		fmt.Fprintf(page, "[%d<%04X>]TJ ", pen-g.X, code)
		pen = g.X + g.Width
	}
	page.WriteString("\n")
}

// hexText returns text in UTF-16 as hexadecimal digits, in which no character needs an escape.
func hexText(s string) string {
	var b strings.Builder
	for _, unit := range utf16.Encode([]rune(s)) {
		fmt.Fprintf(&b, "%04X", unit)
	}
	return b.String()
}

// pdfFile gathers objects, which are numbered from 1.
type pdfFile struct{ objects []string }

// add returns a reference to a new object.
func (f *pdfFile) add(object string) string {
	f.objects = append(f.objects, object)
	return fmt.Sprintf("%d 0 R", len(f.objects))
}

func (f *pdfFile) stream(entries, data string) string {
	var packed bytes.Buffer
	w := zlib.NewWriter(&packed)
	_, _ = w.Write([]byte(data)) // a buffer cannot fail
	_ = w.Close()
	return f.add(fmt.Sprintf("<< %s /Filter /FlateDecode /Length %d >>\nstream\n%s\nendstream", entries, packed.Len(), packed.Bytes()))
}

func (f *pdfFile) finish(trailer string) string {
	var body, index strings.Builder
	body.WriteString("%PDF-1.4\n%\xe2\xe3\xcf\xd3\n") // the high bytes mark the file as binary
	for i, object := range f.objects {
		fmt.Fprintf(&index, "%010d 00000 n \n", body.Len())
		fmt.Fprintf(&body, "%d 0 obj\n%s\nendobj\n", i+1, object)
	}
	return fmt.Sprintf("%sxref\n0 %d\n0000000000 65535 f \n%strailer\n<< /Size %[2]d %[4]s >>\nstartxref\n%d\n%%%%EOF\n",
		body.String(), len(f.objects)+1, index.String(), trailer, body.Len())
}
