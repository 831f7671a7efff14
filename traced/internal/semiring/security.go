package semiring

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/scalar"
)

// security is (levels ∪ {never}, min, max, never, the lowest level), on the ranks of the levels.
// Both operations are idempotent, and a + a×b = a. Delta is the identity.
type security struct{ levels int }

func (s security) Zero() int        { return s.levels }
func (security) One() int           { return 0 }
func (security) Plus(a, b int) int  { return min(a, b) }
func (security) Times(a, b int) int { return max(a, b) }

func prepareSecurity(ctx context.Context, e *Evaluator) (answerer, error) {
	levels := e.config.Levels
	clearances, err := clearanceReader(levels)
	if err != nil {
		return nil, err
	}
	return valued(ctx, e, security{len(levels)}, clearances, func(rank int) (notation.Answer, error) {
		if rank == len(levels) {
			return notation.Word{Text: "never"}, nil
		}
		return notation.Word{Text: levels[rank]}, nil
	})
}

// clearanceReader reads annotations as the ranks of levels.
func clearanceReader(levels []string) (reader[int], error) {
	ranks, err := rankLevels(levels)
	needs := "one of the --levels " + strings.Join(levels, ", ")
	return reader[int]{"security", needs, func(v *scalar.Vector, i int) (int, bool) {
		if v.Type.Kind == scalar.Text {
			rank, ok := ranks[v.Texts[i]]
			return rank, ok
		}
		rank, ok := ranks[v.At(i).String()]
		return rank, ok
	}}, err
}

// Clearances returns the rank of each input row's level, by table and row. It is nil for a table without levels.
func (e *Evaluator) Clearances(ctx context.Context) ([][]int, error) {
	config := e.config
	if own, ok := config.Own["security"]; ok {
		config.Annotations = own
	}
	clearances, err := clearanceReader(config.Levels)
	if err != nil {
		return nil, err
	}
	return clearances.readAll(ctx, &config)
}

func rankLevels(levels []string) (map[string]int, error) {
	if len(levels) == 0 {
		return nil, errors.New("security needs its levels, lowest first, as in --levels public,internal,secret")
	}
	ranks := make(map[string]int, len(levels))
	for rank, level := range levels {
		if level == "" {
			return nil, errors.New("--levels has an empty level")
		}
		if _, repeated := ranks[level]; repeated {
			return nil, fmt.Errorf("--levels names %q twice", level)
		}
		ranks[level] = rank
	}
	return ranks, nil
}
