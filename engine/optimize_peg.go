package engine

// A program out of an E-PEG.

import (
	"context"
	"errors"
	"time"
)

// A Selection is a function taken out of an E-PEG. Its Motions are empty.
type Selection struct {
	*Optimized
	// The costs of Before and After: each operator's own, times 20 for each loop around it.
	CostBefore, CostAfter float64
	// Proved says that After comes from the cheapest choice of e-nodes that selection admits.
	Proved bool
}

// SelectTime is the solver's usual time limit for one function.
const SelectTime = 750 * time.Millisecond

var errNotPEG = errors.New("this needs a .imp program that is open as a PEG")

// OptimizePEG selects the cheapest well-formed PEG in the graph as it stands, and writes it as a
// function. The search for a proof that it is the cheapest ends after timeLimit; with 0 there is
// none, and the result does not depend on the clock. Unless the steering demands otherwise, the
// result costs no more than the input. The steering's roots have no effect.
func (v *View) OptimizePEG(ctx context.Context, s Steering, timeLimit time.Duration) (*Selection, error) {
	m, ok := v.model.(pegModel)
	if !ok {
		return nil, errNotPEG
	}
	best, err := m.Picture(v.Graph).Optimize(ctx, s.resolve(v.Graph), timeLimit)
	if err != nil {
		return nil, err
	}
	before := m.Func()
	o := &Optimized{
		Function: before.Name, Before: before.String(), After: best.Func.String(),
		program: m.File, after: best.Func,
	}
	if err := o.try(ctx); err != nil {
		return nil, err
	}
	return &Selection{Optimized: o, CostBefore: m.Cost(before), CostAfter: m.Cost(best.Func), Proved: best.Proved}, nil
}
