package pipeline

import (
	"fmt"
	"slices"
	"strings"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/suggest"
)

// checkFlags finds the columns that the configuration names: those whose type it declares, those
// that name rows and those that annotate them.
func (p *Program) checkFlags() error {
	tables := p.db.names()
	for _, in := range p.inputs {
		tables = append(tables, in.name())
	}
	if err := p.db.config.Read.CheckTypes(tables, p.Files()); err != nil {
		return err
	}
	if err := p.assign("--key", p.db.config.Keys, func(in *input) *int { return &in.key }); err != nil {
		return err
	}
	return p.assign("--annotation", p.db.config.Annotations, func(in *input) *int { return &in.annotation })
}

// assign gives each table the column that specs name for it. TABLE.COLUMN overrides a bare COLUMN,
// which stands for that column of every table that has it.
func (p *Program) assign(flag string, specs []string, slot func(*input) *int) error {
	qualified := make([]bool, len(p.inputs))
	for _, spec := range specs {
		found := false
		for i := range p.inputs {
			in := &p.inputs[i]
			column, own := in.columnFor(spec)
			if column == none {
				continue
			}
			switch found = true; {
			case *slot(in) == none || own && !qualified[i]:
				*slot(in), qualified[i] = column, own
			case own == qualified[i] && *slot(in) != column:
				names := in.file.Columns()
				return fmt.Errorf("%s names two columns of %s, %s and %s; a table can have one", flag, in.name(), names[*slot(in)], names[column])
			}
		}
		if _, unread := p.UnreadTable(spec); !found && !unread {
			return p.noSuchColumn(flag, spec)
		}
	}
	return nil
}

// spelled reports whether text is name, as it is or quoted, without regard to case.
func spelled(text, name string) bool {
	return strings.EqualFold(text, name) || strings.EqualFold(text, `"`+strings.ReplaceAll(name, `"`, `""`)+`"`)
}

// afterTable returns what follows the table's name and a dot in spec.
func afterTable(spec, table string) (string, bool) {
	for at, c := range spec {
		if c == '.' && spelled(spec[:at], table) {
			return spec[at+1:], true
		}
	}
	return "", false
}

// columnFor returns the input's column that spec names, and whether spec names the table too.
func (in *input) columnFor(spec string) (column int, qualified bool) {
	find := func(text string) int {
		if i := slices.Index(in.file.Columns(), text); i >= 0 {
			return i
		}
		return slices.IndexFunc(in.file.Columns(), func(name string) bool { return spelled(text, name) })
	}
	if rest, ok := afterTable(spec, in.name()); ok && find(rest) >= 0 {
		return find(rest), true
	}
	if column = find(spec); column < 0 {
		return none, false
	}
	return column, false
}

// UnreadTable reports whether a label, or other text that begins with a table's name, is about a
// table of the database that the query does not read.
func (p *Program) UnreadTable(text string) (name string, unread bool) {
	begins := func(name string) bool {
		for at, c := range text + "." {
			if strings.ContainsRune(".[=", c) && spelled(strings.TrimSpace(text[:at]), name) {
				return true
			}
		}
		return false
	}
	if slices.ContainsFunc(p.inputs, func(in input) bool { return begins(in.name()) }) {
		return "", false
	}
	names := p.db.names()
	if i := slices.IndexFunc(names, begins); i >= 0 {
		return label.Quote(names[i]), true
	}
	return "", false
}

func (p *Program) noSuchColumn(flag, spec string) error {
	var candidates []string
	for _, in := range p.inputs {
		for _, column := range in.file.Columns() {
			candidates = append(candidates, column, label.Quote(in.name())+"."+label.Quote(column))
		}
	}
	return suggest.Hinted(fmt.Sprintf("%s %s: no table of the query has that column", flag, spec), suggest.Hint(spec, candidates))
}
