package database

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/provq/provq/internal/answer/provenance"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/suggest"
)

// findRoles finds the columns that the configuration names: those whose type it declares, those
// that name rows and those that annotate them.
func (b *Bound) findRoles(ctx context.Context) error {
	tables := b.otherNames()
	for _, in := range b.Inputs {
		tables = append(tables, in.Name())
	}
	if err := b.DB.config.Read.CheckTypes(tables, b.Files()); err != nil {
		return err
	}
	keys, err := b.assign(ctx, "--key", b.DB.config.Keys)
	if err != nil {
		return err
	}
	for i := range b.Inputs {
		b.Inputs[i].Key = keys[i]
	}
	specs := map[string][]string{}
	for _, text := range b.DB.config.Annotations {
		model, spec := SplitAnnotation(text)
		specs[model] = append(specs[model], spec)
	}
	for _, model := range slices.Sorted(maps.Keys(specs)) {
		columns, err := b.assign(ctx, "--annotation", specs[model])
		if err != nil {
			return err
		}
		for i, in := range b.Inputs {
			in.annotations[model] = columns[i]
		}
	}
	return nil
}

// SplitAnnotation reads [MODEL=][TABLE.]COLUMN. The model is empty if none is named.
func SplitAnnotation(text string) (model, column string) {
	if model, column, ok := strings.Cut(text, "="); ok && column != "" && provenance.Valued(strings.ToLower(model)) {
		return strings.ToLower(model), column
	}
	return AnyModel, text
}

// assign returns the column that specs name for each table. TABLE.COLUMN overrides a bare COLUMN,
// which stands for that column of every table that has it.
func (b *Bound) assign(ctx context.Context, flag string, specs []string) ([]int, error) {
	columns := slices.Repeat([]int{none}, len(b.Inputs))
	qualified := make([]bool, len(b.Inputs))
	for _, spec := range specs {
		found := false
		for i := range b.Inputs {
			in := &b.Inputs[i]
			column, own := in.columnFor(spec)
			if column == none {
				continue
			}
			found = true
			switch {
			case columns[i] == none || own && !qualified[i]:
				columns[i], qualified[i] = column, own
			case own == qualified[i] && columns[i] != column:
				names := in.File.Columns()
				hint := ""
				if flag == "--annotation" {
					hint = "say which model each is for, as in --annotation probability=" + spec
				}
				return nil, suggest.Hinted(fmt.Sprintf("%s names two columns of %s, %s and %s; a table can have one", flag, in.Name(), names[columns[i]], names[column]), hint)
			}
		}
		if _, unread := b.UnreadTable(spec); !found && !unread && !b.DB.servesOthers(ctx, spec) {
			return nil, b.noSuchColumn(flag, spec)
		}
	}
	return columns, nil
}

// servesOthers reports whether spec may be meant for another query, as some table has that column.
func (db *Database) servesOthers(ctx context.Context, spec string) bool {
	return db.config.ManyQueries && slices.ContainsFunc(db.names(), func(name string) bool {
		file, err := db.File(ctx, name)
		if err != nil {
			return false
		}
		column, _ := (&Input{File: file}).columnFor(spec)
		return column != none
	})
}

// spelledAs reports whether text is name, as it is or quoted, without regard to case.
func spelledAs(text, name string) bool {
	return strings.EqualFold(text, name) || strings.EqualFold(text, `"`+strings.ReplaceAll(name, `"`, `""`)+`"`)
}

// afterTable returns what follows the table's name and a dot in spec.
func afterTable(spec, table string) (string, bool) {
	for at, c := range spec {
		if c == '.' && spelledAs(spec[:at], table) {
			return spec[at+1:], true
		}
	}
	return "", false
}

// columnFor returns the input's column that spec names, and whether spec names the table too.
func (in *Input) columnFor(spec string) (column int, qualified bool) {
	find := func(text string) int {
		if i := slices.Index(in.File.Columns(), text); i >= 0 {
			return i
		}
		return slices.IndexFunc(in.File.Columns(), func(name string) bool { return spelledAs(text, name) })
	}
	if rest, ok := afterTable(spec, in.Name()); ok && find(rest) >= 0 {
		return find(rest), true
	}
	column = find(spec)
	if column < 0 {
		return none, false
	}
	return column, false
}

// UnreadTable reports whether a label, or other text that begins with a table's name, is about a
// table of the database that the query does not read.
func (b *Bound) UnreadTable(text string) (name string, unread bool) {
	begins := func(name string) bool { return beginsWithTable(text, name) }
	if slices.ContainsFunc(b.Inputs, func(in Input) bool { return begins(in.Name()) }) {
		return "", false
	}
	names := b.otherNames()
	if i := slices.IndexFunc(names, begins); i >= 0 {
		return label.Quote(names[i]), true
	}
	return "", false
}

// beginsWithTable reports whether a label, or TABLE.COLUMN or TABLE=TEXT, begins with a name.
func beginsWithTable(text, name string) bool {
	for at, c := range text + "." {
		if strings.ContainsRune(".[=", c) && spelledAs(strings.TrimSpace(text[:at]), name) {
			return true
		}
	}
	return false
}

// otherNames returns the names of the tables that a flag may be about without being about the query. A workbook of
// which the query names a sheet is none: a flag with its name was meant for that sheet, and must not pass unheeded.
func (b *Bound) otherNames() []string {
	if b.DB.config.ManyQueries {
		return b.DB.names()
	}
	b.DB.mu.Lock()
	defer b.DB.mu.Unlock()
	names := b.DB.catalog.Names()
	for _, s := range b.DB.catalog.Sources() {
		if slices.ContainsFunc(b.Inputs, func(in Input) bool { return in.File.Source().Part != "" && in.File.Source().Path == s.Path }) {
			names = slices.DeleteFunc(names, func(name string) bool { return name == s.Name })
		}
	}
	return names
}

func (b *Bound) noSuchColumn(flag, spec string) error {
	var candidates []string
	for _, in := range b.Inputs {
		for _, column := range in.File.Columns() {
			candidates = append(candidates, column, label.Quote(in.Name())+"."+label.Quote(column))
		}
	}
	hint := suggest.Hint(spec, candidates)
	if flag == "--annotation" && strings.Contains(spec, "=") {
		models := slices.DeleteFunc(provenance.Names(), func(name string) bool { return !provenance.Valued(name) })
		hint = "before = comes a model that reads annotations: " + strings.Join(models, ", ")
	}
	return suggest.Hinted(fmt.Sprintf("%s %s: no table of the query has that column", flag, spec), hint)
}
