package tokens

import (
	"slices"

	"github.com/provq/provq/sqlfront/internal/fault"
)

// Windows, QUALIFY, DISTINCT ON and grouping sets in the token pass. The grammar has OVER only after
// some functions, only literals as a frame's offsets, and none of the others. So, with names left as
// they are:
//
//	f(x) OVER (ROWS n PRECEDING)   FIRST_VALUE(f(x)) OVER (ROWS INTERVAL n DAY PRECEDING)
//	QUALIFY test                   WINDOW QUALIFY AS (PARTITION BY test)
//	SELECT DISTINCT ON (a, b) c    SELECT ON(a, b), c
//	GROUPING SETS (a, ())          GROUPING(a, `(`())

// AnalyticNotes is the part of Notes that windows and DISTINCT ON have.
type AnalyticNotes struct {
	IgnoreNulls bool // on the name of a window function

	isOver           bool
	closesDistinctOn bool
}

// The clauses of a frame that only this file knows.
const (
	inWindowClause = "WINDOW"
	inQualify      = "QUALIFY"
	inWindowFrame  = "FRAME"
)

// overAfter returns the OVER of the call whose name is token i, or 0 if it has none.
func (s *Source) overAfter(i int) int {
	over := s.Token(i+1).Partner + 1
	for skipped := true; skipped; {
		switch {
		case s.Spells(over, "WITHIN GROUP ("):
			over = s.Token(over+2).Partner + 1
		case s.Spells(over, "FILTER ("):
			over = s.Token(over+1).Partner + 1
		case s.treatsNulls(over):
			over += 2
		default:
			skipped = false
		}
	}
	named := s.IsName(over+1) && !slices.Contains(reserved, s.Key(over+1))
	if s.Key(over) != "OVER" || s.Key(over+1) != "(" && !named {
		return 0
	}
	return over
}

// windowEnd returns the last token of the window after an OVER.
func (s *Source) windowEnd(over int) int {
	if s.Key(over+1) == "(" {
		return s.Token(over + 1).Partner
	}
	return over + 1
}

// startWindowCall starts the call around the function at the current token, if that has an OVER.
func (r *respeller) startWindowCall() {
	name, over := r.Token(r.next), r.overAfter(r.next)
	if over == 0 {
		return
	}
	r.Token(over).isOver = true
	for i := r.next + 2; i < over; i++ {
		if r.Key(i) == "(" {
			i = r.Token(i).Partner
		} else if r.treatsNulls(i) {
			r.Token(i).dropped = true
			r.Token(i + 1).dropped = true
			name.IgnoreNulls = r.Key(i) == "IGNORE"
		}
	}
	r.write("FIRST_VALUE (")
}

func (s *Source) treatsNulls(i int) bool {
	return s.Spells(i, "IGNORE NULLS") || s.Spells(i, "RESPECT NULLS")
}

// analyticPhrase respells what starts at the current token, and reports whether that is one of this file's phrases.
func (r *respeller) analyticPhrase() bool {
	i := r.next
	switch t, f := r.Token(i), r.frame(); {
	case t.isOver:
		r.over()
	case t.closesDistinctOn:
		r.frames = r.frames[:len(r.frames)-1]
		r.operator(") ,", 1)
	case f.window:
		return r.windowWords()
	case r.Spells(i, "DISTINCT ON (") && r.Key(i-1) == "SELECT":
		r.next++
		r.Token(r.Token(i + 2).Partner).closesDistinctOn = true
		r.openCall(1)
	case f.clause == inWindowClause && r.Key(i-1) == ",":
		r.windowDefinition()
	case r.operand:
		return r.groupingOperand()
	case r.startsWindowClause(i):
		r.operator(r.windowKeyword(), 1)
		f.clause = inWindowClause
		r.windowDefinition()
	case t.Key == "QUALIFY" && r.Key(i-1) != ".":
		r.qualify()
	case f.clause == "GROUP" && (r.Spells(i, "WITH ROLLUP") || r.Spells(i, "WITH CUBE")):
		r.next += 2 // the lowering finds these again
		if !r.endsClause(r.next) && r.Key(r.next) != "HAVING" && r.Key(r.next) != "QUALIFY" {
			r.SyntaxError(r.next)
		}
	default:
		return false
	}
	return true
}

// openCall writes the next words, and the parenthesis after them, as the start of a call.
func (r *respeller) openCall(words int) {
	t := r.Token(r.next)
	t.Last = r.Token(r.next + words).Partner
	r.frames = append(r.frames, &frame{function: t.Key})
	r.operator(nameFor(r.next)+" (", words+1)
}

// groupingOperand respells GROUPING SETS and the empty set. ROLLUP and CUBE are calls as they stand.
func (r *respeller) groupingOperand() bool {
	f := r.frame()
	switch {
	case f.clause != "GROUP" && f.function != "GROUPING":
		return false
	case r.Spells(r.next, "GROUPING SETS ("):
		r.openCall(2)
	case r.Spells(r.next, "( )"):
		r.openCall(0)
	default:
		return false
	}
	return true
}

func (r *respeller) over() {
	r.operator(") OVER", 1)
	if r.Key(r.next) == "(" {
		r.openWindow()
	} else {
		r.complete(nameFor(r.next), 1)
	}
}

func (r *respeller) openWindow() {
	r.frames = append(r.frames, &frame{window: true})
	r.operator("(", 1)
}

func (s *Source) startsWindowClause(i int) bool {
	return s.Key(i) == "WINDOW" && s.IsName(i+1) && s.Key(i+2) == "AS"
}

// windowKeyword returns what goes before a block's next named window, of which QUALIFY is one.
func (r *respeller) windowKeyword() string {
	if clause := r.frame().clause; clause == inWindowClause || clause == inQualify {
		return ","
	}
	return "WINDOW"
}

// windowDefinition respells name AS (.
func (r *respeller) windowDefinition() {
	if !r.IsName(r.next) || !r.Spells(r.next+1, "AS (") {
		fault.Fail(r.Span(r.next, r.next), "a window is defined as name AS (PARTITION BY ... ORDER BY ...)")
	}
	r.operator(nameFor(r.next)+" AS", 2)
	r.openWindow()
}

func (r *respeller) qualify() {
	end := r.next + 1
	for ; !r.endsClause(end); end++ {
		if r.Key(end) == "(" || r.Key(end) == "[" {
			end = r.Token(end).Partner
		} else if r.Key(end) == "," {
			r.SyntaxError(end)
		}
	}
	r.closers[end]++
	r.operator(r.windowKeyword()+" "+nameFor(r.next)+" AS ( PARTITION BY", 1)
	r.frame().clause = inQualify
}

// IsQualify reports whether the name of a window in the tree stands for QUALIFY.
func (s *Source) IsQualify(name int) bool { return s.Key(name) == "QUALIFY" && s.Key(name+1) != "AS" }

// endsClause reports whether token i ends a block, or starts one of the clauses that may follow QUALIFY.
func (s *Source) endsClause(i int) bool {
	if s.Key(i-1) == "." {
		return s.Token(i).Kind == End || s.Key(i) == ")"
	}
	return s.Token(i).Kind == End || slices.Contains([]string{")", "UNION", "INTERSECT", "EXCEPT", "ORDER", "LIMIT"}, s.Key(i)) ||
		s.Key(i) == "OFFSET" && s.Token(i+1).Kind == Number || s.Spells(i, "FETCH FIRST") || s.Spells(i, "FETCH NEXT") ||
		s.startsWindowClause(i)
}

var frameUnits = []string{"ROWS", "RANGE", "GROUPS"}

// windowWords respells the words in a window's parentheses, but for those that a query's ORDER BY has too.
func (r *respeller) windowWords() bool {
	i := r.next
	f := r.frame()
	betweenParts := !r.operand || r.Key(i-1) == "("
	switch key := r.Key(i); {
	case !betweenParts:
		return false
	case r.Spells(i, "PARTITION BY"):
		r.operator("PARTITION BY", 2)
	case key == "NULLS" && slices.Contains(frameUnits, r.Key(i+2)) && f.clause == "ORDER" && (r.Key(i+1) == "FIRST" || r.Key(i+1) == "LAST"):
		r.next += 2
	case slices.Contains(frameUnits, key):
		f.clause = inWindowFrame
		r.operator(key, 1)
		if r.Key(r.next) == "BETWEEN" {
			r.operator("BETWEEN", 1)
		}
		r.frameBound()
	case f.clause != inWindowFrame:
		return false
	case key == "PRECEDING" || key == "FOLLOWING":
		r.complete("DAY "+key, 1)
	case key == "AND":
		r.operator(key, 1)
		r.frameBound()
	case r.Spells(i, "EXCLUDE NO OTHERS )"):
		r.next += 3
	case key == "EXCLUDE":
		fault.Refuse(r.Span(i, r.Token(r.Token(i).Parent).Partner-1), "EXCLUDE in a frame", "take the rows before and after in two frames, or subtract the row's own value")
	default:
		return false
	}
	return true
}

// frameBound respells a bound that has no offset, or starts one that has.
func (r *respeller) frameBound() {
	for _, phrase := range []string{"UNBOUNDED PRECEDING", "UNBOUNDED FOLLOWING", "CURRENT ROW"} {
		if r.Spells(r.next, phrase) {
			r.complete(phrase, 2)
			return
		}
	}
	r.operator("INTERVAL", 0)
}
