package engine

import "sync"

// A recentMemo is a memo that forgets what has not been asked for lately. Each row of a running total
// has a set of its own, and to remember them all would take room for every pair of rows.
type recentMemo[K comparable, V any] struct {
	mu                sync.Mutex
	current, previous map[K]func() V
	weight            int // of current
}

// get is that of a memo. Once the weights of the keys asked for pass room, all older keys are forgotten.
func (m *recentMemo[K, V]) get(key K, weight, room int, compute func() V) V {
	m.mu.Lock()
	value := m.current[key]
	if value == nil {
		value = m.previous[key]
		if value == nil {
			value = sync.OnceValue(compute)
		}
		if m.current == nil || m.weight > room {
			m.previous = m.current
			m.current = map[K]func() V{}
			m.weight = 0
		}
		m.current[key] = value
		m.weight += weight
	}
	m.mu.Unlock()
	return value()
}

// leastSetRoom is the room of a memo of sets in a small trace, in iterations.
const leastSetRoom = 1 << 20

// setRoom returns how many iterations the sets of one memo may have: enough to cover every space twice.
func (r *Run) setRoom() int {
	room := leastSetRoom
	for _, e := range r.extents {
		if e != nil {
			room += 2 * e.n
		}
	}
	return room
}
