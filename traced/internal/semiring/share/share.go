package share

import (
	"context"
	"math"
	"sync"
)

// Measure is a way of sharing out a row's existence.
type Measure uint8

// The measures.
const (
	Shapley Measure = iota // the chance of completing the row when the input rows arrive in random order
	Banzhaf                // the share of the subsets of the other input rows that it completes
)

// Shares returns the function that gives the share of each Row node in root. Every node must lead to root.
func (n *Network) Shares(ctx context.Context, root Node, measure Measure) (func(row Node) float64, error) {
	rule := []point{{chance{0.5, 0.5}, 1}}
	if measure == Shapley {
		rule = gaussRule(pointsFor(n.rows))
	}
	var places []Node
	if !n.branches {
		n, root, places = n.merged(root)
	}
	p := newPass(n, root)
	sums := make([]float64, len(n.nodes))
	for _, at := range rule {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		p.forward(at.chance)
		p.backward()
		for i, slope := range p.slopes {
			sums[i] += at.weight * slope
		}
	}
	if places == nil {
		return func(row Node) float64 { return sums[row] }, nil
	}
	return func(row Node) float64 { return sums[places[row]] }, nil
}

// pointsFor returns how many points of Gauss's rule integrate a slope in a network of so many rows.
//
// The slope is a polynomial of a lower degree than that, for which half as many points are exact. It is
// also a mean of binomial distributions, which k points miss by about exp(-2k²/rows), so a few times the
// root of rows is as exact as a float can be.
func pointsFor(rows int) int {
	const perRoot, step = 4.5, 4 // steps keep the number of different rules down
	points := min(rows/2, int(perRoot*math.Sqrt(float64(rows))))
	return (points/step + 1) * step
}

// A point is a probability for all rows, and its weight in a mean.
type point struct {
	chance
	weight float64
}

var rules sync.Map // from a number of points to their rule

// gaussRule returns the Gauss-Legendre rule of n points from 0 to 1. N is even.
func gaussRule(n int) []point {
	if known, ok := rules.Load(n); ok {
		return known.([]point)
	}
	const newtonSteps = 5
	var rule []point
	for i := range n / 2 {
		angle := math.Pi * (float64(i) + 0.75) / (float64(n) + 0.5)
		var slope float64
		for range newtonSteps {
			var value float64
			value, slope = legendre(n, angle)
			angle -= value / slope
		}
		sin, cos := math.Sincos(angle / 2)
		weight := 1 / (slope * slope)
		rule = append(rule, point{chance{sin * sin, cos * cos}, weight}, point{chance{cos * cos, sin * sin}, weight})
	}
	rules.Store(n, rule)
	return rule
}

// legendre returns the nth Legendre polynomial at the cosine of an angle, and its slope in the angle. The
// recurrence is in differences, which keeps its digits for the small angles on which large groups depend.
func legendre(n int, angle float64) (value, slope float64) {
	half := math.Sin(angle / 2)
	gap := 2 * half * half // 1 less the cosine
	value = 1
	var difference float64
	for k := range n {
		difference = (float64(k)*difference - float64(2*k+1)*gap*value) / float64(k+1)
		value += difference
	}
	return value, float64(n) * (difference - gap*value) / math.Sin(angle)
}
