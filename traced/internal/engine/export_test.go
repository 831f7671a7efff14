package engine

// Piecemeal returns options under which adaptation redoes no step for being widely reached, as an edit of a
// small table always is.
func (o Options) Piecemeal() Options {
	o.piecemeal = true
	return o
}

// WasListed reports whether some reader has needed every pair of the run's joins.
func (r *Run) WasListed() bool { return r.others.listed.Load() != nil }
