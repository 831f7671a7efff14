package engine

import (
	"context"
	"fmt"
	"maps"
	"math"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/provq/provq/internal/bulk"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/numbering"
	"github.com/provq/provq/traced/internal/plan"
)

// A failure carries an error out of the depths of evaluation as a panic, up to attempt.
type failure struct{ err error }

func fail(err error) { panic(failure{err}) }

func attempt(f func()) (err error) {
	defer func() {
		switch p := recover().(type) {
		case nil:
		case failure:
			err = p.err
		default:
			panic(p)
		}
	}()
	f()
	return nil
}

// reserve stops the work if it has been cancelled or there is no room for that many more bytes.
func (x executor) reserve(bytes int) {
	if err := limit.Reserve(x.ctx, int64(bytes)); err != nil {
		fail(err)
	}
}

// stopIfCancelled stops the work if it has been cancelled or has outgrown its memory.
func (x executor) stopIfCancelled() { x.reserve(0) }

// The sizes by which memory is reserved, in bytes.
const (
	indexBytes = 4  // the number of an iteration
	wordBytes  = 8  // a key's code or rank, or a pair of indices
	valueBytes = 17 // the most that a slot of a vector takes: a string's header and the mark of a NULL
)

// ints allocates one index for each of n iterations.
func (x executor) ints(n int) []int32 {
	if n > math.MaxInt32 {
		fail(errTooMany)
	}
	x.reserve(indexBytes * n)
	return bulk.Make[int32](n)
}

// unbounded returns an executor without limits. It is for reading a finished trace, which takes time
// and memory in proportion to that trace.
func (r *Run) unbounded() executor { return executor{r, context.Background()} }

// batchesPerMorsel makes a task long enough to be worth handing to a thread.
const batchesPerMorsel = 16

// morsel is how many iterations a thread takes at a time. The tiny batches of tests make tiny
// morsels, so that small tables are split among threads too.
func (r *Run) morsel() int { return r.options.Batch * min(r.options.Batch, batchesPerMorsel) }

// evenTasks is into how many tasks work of uneven parts is cut, so that no thread waits long for another.
const evenTasks = 64

func tasksFor(n, morsel int) int { return (n + morsel - 1) / morsel }

// parallel runs tasks on all threads. If several fail, the error is that of the first.
func (x executor) parallel(tasks int, do func(w *worker, task int)) {
	var next atomic.Int64
	var bug atomic.Pointer[string]
	errs := make([]error, tasks)
	work := func() {
		// A panic on another thread would end the process; the caller may be able to report it.
		defer func() {
			if p := recover(); p != nil {
				bug.Store(new(fmt.Sprintf("%v\n%s", p, debug.Stack())))
			}
		}()
		w := x.hire()
		defer x.dismiss(w)
		for task := int(next.Add(1)) - 1; task < tasks; task = int(next.Add(1)) - 1 {
			errs[task] = attempt(func() {
				x.stopIfCancelled()
				do(w, task)
			})
			if errs[task] != nil {
				next.Store(int64(tasks))
			}
		}
	}
	var others sync.WaitGroup
	for range min(x.options.Threads, tasks) - 1 {
		others.Go(work)
	}
	work()
	others.Wait()
	if report := bug.Load(); report != nil {
		panic(*report)
	}
	if first := slices.IndexFunc(errs, func(err error) bool { return err != nil }); first >= 0 {
		fail(errs[first])
	}
}

// divide divides n things among the threads, if they are enough to be worth it.
func (x executor) divide(n int, do func(task, lo, hi int)) {
	tasks := x.threadsFor(n)
	if tasks == 1 {
		do(0, 0, n)
		return
	}
	x.parallel(tasks, func(_ *worker, task int) { do(task, task*n/tasks, (task+1)*n/tasks) })
}

// threadsFor returns into how many tasks divide divides n things.
func (r *Run) threadsFor(n int) int { return max(min(r.options.Threads, n/r.morsel()), 1) }

// threads lends the executor's threads to package numbering.
func (x executor) threads() numbering.Threads {
	return numbering.Threads{Count: x.options.Threads, Run: func(tasks int, do func(task int)) {
		x.parallel(tasks, func(_ *worker, task int) { do(task) })
	}}
}

// batches visits rows in batches, on all threads. A batch begins at the rank at. The batches of one
// task, a morsel of rows, are visited in order.
func (x executor) batches(rows label.Rows, visit func(c *cursor, task, at int)) {
	morsel := x.morsel()
	x.parallel(tasksFor(rows.Len(), morsel), func(w *worker, task int) {
		w.batches(rows, task*morsel, min((task+1)*morsel, rows.Len()), func(c *cursor, at int) { visit(c, task, at) })
	})
}

// A worker holds one thread's buffers. What it hands out is valid until it is released.
type worker struct {
	run       *Run
	vectors   arena[scalar.Vector] // own their memory
	windows   arena[scalar.Vector] // look into the memory of others
	indices   arena[[]int32]
	words     arena[[]uint64]
	cursors   arena[cursor]
	uniforms  map[*plan.Column]*scalar.Vector
	lookups   map[*plan.Column]*lookup // nil for a CASE that is none
	output    pairs                    // what a task has found so far
	stretches []stretch
}

// An arena hands out items, and hands the same ones out again once they are released.
type arena[T any] struct {
	items []*T
	used  int
}

func (a *arena[T]) take() *T {
	if a.used == len(a.items) {
		a.items = append(a.items, new(T))
	}
	a.used++
	return a.items[a.used-1]
}

func newWorker(r *Run) *worker {
	return &worker{run: r, uniforms: map[*plan.Column]*scalar.Vector{}, lookups: map[*plan.Column]*lookup{}}
}

// hire lends a worker, until it is given back to dismiss.
func (r *Run) hire() *worker {
	w, ok := r.workers.Get().(*worker)
	if !ok {
		return newWorker(r)
	}
	if w.run != r {
		w.run = r
		maps.DeleteFunc(w.uniforms, func(col *plan.Column, _ *scalar.Vector) bool { return col.Kind != plan.Constant })
	}
	return w
}

func (r *Run) dismiss(w *worker) {
	w.release(checkpoint{})
	r.workers.Put(w)
}

// A checkpoint is how much of each arena is in use.
type checkpoint struct{ vectors, windows, indices, words, cursors int }

func (w *worker) checkpoint() checkpoint {
	return checkpoint{w.vectors.used, w.windows.used, w.indices.used, w.words.used, w.cursors.used}
}

// release takes back all that was handed out since a checkpoint.
func (w *worker) release(to checkpoint) {
	w.vectors.used = to.vectors
	w.windows.used = to.windows
	w.indices.used = to.indices
	w.words.used = to.words
	w.cursors.used = to.cursors
}

func sized[T any](a *arena[[]T], n int) []T {
	buffer := a.take()
	*buffer = scalar.Sized(*buffer, n)
	return *buffer
}

func (w *worker) ints(n int) []int32 { return sized(&w.indices, n) }

func (w *worker) window(v *scalar.Vector, lo, hi int) *scalar.Vector {
	out := w.windows.take()
	*out = v.Window(lo, hi)
	return out
}

// batches visits the rows of rank lo to hi, releasing the buffers of each batch after it.
func (w *worker) batches(rows label.Rows, lo, hi int, visit func(c *cursor, at int)) {
	before := w.checkpoint()
	for at := lo; at < hi; at += w.run.options.Batch {
		n := min(w.run.options.Batch, hi-at)
		if list := rows.Sparse(); list != nil {
			visit(w.listed(list[at:at+n]), at)
		} else {
			visit(w.ranged(rows.At(at), n), at)
		}
		w.release(before)
	}
}
