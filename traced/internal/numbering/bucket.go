package numbering

import "github.com/provq/provq/internal/bulk"

// Piece is a stretch of the values to be sorted, each with its number.
type Piece struct {
	Numbers []int32
	Values  []int32 // nil stands for First, First+1, ...
	First   int32
}

// Threads runs tasks, Count of them at a time.
type Threads struct {
	Count int
	Run   func(tasks int, do func(task int))
}

// OneThread runs tasks in turn.
var OneThread = Threads{1, func(tasks int, do func(task int)) {
	for task := range tasks {
		do(task)
	}
}}

// Bucket sorts values stably by their numbers, which are below count, and drops those numbered -1.
// The values numbered k are sorted[starts[k]:starts[k+1]].
func Bucket(pieces []Piece, count int, threads Threads) (starts, sorted []int32) {
	total := 0
	for _, p := range pieces {
		total += len(p.Numbers)
	}
	// Each task takes some pieces and has a counter for each number, at that number plus one.
	tasks := max(min(threads.Count, len(pieces), total/(count+1)), 1)
	share := func(task int) []Piece { return pieces[task*len(pieces)/tasks : (task+1)*len(pieces)/tasks] }
	next := make([][]int32, tasks)
	threads.Run(tasks, func(task int) {
		const cacheLine = 16 // so that few counters of two tasks do not share one
		counters := bulk.Make[int32](count + 1 + cacheLine)[:count+1]
		for _, p := range share(task) {
			for _, k := range p.Numbers {
				counters[k+1]++
			}
		}
		counters[0] = 0 // those numbered -1
		next[task] = counters
	})
	place := int32(0)
	for k := 1; k <= count; k++ {
		for _, counters := range next {
			size := counters[k]
			counters[k] = place
			place += size
		}
	}
	sorted = bulk.Make[int32](int(place))
	threads.Run(tasks, func(task int) {
		for _, p := range share(task) {
			p.deal(next[task], sorted)
		}
	})
	// The last task's counters now stand at the end of each bucket, which is the start of the next.
	return next[tasks-1], sorted
}

func (p Piece) deal(next, sorted []int32) {
	for i, k := range p.Numbers {
		if k < 0 {
			continue
		}
		value := p.First + int32(i)
		if p.Values != nil {
			value = p.Values[i]
		}
		sorted[next[k+1]] = value
		next[k+1]++
	}
}
