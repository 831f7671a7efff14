// Package xlsx reads the sheets of an Excel workbook as a stream of cells: the values that Excel saved,
// with dates and times told from numbers by their format.
package xlsx

import (
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/table/input"
)

// Book is an opened workbook.
type Book struct {
	Sheets []Sheet // those that hold cells, in the order of their tabs

	archive    *input.Zip
	stylesPart string
	sharedPart string
	from1904   bool // dates count from 1904, as on early Macs

	// These are read with the first sheet.
	formats []format // by style
	shared  *sharedTexts
}

// Sheet is a tab of a workbook.
type Sheet struct {
	Name   string
	Hidden bool
	part   string
}

// Open reads a workbook's list of sheets.
func Open(ctx context.Context, archive *input.Zip) (*Book, error) {
	b := &Book{archive: archive}
	main, err := b.mainPart(ctx)
	if err != nil {
		return nil, err
	}
	links, err := b.links(ctx, main)
	if err != nil {
		return nil, err
	}
	b.stylesPart = targetOf(links, "styles")
	b.sharedPart = targetOf(links, "sharedStrings")
	err = b.walk(ctx, main, new(limit.Task), func(t *tags) error {
		if t.isStart("workbookPr") && isTrue(t.attribute("date1904")) {
			b.from1904 = true
		}
		if !t.isStart("sheet") {
			return nil
		}
		if l := links[t.attribute("id")]; l.kind == "worksheet" {
			name := norm.NFC.String(string(decodeUnits([]byte(t.attribute("name")))))
			state := t.attribute("state")
			b.Sheets = append(b.Sheets, Sheet{Name: name, Hidden: state == "hidden" || state == "veryHidden", part: l.target})
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if len(b.Sheets) == 0 {
		return nil, fmt.Errorf("%w: it is an Office document without sheets", input.ErrNoTable)
	}
	return b, nil
}

// First returns the first sheet that is not hidden.
func (b *Book) First() Sheet {
	return b.Sheets[max(slices.IndexFunc(b.Sheets, func(s Sheet) bool { return !s.Hidden }), 0)]
}

func (b *Book) mainPart(ctx context.Context) (string, error) {
	links, err := b.links(ctx, "")
	main := targetOf(links, "officeDocument")
	if main == "" {
		main = "xl/workbook.xml"
	}
	if strings.HasSuffix(main, ".bin") {
		return "", errors.New("it is a binary workbook; save it as .xlsx")
	}
	return main, err
}

// A link leads from one part of a workbook to another.
type link struct{ kind, target string }

// links returns the links of a part by their ids. The part "" is the workbook's root.
func (b *Book) links(ctx context.Context, part string) (map[string]link, error) {
	folder, base := path.Split(part)
	list := folder + "_rels/" + base + ".rels"
	links := map[string]link{}
	if !b.archive.Has(list) {
		return links, nil
	}
	return links, b.walk(ctx, list, new(limit.Task), func(t *tags) error {
		if t.isStart("Relationship") {
			target, absolute := strings.CutPrefix(t.attribute("Target"), "/")
			if !absolute {
				target = path.Join(folder, target)
			}
			links[t.attribute("Id")] = link{path.Base(t.attribute("Type")), target}
		}
		return nil
	})
}

// targetOf returns the part that a link of some kind leads to, or "".
func targetOf(links map[string]link, kind string) (target string) {
	for _, l := range links {
		if l.kind == kind {
			target = max(target, l.target)
		}
	}
	return target
}

// walk calls visit at each tag of a part, other than those that visit itself moves past.
func (b *Book) walk(ctx context.Context, part string, task *limit.Task, visit func(*tags) error) error {
	if !b.archive.Has(part) {
		return damaged("it lacks its part %s", part)
	}
	r, _, err := b.archive.Open(part)
	if err != nil {
		return err
	}
	t := &tags{ctx: ctx, r: r, task: task}
	for t.next() {
		if err := visit(t); err != nil {
			return err
		}
	}
	return t.err
}

// begin starts the task of reading a part.
func (b *Book) begin(ctx context.Context, name, part string) *limit.Task {
	_, size, _ := b.archive.Open(part) // a failure comes again when the part is read
	return limit.Begin(ctx, "reading "+name, size)
}

// sharedTexts are the texts that cells refer to by number.
type sharedTexts struct {
	all    []byte
	bounds []int // text i is all[bounds[i]:bounds[i+1]]
}

func (b *Book) readSharedTexts(ctx context.Context, name string) (*sharedTexts, error) {
	s := &sharedTexts{bounds: []int{0}}
	// Some programs link to the part and leave it out when there is no text.
	if !b.archive.Has(b.sharedPart) {
		return s, nil
	}
	return s, b.walk(ctx, b.sharedPart, b.begin(ctx, name, b.sharedPart), func(t *tags) error {
		if !t.isStart("si") {
			return nil
		}
		const boundSize = 8
		before := len(s.all)
		s.all = t.richText(s.all)
		s.bounds = append(s.bounds, len(s.all))
		return limit.Reserve(ctx, int64(len(s.all)-before+boundSize))
	})
}
