package table

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/suggest"
	"github.com/provq/provq/internal/table/input"
	"github.com/provq/provq/internal/table/xlsx"
)

// openWorkbook opens the sheet that a source names, or else the first.
func openWorkbook(ctx context.Context, source Source, options Options, in *input.Input) (File, error) {
	var sheet xlsx.Sheet
	var cells *xlsx.Reader
	file := source
	if in.Member == "" {
		file.Part = ""
	}
	written, err := render(ctx, in, func(r io.ReaderAt) (rowWriter, error) {
		book, err := openBook(ctx, r, in.Size())
		if err != nil {
			return nil, err
		}
		sheet = book.First()
		if file.Part != source.Part {
			sheet, err = findSheet(book, source.Part)
		}
		if err == nil {
			cells, err = book.NewReader(ctx, sheet, source.String(), options.Spaces != "keep")
		}
		return cells, err
	})
	if err != nil {
		return nil, readError(ctx, file, err)
	}
	if cells.Empty() {
		return nil, readError(ctx, file, fmt.Errorf("%w: the sheet %s is empty", ErrNoTable, sheet.Name))
	}
	name, left := file.String(), cells.Left
	origin := func(row, column int) label.Place {
		return label.Place{File: name, Line: row + 1, Sheet: sheet.Name, Cell: xlsx.CellName(row, left+max(column, 0))}
	}
	f, err := openRendering(ctx, source, options, in, &rendering{grid: written, origin: origin})
	if err != nil {
		return nil, err
	}
	header := origin(written.RowAt(f.layout.HeaderLine), 0).Line
	dialect := Dialect{Format: Workbook, Sheet: sheet.Name, HeaderLine: header, Skipped: header - 1}
	if options.NoHeader {
		dialect.HeaderLine = 0
	}
	if options.Spaces != "" {
		cells.Trimmed = xlsx.Finding{}
	}
	f.opening = append(f.opening, sheetNotes(cells, written.RowAt(f.layout.Line), origin)...)
	return &renderedFile{f, dialect.packedAs(in)}, nil
}

func openBook(ctx context.Context, r io.ReaderAt, size int64) (*xlsx.Book, error) {
	archive, err := input.OpenZip(r, size)
	if err != nil {
		return nil, err
	}
	return xlsx.Open(ctx, archive)
}

func sheetNames(book *xlsx.Book) []string {
	names := make([]string, len(book.Sheets))
	for i, s := range book.Sheets {
		names[i] = s.Name
	}
	return names
}

func findSheet(book *xlsx.Book, name string) (xlsx.Sheet, error) {
	names := sheetNames(book)
	if i := findName(names, name); i >= 0 {
		return book.Sheets[i], nil
	}
	return xlsx.Sheet{}, fmt.Errorf("it has no sheet %q; %s", name, hintAmong(name, names, "sheets"))
}

// hintAmong suggests a name, or else lists some.
func hintAmong(name string, names []string, plural string) string {
	const listed = 10
	if hint := suggest.Hint(name, names); hint != "" {
		return hint
	}
	if len(names) <= listed {
		return "the " + plural + " are " + strings.Join(names, ", ")
	}
	return fmt.Sprintf("the %s are %s and %d more", plural, strings.Join(names[:listed-2], ", "), len(names)-(listed-2))
}

// sheetNotes tells where the table, whose rows start at a given one, is not what Excel shows.
func sheetNotes(cells *xlsx.Reader, firstRow int, origin func(row, column int) label.Place) (notes []Note) {
	placeOf := func(f xlsx.Finding) label.Place {
		place := origin(f.Row, 0)
		place.Cell = xlsx.CellName(f.Row, f.Column)
		return place
	}
	if t := cells.Trimmed; t.Count > 0 && t.Row >= firstRow {
		notes = append(notes, note("%s: removed the spaces around a text%s; --spaces keep keeps them", placeOf(t), andMore(t.Count)))
	}
	if u := cells.Uncomputed; u.Count > 0 {
		notes = append(notes, warning("%s: a formula has no saved value and is read as NULL%s; open the workbook in a spreadsheet program and save it", placeOf(u), andMore(u.Count)))
	}
	if h := cells.Hidden; h.Count > 0 {
		notes = append(notes, note("%s: a hidden row is read like any other%s", origin(h.Row, 0), andMore(h.Count)))
	}
	merged := slices.DeleteFunc(cells.Merged, func(m xlsx.Range) bool { return m.Top < firstRow || m.Bottom <= m.Top })
	if len(merged) > 0 {
		place := origin(merged[0].Top, 0)
		place.Cell = merged[0].Name
		notes = append(notes, warning("%s: cells are merged across rows%s; only the first holds the value, and the others are NULL", place, andMore(len(merged))))
	}
	return notes
}
