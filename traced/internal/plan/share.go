package plan

// A column is computed each time that it is read, which is mostly cheaper than keeping it. But where each
// of a chain of WITH tables reads the one before it twice, the work would double with every table.

// mostRepeated is how many computed columns one read over a link may set off before the result is kept.
const mostRepeated = 12

// share decides whether a Fetched is Shared. Its work is the number of computed columns, each in the
// space where it is at home, that reading it evaluates.
func (col *Column) share() {
	seen := map[*Column]bool{}
	computes := 0
	var visit func(c *Column)
	visit = func(c *Column) {
		if seen[c] {
			return
		}
		seen[c] = true
		col.work += c.work
		if c.Kind == Call || c.Kind == IfElse {
			computes = 1
			for _, arg := range c.Args {
				visit(arg)
			}
		}
	}
	visit(col.Args[0])
	col.work += computes
	if col.work > mostRepeated {
		col.Shared = true
		col.work = 0
	}
}
