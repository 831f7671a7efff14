package tex

import (
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/clipperhouse/displaywidth"
)

// The parts of the text of NRC and of traces. Whatever a user wrote is in quotes or is a word.
const (
	quotedText = `'(?:[^']|'')*'`
	quotedName = `"(?:[^"]|"")*"`
	anyName    = `(?:[\pL_][\pL\p{Nd}\pM_]*|` + quotedName + `)`
)

var (
	// A path is a name with all that clings to it: x4#1.3, r₁₃, g.key.city or products[tea].sku.
	path = `(?P<name>` + anyName + `)(?P<index>[₀-₉]+(?:,[₀-₉]+)?)?(?:#(?P<iteration>\d+(?:\.\d+)*))?` +
		`(?P<rest>(?:\[(?:[^\]"]|` + quotedName + `)*\]|\.` + anyName + `)*)`
	omission   = `\.\.\. [\d,]+ [a-z ]+`
	projection = `proj_(?P<field>` + anyName + `)\(`
	token      = lazily(omission + `|` + quotedText + `|` + projection + `|` + path + `|\.` + anyName + `|\d[\d.]*(?:e[-+]?\d+)?|<-|<=|>=|<>|\|\||\{\}|.`)
	numbered   = lazily(`^x\d+$`)
)

// lazily compiles an expression when it is first used. Those for any letter are slow to compile, and most
// commands set no trace.
func lazily(expr string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expr) })
}

// operators has the paper's symbols for those of the text.
var operators = map[string]string{
	"<-": `\gets`, "<=": `\leq`, ">=": `\geq`, "<>": `\neq`, "<": "<", ">": ">", "=": "=", "+": "+", "-": "-", "*": `\times`,
	"|": `\mid`, "||": `\|`, "{}": `\emptyset`,
}

// words are set as keywords, as is any word before a bracket. That changes only their font, so it does no
// harm to a column of such a name.
var words = strings.Fields(`let in if then else for where yield do and or not true false null is giving as over by limit offset
	desc nulls first place partition order with from to skip distinct separator default date time timestamp interval float decimal`)

// Notation sets a line of NRC or of a trace as the paper sets its calculus: keywords without serifs, labels in
// italics, and symbols for the operators. The step x4#1.3 is x with 4 below and its iteration, 1.3, above.
func Notation(line string) string {
	var b strings.Builder
	for _, at := range token().FindAllStringSubmatchIndex(line, -1) {
		part := func(name string) string {
			if i := 2 * token().SubexpIndex(name); at[i] >= 0 {
				return line[at[i]:at[i+1]]
			}
			return ""
		}
		before, text, after := line[:at[0]], line[at[0]:at[1]], line[at[1]:]
		switch {
		case operators[text] != "":
			b.WriteString(math(operators[text]))
		case strings.HasPrefix(text, "..."):
			b.WriteString(`\dots{}` + text[len("..."):])
		case part("field") != "":
			b.WriteString(`\textsf{proj}` + subscript(part("field")) + "(")
		case part("name") == "":
			b.WriteString(Breakable(text))
		case part("name") == text:
			b.WriteString(word(before, text, after))
		default:
			b.WriteString(scripted(part("name"), strings.Map(ordinaryDigit, part("index")), part("iteration")) + selectors(part("rest")))
		}
	}
	return strings.ReplaceAll(b.String(), `\)\(`, "")
}

func math(source string) string { return `\(` + source + `\)` }

// word sets a name that has nothing clinging to it, by what stands around it.
func word(before, name, after string) string {
	// Keys are the only names that follow a word or a comma and may be spelled like an operator.
	infix := strings.HasPrefix(after, " ") && !strings.HasSuffix(before, " by ") && !strings.HasSuffix(before, ", ") && before != "by "
	switch {
	case strings.HasPrefix(after, ":") || !infix && (name == "union" || name == "in" && strings.HasPrefix(after, " ")):
		return variable(name)
	case name == "union":
		return math(`\cup`)
	case name == "in" && infix && generator().MatchString(before):
		return math(`\in`)
	case name == "U" && strings.HasPrefix(after, "{"):
		return math(`\bigcup`)
	case name == "sum" && strings.HasPrefix(after, "{"):
		return math(`\sum`)
	case slices.Contains(words, name), name[0] != '"' && strings.IndexAny(after, "({") == 0,
		(name == "t" || name == "f") && strings.HasSuffix(before, ", ") && strings.HasPrefix(after, ","):
		return `\textsf{` + Escape(name) + "}"
	}
	return scripted(name, "", "")
}

// generator is what stands before the "in" of a loop, as against that of a let.
var generator = lazily(`(?:\bfor|\|) ` + anyName + ` $`)

func isLetter(name string) bool {
	return len(name) == 1 && name != "_"
}

func variable(name string) string {
	if isLetter(name) {
		return math(name)
	}
	return `\textit{` + Breakable(name) + "}"
}

// scripted sets a label with its index below and its iteration above.
func scripted(name, index, iteration string) string {
	const longestScript = 16 // characters; a script cannot be broken across lines
	if index == "" && numbered().MatchString(name) {
		name, index = name[:1], name[1:]
	}
	scripts := ""
	if index != "" {
		scripts = "_{" + index + "}"
	}
	long := ""
	if len(iteration) > longestScript {
		long = Breakable("#" + iteration)
	} else if iteration != "" {
		scripts += "^{" + iteration + "}"
	}
	if scripts != "" {
		scripts = math(scripts)
	}
	return variable(name) + scripts + long
}

func ordinaryDigit(r rune) rune {
	if r == ',' {
		return r
	}
	return r - '₀' + '0'
}

var selector = lazily(`\.` + anyName + `|\[(?:[^\]"]|` + quotedName + `)*\]`)

// selectors sets the rows and fields that follow a name. A line may break before a field.
func selectors(text string) string {
	return selector().ReplaceAllStringFunc(text, func(s string) string {
		if field, isField := strings.CutPrefix(s, "."); isField {
			return `\penalty500.` + variable(field)
		}
		return Breakable(s)
	})
}

func subscript(field string) string {
	if displaywidth.String(field) > longestUnbroken {
		return `\_` + variable(field)
	}
	return `\textsubscript{` + variable(field) + "}"
}

// longestUnbroken is how many columns of text without a space surely fit on a deeply indented line.
const longestUnbroken = 16

// Breakable is Escape for text in a paragraph. A long word may be broken, with no hyphen, if nothing else will do.
func Breakable(text string) string {
	var b strings.Builder
	start, end, run := 0, 0, 0
	for g := displaywidth.StringGraphemes(text); g.Next(); {
		if g.Value() == " " {
			run = 0
		} else if run >= longestUnbroken {
			b.WriteString(Escape(text[start:end]) + "\\penalty9000\n")
			start, run = end, 0
		}
		run += g.Width()
		end += len(g.Value())
	}
	return b.String() + Escape(text[start:])
}
