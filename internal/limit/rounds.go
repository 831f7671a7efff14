package limit

import "context"

// DefaultRounds is how many rounds of a recursion may find rows before it is taken not to end.
const DefaultRounds = 1_000_000

type roundsKey struct{}

// WithRounds returns a context under which a recursion may take that many rounds. 0 stands for DefaultRounds.
func WithRounds(ctx context.Context, rounds int) context.Context {
	return context.WithValue(ctx, roundsKey{}, rounds)
}

// Rounds returns how many rounds a recursion may take.
func Rounds(ctx context.Context) int {
	if rounds, _ := ctx.Value(roundsKey{}).(int); rounds > 0 {
		return rounds
	}
	return DefaultRounds
}
