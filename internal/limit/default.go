package limit

import (
	"math"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

// DefaultMemory returns three fifths of the memory of the machine or, if less, of its container.
func DefaultMemory() int64 {
	available := uint64(math.MaxInt64)
	for _, provider := range []memlimit.Provider{memlimit.FromSystem, memlimit.FromCgroup} {
		if bytes, err := provider(); err == nil && bytes > 0 {
			available = min(available, bytes)
		}
	}
	return int64(available / 5 * 3)
}
