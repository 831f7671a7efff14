package report

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"io"
	"strings"
	"testing"
)

// partTexts returns the text in each part of a workbook, having checked that it is XML without a formula.
func partTexts(t *testing.T, book string) map[string]string {
	t.Helper()
	archive, err := zip.NewReader(strings.NewReader(book), int64(len(book)))
	if err != nil {
		t.Fatal(err)
	}
	texts := map[string]string{}
	for _, part := range archive.File {
		r, err := part.Open()
		if err != nil {
			t.Fatal(err)
		}
		d := xml.NewDecoder(r)
		for token, err := d.Token(); !errors.Is(err, io.EOF); token, err = d.Token() {
			if err != nil {
				t.Fatalf("%s: %v", part.Name, err)
			}
			if start, ok := token.(xml.StartElement); ok && start.Name.Local == "f" {
				t.Errorf("%s has a formula", part.Name)
			}
			if text, ok := token.(xml.CharData); ok {
				texts[part.Name] += string(text) + "|"
			}
		}
	}
	return texts
}

func TestWorkbookHasCommentsAndSources(t *testing.T) {
	texts := partTexts(t, written(t, q1("where", "how"), Options{Format: "xlsx"}))
	for part, want := range map[string]string{
		"xl/worksheets/sheet1.xml": "A|B|D|1|2|7|1|3|7|",
		"xl/comments1.xml":         "|where: S[3].D (in.csv:4)\nhow (of the row): R[2]*S[3]|",
		"xl/worksheets/sheet2.xml": "label|place|A|B|C|R[1]|in.csv:2|1|2|3|R[2]|in.csv:3|1|3|3|",
		"xl/worksheets/sheet3.xml": "label|place|C|D|S[3]|in.csv:4|3|7|",
	} {
		if !strings.HasSuffix(texts[part], want) {
			t.Errorf("%s has %q, want %q at its end", part, texts[part], want)
		}
	}
}

func TestWorkbookKeepsTextAsText(t *testing.T) {
	texts := partTexts(t, written(t, hostileDoc("where", "dependency", "formula", "how", "why"), Options{Format: "xlsx"}))
	for _, text := range hostile {
		if !strings.ContainsAny(text, "\x1b\r\x00") && !strings.Contains(texts["xl/worksheets/sheet1.xml"], text) {
			t.Errorf("the result lacks %q", text)
		}
	}
	if !strings.Contains(texts["xl/worksheets/sheet1.xml"], "_x001B_[31mred") {
		t.Error("an escape character is not written as a spreadsheet writes it")
	}
}

func TestWorkbookIsNotForTerminals(t *testing.T) {
	var out strings.Builder
	if err := Write(t.Context(), &out, q1(), Options{Format: "xlsx", Terminal: true}); err == nil || out.Len() > 0 {
		t.Errorf("wrote %d bytes, %v", out.Len(), err)
	}
}
