// Package semiring answers the models of rows by evaluating the circuit of how-provenance: in a
// semiring of values, as a polynomial (package poly), or as a probability (package chance).
package semiring

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/answer/circuit/valuation"
	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/event"
)

// An answerer is a model that has read its annotations. It is safe for concurrent use.
type answerer func(ctx context.Context, node circuit.Node, budget int) (notation.Answer, error)

// A preparer reads the annotations of one model.
type preparer struct {
	model   string
	prepare func(context.Context, *Evaluator) (answerer, error)
}

// models has an entry for each of provenance.OfRows.
var models = []preparer{
	{"how", prepareHow},
	{"trio", prepareTrio},
	{"why", prepareWhy},
	{"minimal-why", prepareMinimalWhy},
	{"lineage", prepareLineage},
	{"counting", prepareCounting},
	{"boolean", prepareBoolean},
	{"tropical", prepareTropical},
	{"viterbi", prepareViterbi},
	{"security", prepareSecurity},
	{"probability", prepareProbability},
	{"shapley", prepareShapley},
	{"banzhaf", prepareBanzhaf},
}

// Config is what the models need besides the circuit.
type Config struct {
	Tables      label.Tables
	Annotations []Annotation             // by table; one that is absent or has no Values counts as 1
	Own         map[string][]Annotation  // by model, in place of Annotations
	Deleted     []label.Rows             // by table, and may be shorter; their annotations are not read
	Name        func(label.Label) string // names a cell in an error
	Levels      []string                 // of security, lowest first
	Samples     int                      // for a probability that is past the exact budget; 0 refuses it
	Seed        uint64
	HowExact    bool
	// Tested, if set, says for a how that is not exact what else a row's existence depends on.
	Tested func(how circuit.Node) event.Tested
}

// Evaluator answers models on the nodes of one circuit. It is safe for concurrent use.
type Evaluator struct {
	circuit   circuit.Circuit
	config    Config
	preparing sync.Mutex
	answerers []atomic.Pointer[answerer] // by model
	expecter  atomic.Pointer[Expecter]
}

// New returns an Evaluator. It reads nothing until a model is asked for.
func New(c circuit.Circuit, config Config) *Evaluator {
	return &Evaluator{circuit: c, config: config, answerers: make([]atomic.Pointer[answerer], len(models))}
}

// Validate reads every annotation that a model needs and checks its settings, so that a fault is
// known before any output is written. A missing or out-of-range annotation is an *AnnotationError.
func (e *Evaluator) Validate(ctx context.Context, model string) error {
	if model == Expectation {
		_, err := e.Expecter(ctx)
		return err
	}
	_, err := e.answerer(ctx, model)
	return err
}

// Answer evaluates a model at a node, validating it first if need be. Unless budget is
// notation.Complete, polynomials and witnesses are cut to about that many labels.
func (e *Evaluator) Answer(ctx context.Context, model string, node circuit.Node, budget int) (notation.Answer, error) {
	answer, err := e.answerer(ctx, model)
	if err != nil {
		return nil, err
	}
	return answer(ctx, node, budget)
}

func (e *Evaluator) answerer(ctx context.Context, model string) (answerer, error) {
	i := slices.IndexFunc(models, func(m preparer) bool { return m.model == model })
	if i < 0 {
		return nil, fmt.Errorf("%q is not a model of rows", model)
	}
	if ready := e.answerers[i].Load(); ready != nil {
		return *ready, nil
	}
	e.preparing.Lock()
	defer e.preparing.Unlock()
	if e.answerers[i].Load() == nil {
		answer, err := models[i].prepare(ctx, New(e.circuit, e.configFor(model)))
		if err != nil {
			return nil, err
		}
		e.answerers[i].Store(&answer)
	}
	return *e.answerers[i].Load(), nil
}

// configFor returns the Config with the annotations that a model reads.
func (e *Evaluator) configFor(model string) Config {
	config := e.config
	if own, ok := config.Own[model]; ok {
		config.Annotations = own
	}
	return config
}

// valued returns the model that evaluates in s, on annotations read by r, and shows the result.
func valued[T any](ctx context.Context, e *Evaluator, s valuation.Semiring[T], r reader[T], show func(T) (notation.Answer, error)) (answerer, error) {
	values, err := r.readAll(ctx, &e.config)
	if err != nil {
		return nil, err
	}
	evaluated := valuation.New(s, e.circuit, func(table, row int) (T, error) {
		if values[table] == nil {
			return s.One(), nil
		}
		return values[table][row], nil
	})
	return func(ctx context.Context, node circuit.Node, _ int) (notation.Answer, error) {
		value, err := evaluated.Value(ctx, node)
		if err != nil {
			return nil, err
		}
		return show(value)
	}, nil
}
