// Package flow finds the facts that hold only in some places: under a test, after a store, for
// the arguments of one call. The Optimism paper leaves this as future work.
//
// Such a fact cannot be kept in an e-class, whose terms are equal everywhere. In
//
//	if x < 10 { y = c ? x : x + 0; }
//
// y is below 10, a rule finds that y is x, and x is then below 10 outside the test as well. So the
// facts stay here, each with the block from which it holds. The e-graph lends this analysis its
// equalities and its values, and learns one thing back that is true everywhere: that an edge of
// the control-flow graph is never taken.
//
//	sweep.go    the blocks in order, and each loop until what is assumed of it holds
//	context.go  what is known at a block: the facts of the blocks that dominate it
//	value.go    a value in a context
//	assume.go   what a test says of its operands
//	order.go    bounds on the difference of two values
//	memory.go   what the cells hold       calls.go  what a call returns
//	pass.go     a step of a run           decided.go  the tests that have one outcome
package flow

import (
	"context"
	"math/big"
	"slices"
	"sync"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/ssa"
	"candler/engine/internal/ssa/analysis"
)

type (
	blockID = ssa.BlockID
	valueID = ssa.ValueID
)

// A Test is a condition of the source, with the truth that it had. The zero Test is none.
type Test struct {
	Cond  imp.Expr
	Holds bool
}

// A Fact is what is known of a value in some place, and the tests that gave its two bounds.
type Fact struct {
	analysis.Bounds
	Low, High Test
}

// Tests lists the different tests behind a fact.
func (f Fact) Tests() []Test {
	return slices.DeleteFunc(slices.Compact([]Test{f.Low, f.High}), func(t Test) bool { return t.Cond == nil })
}

// Facts is a finished analysis. It may be read from any goroutine.
type Facts struct {
	mutex sync.Mutex
	s     *solver
}

// Solve analyses a function, starting from what an analysis of its e-graph has found.
func Solve(ctx context.Context, m *ssa.Embedding, global *analysis.Result) (*Facts, error) {
	s := newSolver(m.Func, newProgram(ctx, m.Theory, m.File))
	s.possible = func(b blockID, i int) bool { return global.Final.EdgeLive(int(b), i) }
	for v := range valueID(len(m.Values)) {
		if !m.Values[v].HasResult() {
			continue
		}
		// A key past the values' own ids names a set of congruent classes.
		if c := m.Class(global.Graph, v); c >= 0 && !global.Final.Value(c).Range().Empty() {
			s.keys[v] = key(len(m.Values)) + key(global.Final.Number(c))
			s.everywhere[v] = s.domain.Adopt(global.Final.Value(c))
		}
	}
	s.solve()
	return &Facts{s: s}, ctx.Err()
}

// Live reports whether a block can be reached.
func (f *Facts) Live(block int) bool { return f.s.blocks[block].live }

// EdgeLive reports whether the i-th edge into a block can be taken.
func (f *Facts) EdgeLive(block, i int) bool { return f.s.blocks[block].edges[i] }

// At returns what is known of a value at the end of a block where it is available.
func (f *Facts) At(v ssa.ValueID, b ssa.BlockID) Fact {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if !f.s.blocks[b].live {
		return Fact{}
	}
	f.s.moveTo(b)
	fact := f.s.value(v)
	fact.Bounds = fact.Detached()
	return fact
}

// Wherever covers a value, or several, in each of some places.
func (f *Facts) Wherever(places []ssa.Occurrence) Fact {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	var all Fact
	for _, place := range places {
		if f.s.blocks[place.Block].live {
			f.s.moveTo(place.Block)
			all = f.s.join(all, f.s.value(place.Value))
		}
	}
	all.Bounds = f.s.domain.Reduced(all.Bounds).Detached()
	return all
}

// Constant implements ssa.Local.
func (f *Facts) Constant(v ssa.ValueID, b ssa.BlockID) *big.Int { return f.At(v, b).Constant() }

// Repeats implements ssa.Local.
func (f *Facts) Repeats(effect ssa.ValueID) ssa.ValueID { return f.s.copies[effect] }
