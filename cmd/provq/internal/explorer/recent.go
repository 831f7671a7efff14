package explorer

import (
	"context"
	"encoding/json"
	"slices"
	"sync"
)

// recent remembers the last few values that were asked for. One request computes a value while others
// that want it wait. A failure is not remembered, so a request that is cancelled spoils nothing.
type recent[Key, Value any] struct {
	size int

	mu      sync.Mutex
	entries []*entry[Value] // the latest last
}

type entry[Value any] struct {
	key   string
	turn  chan struct{} // holds a token while a request uses the entry
	known bool
	value Value
}

func (r *recent[Key, Value]) get(ctx context.Context, key Key, compute func() (Value, error)) (value Value, err error) {
	encoded, err := json.Marshal(key)
	if err != nil {
		return value, err
	}
	e := r.entry(string(encoded))
	select {
	case e.turn <- struct{}{}:
		defer func() { <-e.turn }()
	case <-ctx.Done():
		return value, context.Cause(ctx)
	}
	if !e.known {
		value, err = compute()
		if err != nil {
			return value, err
		}
		e.value = value
		e.known = true
	}
	return e.value, nil
}

func (r *recent[Key, Value]) entry(key string) *entry[Value] {
	r.mu.Lock()
	defer r.mu.Unlock()
	e := &entry[Value]{key: key, turn: make(chan struct{}, 1)}
	if i := slices.IndexFunc(r.entries, func(known *entry[Value]) bool { return known.key == key }); i >= 0 {
		e = r.entries[i]
		r.entries = slices.Delete(r.entries, i, i+1)
	}
	r.entries = append(r.entries, e)
	if len(r.entries) > r.size {
		r.entries = slices.Delete(r.entries, 0, 1)
	}
	return e
}
