package semiring

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/provq/provq/internal/circuit"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/notation"
)

// Model describes a model of rows.
type Model struct {
	Name        string
	Annotated   bool // whether it reads annotation columns
	Description string

	prepare func(context.Context, *Evaluator) (answerer, error)
}

// An answerer is a model that has read its annotations. It is safe for concurrent use.
type answerer func(ctx context.Context, node circuit.Node, budget int) (notation.Answer, error)

var models = []Model{
	{"how", false, "every derivation of the row, as a polynomial over input rows", prepareHow},
	{"trio", false, "the sets of input rows that derive the row, and how often each does", prepareTrio},
	{"why", false, "the sets of input rows that derive the row", prepareWhy},
	{"minimal-why", false, "the sets of rows that derive the row with none to spare", prepareMinimalWhy},
	{"lineage", false, "all input rows that contribute to the row", prepareLineage},
	{"counting", true, "the number of derivations, given each input row's copies", prepareCounting},
	{"boolean", true, "whether the row can be derived from the input rows marked true", prepareBoolean},
	{"tropical", true, "the cost of the cheapest derivation", prepareTropical},
	{"viterbi", true, "the confidence of the most trusted derivation", prepareViterbi},
	{"security", true, "the lowest clearance that is enough to derive the row", prepareSecurity},
	{"probability", true, "the chance that the row exists when input rows are independent", prepareProbability},
}

// Models lists the models that an Evaluator answers.
func Models() []Model { return slices.Clone(models) }

// Valued reports whether the model of that name reads annotations. Its answers are then values,
// which name no input.
func Valued(name string) bool {
	return slices.ContainsFunc(models, func(m Model) bool { return m.Name == name && m.Annotated })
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
}

// Evaluator answers models on the nodes of one circuit. It is safe for concurrent use.
type Evaluator struct {
	circuit   circuit.Circuit
	config    Config
	preparing sync.Mutex
	answerers []atomic.Pointer[answerer] // by model
}

// New returns an Evaluator. It reads nothing until a model is asked for.
func New(c circuit.Circuit, config Config) *Evaluator {
	return &Evaluator{circuit: c, config: config, answerers: make([]atomic.Pointer[answerer], len(models))}
}

// Validate reads every annotation that a model needs and checks its settings, so that a fault is
// known before any output is written. A missing or out-of-range annotation is an *AnnotationError.
func (e *Evaluator) Validate(ctx context.Context, model string) error {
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
	i := slices.IndexFunc(models, func(m Model) bool { return m.Name == model })
	if i < 0 {
		return nil, fmt.Errorf("%q is not a model of rows", model)
	}
	if ready := e.answerers[i].Load(); ready != nil {
		return *ready, nil
	}
	e.preparing.Lock()
	defer e.preparing.Unlock()
	if e.answerers[i].Load() == nil {
		config := e.config
		if own, ok := config.Own[model]; ok {
			config.Annotations = own
		}
		answer, err := models[i].prepare(ctx, New(e.circuit, config))
		if err != nil {
			return nil, err
		}
		e.answerers[i].Store(&answer)
	}
	return *e.answerers[i].Load(), nil
}

// valued returns the model that evaluates in s, on annotations read by r, and shows the result.
func valued[T any](ctx context.Context, e *Evaluator, s Semiring[T], r reader[T], show func(T) (notation.Answer, error)) (answerer, error) {
	values, err := r.readAll(ctx, &e.config)
	if err != nil {
		return nil, err
	}
	valuation := NewValuation(s, e.circuit, func(table, row int) (T, error) {
		if values[table] == nil {
			return s.One(), nil
		}
		return values[table][row], nil
	})
	return func(ctx context.Context, node circuit.Node, _ int) (notation.Answer, error) {
		value, err := valuation.Value(ctx, node)
		if err != nil {
			return nil, err
		}
		return show(value)
	}, nil
}
