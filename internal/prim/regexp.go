package prim

import (
	"errors"
	"fmt"
	"regexp"
	"regexp/syntax"
	"strings"

	"github.com/provq/provq/internal/scalar"
)

// expression is a compiled regular expression with its flags.
type expression struct {
	*regexp.Regexp
	global bool // replace every match
}

func compileExpression(source patternSource) (expression, error) {
	var e expression
	modes := ""
	pattern := source.pattern
	for _, flag := range source.option {
		switch flag {
		case 'i':
			modes += "(?i)"
		case 'c':
			modes += "(?-i)"
		case 's':
			modes += "(?s)"
		case 'l':
			pattern = regexp.QuoteMeta(source.pattern)
		case 'g':
			e.global = true
		default:
			return e, fmt.Errorf("unknown flag %s of a regular expression; the flags are c, g, i, l and s", quoted(string(flag)))
		}
	}
	var err error
	e.Regexp, err = regexp.Compile(modes + pattern)
	if fault, ok := errors.AsType[*syntax.Error](err); ok {
		err = fmt.Errorf("bad regular expression %s: %s", quoted(source.pattern), fault.Code)
	}
	return e, err
}

// regexpMatch builds the test for a match anywhere in the text, or of the whole text.
func regexpMatch(whole bool) builder {
	compile := func(source patternSource) (func(string) bool, error) {
		e, err := compileExpression(source)
		if err != nil {
			return nil, err
		}
		if !whole {
			return e.MatchString, nil
		}
		e.Longest()
		return func(s string) bool {
			match := e.FindString(s)
			return len(match) == len(s) && (s != "" || e.MatchString(s))
		}, nil
	}
	return func(args []Arg) (kernel, error) {
		p, err := newPatterns(args, 1, 2, compile)
		return kernel{result: boolType, fallible: !p.fixed, run: matching(p, false)}, err
	}
}

func buildRegexpExtract(args []Arg) (kernel, error) {
	p, err := newPatterns(args, 1, 3, compileExpression)
	return kernel{result: textType, fallible: !p.fixed, run: func(out *scalar.Vector, args []*scalar.Vector) error {
		current := p
		var groups []int64
		if len(args) > 2 {
			groups = counts(args[2])
		}
		return eachRow(out, func(i int) error {
			e, err := current.at(args, i)
			switch s := args[0].Texts[i]; {
			case err != nil:
			case groups == nil || groups[i] == 0:
				out.Texts[i] = e.FindString(s)
			default:
				out.Texts[i] = group(s, e.FindStringSubmatchIndex(s), groups[i])
			}
			return err
		})
	}}, err
}

// group returns what a group of a match captured, or "" if there is no such group or it took no part.
func group(s string, match []int, n int64) string {
	if !within(n, 0, int64(len(match)/2-1)) || match[2*n] < 0 {
		return ""
	}
	return s[match[2*n]:match[2*n+1]]
}

func buildRegexpReplace(args []Arg) (kernel, error) {
	p, err := newPatterns(args, 1, 3, compileExpression)
	return kernel{result: textType, fallible: true, run: func(out *scalar.Vector, args []*scalar.Vector) error {
		current := p
		return writeTexts(out, func(dst []byte, i int) ([]byte, error) {
			e, err := current.at(args, i)
			if err != nil {
				return nil, err
			}
			return e.appendReplaced(dst, args[0].Texts[i], args[2].Texts[i])
		})
	}}, err
}

func (e expression) appendReplaced(dst []byte, s, template string) (_ []byte, err error) {
	most := 1
	done := 0
	limit := len(dst) + len(s) + maxGrowth
	if e.global {
		most = -1
	}
	for _, match := range e.FindAllStringSubmatchIndex(s, most) {
		dst, err = appendExpanded(append(dst, s[done:match[0]]...), template, s, match, limit)
		if err != nil {
			return nil, err
		}
		done = match[1]
	}
	if len(dst)+len(s)-done > limit {
		return nil, errGrowth
	}
	return append(dst, s[done:]...), nil
}

// appendExpanded appends template with the groups of a match for \0 to \9, up to a limit on dst.
func appendExpanded(dst []byte, template, s string, match []int, limit int) ([]byte, error) {
	for len(dst) <= limit {
		before, rest, found := strings.Cut(template, `\`)
		dst = append(dst, before...)
		switch {
		case !found:
			return dst, nil
		case strings.HasPrefix(rest, `\`):
			dst = append(dst, '\\')
		case rest != "" && isDigit(rest[0]) && int(rest[0]-'0') < len(match)/2:
			dst = append(dst, group(s, match, int64(rest[0]-'0'))...)
		default:
			return nil, fmt.Errorf(`a backslash in the replacement must be followed by another or by a group's number, 0 to %d`, min(9, len(match)/2-1))
		}
		template = rest[1:]
	}
	return nil, errGrowth
}
