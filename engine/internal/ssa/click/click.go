// Package click is the combined optimiser of Cliff Click's thesis, "Combining
// Analyses, Combining Optimizations", chapter 4: constants, reachability and
// congruence, found together and optimistically in O(n log n).
//
//	undefined           not reached yet (Click's ⊤, and ⊥ everywhere else here)
//	  ╱ │ ╲
//	… 1  2  3 …
//	  ╲ │ ╱
//	   any              (Click's ⊥)
//
// Types only go down this picture, blocks only become reachable, and partitions
// only split. The thesis keeps undefined nodes in a partition called TOP, from
// which they can only be split, and so misses congruences with nodes that fell
// earlier. Here a node that becomes defined looks its partition up in a table,
// which gives exactly the fixpoint of chapter 3.
package click

import (
	"context"
	"math/big"
	"slices"

	"candler/engine/internal/ssa"
	"candler/engine/internal/theory"
)

type valueID = ssa.ValueID

const none = ssa.NoValue

// Facts is the state of an analysis.
type Facts struct {
	Constant []*big.Int    // by value; nil if it is undefined or may be anything
	Number   []ssa.ValueID // by value: the first congruent one, or NoValue if it is undefined
	Live     []bool        // by block
	Edges    [][2]bool     // by block, for each predecessor
}

// Stage is a named state on the way to the result.
type Stage struct {
	Name  string
	Sound bool
	Facts
}

// maxStages bounds a trace. The last stage is always kept.
const maxStages = 64

// Combined returns the result, as the last stage. With trace, the others are
// the states as each block is reached.
func Combined(ctx context.Context, f *ssa.Func, th *theory.Theory, trace bool) ([]Stage, error) {
	s := newSolver(f, th)
	s.trace = trace
	facts, err := s.solve(ctx)
	return append(s.stages, Stage{"final", true, facts}), err
}

// Separate runs the three analyses one at a time, each as optimistic as it can
// be on its own, and repeats them until none finds more.
func Separate(ctx context.Context, f *ssa.Func, th *theory.Theory, trace bool) (stages []Stage, err error) {
	known := Facts{Constant: make([]*big.Int, len(f.Values)), Number: make([]valueID, len(f.Values))}
	for v := range known.Number {
		known.Number[v] = valueID(v)
	}
	known.reach(f)
	note := func(name string) {
		if trace && len(stages) < maxStages {
			stages = append(stages, Stage{name, true, known})
		}
	}
	for {
		before := known
		constants := newSolver(f, th)
		constants.given = &before
		found, err := constants.solve(ctx)
		if err != nil {
			return nil, err
		}
		known.Constant = found.Constant
		note("constants")

		known.reach(f)
		note("reachability")

		congruence := newSolver(f, th)
		congruence.given = &known
		congruence.typesGiven = true
		found, err = congruence.solve(ctx)
		if err != nil {
			return nil, err
		}
		known.Number = found.Number
		note("congruence")

		sameConstant := func(a, b *big.Int) bool { return (a == nil) == (b == nil) }
		if slices.Equal(known.Number, before.Number) && slices.Equal(known.Edges, before.Edges) &&
			slices.EqualFunc(known.Constant, before.Constant, sameConstant) {
			return append(stages, Stage{"final", true, known}), nil
		}
	}
}

// reach is unreachable code elimination alone: it follows every edge but those that a known constant rules out.
func (k *Facts) reach(f *ssa.Func) {
	k.Live, k.Edges = make([]bool, len(f.Blocks)), make([][2]bool, len(f.Blocks))
	k.Live[0] = true
	for b := range ssa.BlockID(len(f.Blocks)) {
		for _, to := range f.Blocks[b].Succs {
			guard := f.Blocks[b].Guard
			i := f.Edge(b, to)
			if _, when := f.Guard(to, i); k.Live[b] &&
				(guard == none || k.Constant[guard] == nil || (k.Constant[guard].Sign() != 0) == when) {
				k.Live[to], k.Edges[to][i] = true, true
			}
		}
	}
}

type solver struct {
	*ssa.Func
	theory *theory.Theory

	// given, for a separate pass, is what the other passes found. It replaces
	// this solver's own edges and congruences, and its types too if typesGiven.
	given      *Facts
	typesGiven bool

	nodes   []node
	members [][]valueID // by block
	live    []bool
	edges   [][2]bool

	reached    []ssa.BlockID // whose values are still undefined
	retype     []valueID     // Click's cprop
	touched    []valueID
	table      map[signature]*partition
	partitions int32

	work   int // nodes typed, examined or walked
	trace  bool
	stages []Stage
}

type node struct {
	constant *big.Int
	part     *partition // nil while undefined

	users  []valueID
	guards []ssa.BlockID

	follows   valueID // none for a leader
	followers []valueID
	slot      int // in its partition's leaders, or among its fellow followers

	queued, touched bool
}

func newSolver(f *ssa.Func, th *theory.Theory) *solver {
	s := &solver{Func: f, theory: th, nodes: make([]node, len(f.Values)), members: make([][]valueID, len(f.Blocks)),
		live: make([]bool, len(f.Blocks)), edges: make([][2]bool, len(f.Blocks)), table: map[signature]*partition{}}
	for id := range valueID(len(f.Values)) {
		v := &f.Values[id]
		if v.HasResult() {
			s.members[v.Block] = append(s.members[v.Block], id)
		}
		for _, arg := range v.Args {
			if v.Floats() || v.Kind == ssa.Phi {
				s.nodes[arg].users = append(s.nodes[arg].users, id)
			}
		}
	}
	for id, b := range f.Blocks {
		if b.Guard != none {
			s.nodes[b.Guard].guards = append(s.nodes[b.Guard].guards, ssa.BlockID(id))
		}
	}
	return s
}

func (s *solver) solve(ctx context.Context) (Facts, error) {
	s.reached = []ssa.BlockID{0}
	for i := 0; i < len(s.reached); i++ {
		if i%256 == 0 && ctx.Err() != nil {
			return Facts{}, ctx.Err()
		}
		s.define(s.reached[i])
		if s.trace && len(s.stages) < maxStages {
			s.stages = append(s.stages, Stage{Name: s.reached[i].String(), Facts: s.facts()})
		}
		for len(s.retype)+len(s.touched) > 0 {
			s.propagate()
			s.causeSplits()
		}
	}
	return s.facts(), nil
}

func (s *solver) facts() Facts {
	f := Facts{make([]*big.Int, len(s.nodes)), make([]valueID, len(s.nodes)), slices.Clone(s.live),
		slices.Clone(s.edges)}
	first := slices.Repeat([]valueID{none}, int(s.partitions))
	for v, n := range s.nodes {
		f.Constant[v], f.Number[v] = n.constant, none
		if n.part != nil {
			if first[n.part.id] == none {
				first[n.part.id] = valueID(v)
			}
			f.Number[v] = first[n.part.id]
		}
	}
	return f
}
