package report

import (
	"context"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/label"
)

// prefetched is a Result that holds the sets of its first rows and columns. A set may have millions
// of labels and take a while to extract, so those that a page shows are extracted on all cores.
type prefetched struct {
	answer.Result
	columns           int
	where, dependency []label.Set // by row and then column
	table             label.Set
}

func prefetch(ctx context.Context, r answer.Result, models []string, rows, columns int) answer.Result {
	p := &prefetched{Result: r, columns: columns}
	var tasks []func()
	cells := func(extract func(row, column int) label.Set) []label.Set {
		sets := make([]label.Set, rows*columns)
		for row := range rows {
			tasks = append(tasks, func() {
				for column := range columns {
					sets[row*columns+column] = extract(row, column)
				}
			})
		}
		return sets
	}
	if slices.Contains(models, dependency) {
		tasks = append(tasks, func() { p.table = r.TableDependency() })
	}
	if slices.Contains(models, where) {
		p.where = cells(r.Where)
	}
	if slices.Contains(models, dependency) {
		p.dependency = cells(r.Dependency)
	}
	var next atomic.Int64
	var threads sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), len(tasks)) {
		threads.Go(func() {
			for i := int(next.Add(1)); i <= len(tasks) && ctx.Err() == nil; i = int(next.Add(1)) {
				tasks[i-1]()
			}
		})
	}
	threads.Wait()
	return p
}

func (p *prefetched) Where(row, column int) label.Set { return p.where[row*p.columns+column] }

func (p *prefetched) Dependency(row, column int) label.Set { return p.dependency[row*p.columns+column] }

func (p *prefetched) TableDependency() label.Set { return p.table }
