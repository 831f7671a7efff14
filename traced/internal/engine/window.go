package engine

import "github.com/provq/provq/traced/internal/plan"

func (r *Run) windowOrder(*plan.Site, int, []int) []int { panic("engine: a window cannot be run yet") }
