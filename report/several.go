package report

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/label"
)

// WriteAll is Write for the results of several queries on the same tables, under the same models. The
// inputs are drawn once, and a long set has one name throughout. The format must be for people, and not html.
func WriteAll(ctx context.Context, w io.Writer, docs []*answer.Document, opts Options) error {
	if len(docs) == 1 {
		return Write(ctx, w, docs[0], opts)
	}
	if err := opts.Check(); err != nil {
		return err
	}
	switch f := opts.format(); {
	case len(docs) == 0:
		return errors.New("there is no result to write")
	case f.draw == nil || f.size.pointable:
		return fmt.Errorf("%s holds the result of one query; several can go in table, markdown, latex, tikz, svg, pdf or png", f.name)
	case slices.ContainsFunc(docs, func(d *answer.Document) bool { return d.Changes != nil }):
		return errors.New("a result of edits cannot be drawn with others, as its tables differ from theirs")
	}
	all := new(*docs[0])
	for _, doc := range docs[1:] {
		all = withTablesOf(all, doc)
		all.Query += "\n\n" + doc.Query
	}
	j := &job{Document: all, opts: opts}
	for i, doc := range docs {
		// A table's letter depends on which others there are, so each query knows them all.
		query := withTablesOf(doc, all)
		if query.Name == "" {
			query.Name = "Q" + strconv.Itoa(i+1)
		}
		j.queries = append(j.queries, query)
	}
	return j.write(ctx, w)
}

// withTablesOf returns a copy of doc that has, after its own tables, those that only other has.
func withTablesOf(doc, other *answer.Document) *answer.Document {
	out := *doc
	for t, table := range other.Tables {
		if tableNamed(doc.Tables, table.Name) < 0 {
			out.Tables = append(slices.Clip(out.Tables), table)
			out.Inputs = append(slices.Clip(out.Inputs), other.Inputs[t])
		}
	}
	return &out
}

func tableNamed(tables label.Tables, name string) int {
	return slices.IndexFunc(tables, func(t label.Table) bool { return t.Name == name })
}

// queryPanels draws the result of each of several queries.
func (b *builder) queryPanels() {
	all := b.Document
	for _, query := range b.queries {
		b.Document, b.labels.Tables = query, query.Tables
		b.page.Results = append(b.page.Results, b.result(all.Models))
	}
	b.Document, b.labels.Tables = all, all.Tables
}

// onPage renumbers the tables of a set from the present query's order to the page's.
func (b *builder) onPage(s label.Set) label.Set {
	if b.queries == nil {
		return s
	}
	s = slices.Clone(s)
	for i, p := range s {
		s[i].Table = tableNamed(b.pageTables, b.Tables[p.Table].Name)
	}
	slices.SortFunc(s, label.Compare)
	return s
}
