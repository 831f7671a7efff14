package engine

import (
	"sync"
	"sync/atomic"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/plan"
)

// aids is what a run keeps so that it can be adapted in less time than it takes to read its trace. What
// evaluation has not left is made by the first adaptation that needs it.
type aids struct {
	*family

	keyIndexes shelf[indexKey, *keyIndex]
	leaders    shelf[bagKey, []int32]
	exactSums  shelf[foldKey, []scalar.Value]
	foldPieces shelf[foldKey, []partial]
}

// A family is what an evaluated run shares with all that descend from it by adaptation.
type family struct {
	adaptations    atomic.Int64
	workers        sync.Pool
	onlyThresholds memo[*plan.Plan, bool]
}

// indexing reports whether indexes are worth building. For a single adaptation it is quicker to read
// through a space than to index it.
func (r *Run) indexing() bool { return r.adaptations.Load() > 1 }

// A shelf is a memo for work that may be cancelled: a failure is not remembered, and two threads may do
// the same work.
type shelf[K comparable, V any] struct {
	mu     sync.Mutex
	values map[K]V
}

func (s *shelf[K, V]) find(key K) (value V, found bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	value, found = s.values[key]
	return value, found
}

func (s *shelf[K, V]) put(key K, value V) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.values == nil {
		s.values = map[K]V{}
	}
	s.values[key] = value
}

func (s *shelf[K, V]) clear() {
	s.mu.Lock()
	defer s.mu.Unlock()
	clear(s.values)
}

func (s *shelf[K, V]) get(key K, compute func() V) V {
	value, found := s.find(key)
	if !found {
		value = compute()
		s.put(key, value)
	}
	return value
}
