package prim

import (
	"slices"
	"strings"
	"sync"
)

// primitive is an entry of the table.
type primitive struct {
	name    string
	aliases string // separated by spaces
	fixity  Fixity
	// usage is how SQL writes a call, with the names that doc uses for the operands.
	usage, doc string
	// example lists literal operands. The manual shows them with the result.
	example   string
	overloads []overload
}

// topic is a section of the manual.
type topic struct {
	title   string
	entries []primitive
}

func table() []topic {
	return []topic{
		{"Arithmetic", arithmetic()},
		{"Comparison and logic", predicates()},
		{"Numbers", numberFunctions()},
		{"Text", textFunctions()},
		{"Patterns", patternFunctions()},
		{"Parts of dates", dateFields()},
		{"Dates and timestamps", dateFunctions()},
		{"Times and intervals", intervalFunctions()},
		{"Meanings of text", meaningFunctions()},
		{"From other databases", foreignFunctions()},
		{"What lists are made with", listHelpers()},
	}
}

// byName is built on first use, so that it costs nothing at start-up.
var byName = sync.OnceValue(func() map[string]*primitive {
	index := map[string]*primitive{}
	for _, t := range table() {
		for i := range t.entries {
			for _, name := range t.entries[i].names() {
				index[name] = &t.entries[i]
			}
		}
	}
	return index
})

func (p *primitive) names() []string { return append([]string{p.name}, strings.Fields(p.aliases)...) }

func (p *primitive) answersTo(name string) bool { return slices.Contains(p.names(), name) }

// function is the entry whose name begins its usage, as in "left(s, n)".
func function(usage, aliases, doc, example string, overloads ...overload) primitive {
	name, _, _ := strings.Cut(usage, "(")
	return primitive{name, aliases, Function, usage, doc, example, overloads}
}

// also adds overloads to an entry.
func (p primitive) also(overloads ...overload) primitive {
	p.overloads = slices.Concat(p.overloads, overloads)
	return p
}

// operator is an entry that SQL writes with a symbol or with keywords.
func operator(name string, fixity Fixity, usage, doc, example string, overloads ...overload) primitive {
	return primitive{name, "", fixity, usage, doc, example, overloads}
}
