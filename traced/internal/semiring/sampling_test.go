package semiring

import (
	"math"
	"testing"

	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/event"
	"github.com/provq/provq/traced/internal/semiring/chance"
	"github.com/provq/provq/traced/internal/semiring/share"
)

// closeEnough is more than four standard errors of a proportion of so many samples, doubled.
const manySamples, closeEnough = 20_000, 0.03

func TestSampledSharesApproachTheExactOnes(t *testing.T) {
	g := &graph{}
	n := g.sum(g.product(row(0, 1), row(1, 1)), g.product(row(0, 2), row(1, 1)), g.product(row(0, 2), row(1, 2), row(0, 3)))
	game := chance.NewGame(g, 2)
	for _, measure := range []share.Measure{share.Shapley, share.Banzhaf} {
		exact, err := game.Shares(t.Context(), n, measure)
		if err != nil {
			t.Fatal(err)
		}
		sampled, err := game.EstimateShares(t.Context(), n, measure, manySamples, 1)
		if err != nil || len(sampled) != 5 || len(exact) != 5 {
			t.Fatalf("exact %v, sampled %v: %v", exact, sampled, err)
		}
		for i, s := range sampled {
			if s.Row != exact[i].Row || math.Abs(s.Value-exact[i].Value) > closeEnough || s.Low >= s.Value || s.High <= s.Value {
				t.Errorf("measure %d: sampled %v, exact %v", measure, s, exact[i])
			}
		}
	}
}

func TestSampledSumApproachesTheExactOne(t *testing.T) {
	test := event.Test{
		Fold: nrc.Total, Type: scalar.Of(scalar.Int), Members: make([]circuit.Node, 3),
		Values:    []scalar.Value{scalar.NewInt(5), scalar.NewInt(-2), scalar.NewInt(4)},
		Constants: []scalar.Value{scalar.NewInt(4)}, Passes: func(v scalar.Value) bool { return v.Int < 4 },
	}
	s, err := newSumTest(test, []float64{0.5, 0.5, 0.5})
	if err != nil {
		t.Fatal(err)
	}
	const want = 3.0 / 8 // -2 alone, or with one of the others
	exact, _ := s.exact(t.Context())
	sampled, _ := s.estimate(t.Context(), manySamples, 1)
	if exact != want || math.Abs(sampled.Value-want) > closeEnough {
		t.Errorf("exact %v, sampled %v, want %v", exact, sampled, want)
	}
}
