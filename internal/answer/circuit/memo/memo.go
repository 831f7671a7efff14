// Package memo remembers what was computed for the large nodes of a circuit.
//
// A traversal counts the steps it spends below a node, stores the node only when they reach Large,
// and counts a stored node as one step from then on. So no node costs more than Large steps a second
// time, however it is shared, and the millions of small nodes never enter a map.
package memo

import (
	"sync"
	"sync/atomic"

	"github.com/provq/provq/internal/answer/circuit"
)

// Large is the number of steps from which a node is worth remembering.
const Large = 64

// EntryBytes is about how much memory an entry of a Table takes.
const EntryBytes = 64

const gateSlots = 256

// Table maps nodes to values. It is safe for concurrent use, and the zero Table is empty.
type Table[T any] struct {
	gates  [gateSlots]atomic.Bool // spares the lookup for gates of which no node is stored
	mu     sync.RWMutex
	values map[circuit.Node]T
}

// Get returns the value stored for n.
func (t *Table[T]) Get(n circuit.Node) (value T, ok bool) {
	if t.gates[uint32(n.Gate)%gateSlots].Load() {
		t.mu.RLock()
		value, ok = t.values[n]
		t.mu.RUnlock()
	}
	return value, ok
}

// Put stores the value of n.
func (t *Table[T]) Put(n circuit.Node, value T) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.values == nil {
		t.values = map[circuit.Node]T{}
	}
	t.values[n] = value
	t.gates[uint32(n.Gate)%gateSlots].Store(true)
}
