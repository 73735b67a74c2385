package ssa

// A function as an e-graph. The values become e-nodes; the control-flow graph
// stays outside, and refers to classes.

import (
	_ "embed"
	"fmt"
	"slices"
	"strconv"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/ssa/analysis"
	"candler/engine/internal/theory"
)

// Declarations is the egglog text of the constructors that SSA adds to the theory.
//
//go:embed ssa.egg
var Declarations string

const (
	joinPhi = "φ"
	loopPhi = "φ-loop"
)

var effectNames = map[Kind]string{Read: "Read", Load: "Load", Call: "Call"}

// Embedding ties a function to the e-graph that it was put into.
type Embedding struct {
	*Func
	Theory *theory.Theory

	origins []egraph.Value   // by value
	tied    map[string]place // by operator label
}

// place is the block of a φ, or an effect.
type place struct {
	block  BlockID
	effect ValueID
}

// Fill adds the function's values to an empty e-graph.
func (m *Embedding) Fill(e *saturate.Editor) {
	m.origins = make([]egraph.Value, len(m.Values))
	m.tied = map[string]place{}
	pool := e.Graph().Pool
	effects := 0
	for id, v := range m.Values {
		class := &m.origins[id]
		switch v.Kind {
		case Const:
			*class = e.Add(theory.Num, pool.FromBig(v.Const))
		case Param:
			*class = e.Add(theory.Param, pool.FromString(v.Name))
		case Arith, Pure:
			*class = e.Add(v.Operator(), m.classes(v.Args)...)
		case Phi:
			if m.Blocks[v.Block].Preds[1].Back {
				*class = e.Placeholder()
			} else {
				*class = e.Add(joinPhi, m.phiArgs(pool, joinPhi, v)...)
			}
		case Read, Load, Call:
			effects++
			label := effectNames[v.Kind]
			args := []egraph.Value{pool.FromInt(int64(effects))}
			if v.Kind == Call {
				label, args = label+" "+sexp.Quote(v.Name), slices.Insert(args, 0, pool.FromString(v.Name))
			}
			*class = e.Add(effectNames[v.Kind], args...)
			m.tied[label+" "+strconv.Itoa(effects)] = place{v.Block, ValueID(id)}
		}
	}
	for id, v := range m.Values {
		if v.Kind == Phi && m.Blocks[v.Block].Preds[1].Back {
			e.Define(m.origins[id], loopPhi, m.phiArgs(pool, loopPhi, v)...)
		}
	}
	m.name(e)
	for _, id := range m.roots() {
		e.Root(m.origins[id])
	}
}

func (m *Embedding) classes(ids []ValueID) (classes []egraph.Value) {
	for _, id := range ids {
		classes = append(classes, m.origins[id])
	}
	return classes
}

func (m *Embedding) phiArgs(pool *egraph.Pool, constructor string, v Value) []egraph.Value {
	m.tied[constructor+" "+sexp.Quote(v.Block.String())] = place{v.Block, NoValue}
	return slices.Insert(m.classes(v.Args), 0, pool.FromString(v.Block.String()))
}

// name gives a variable's name to its parameter, or else to its first loop φ, and numbers its other values:
// x, x.2, x.3.
func (m *Embedding) name(e *saturate.Editor) {
	rank := func(v Value) int {
		switch {
		case v.Kind == Param:
			return 0
		case v.Kind == Phi && m.Blocks[v.Block].Loop != nil:
			return 1
		}
		return 2
	}
	versions := map[string]int{}
	for pass := range 3 {
		for id, v := range m.Values {
			if v.Var == "" || rank(v) != pass {
				continue
			}
			name := v.Var
			versions[v.Var]++
			if versions[v.Var] > 1 {
				name = fmt.Sprintf("%s.%d", name, versions[v.Var])
			}
			e.Name(m.origins[id], name)
		}
	}
}

// roots lists what the function returns, then what its effects and branches read.
func (f *Func) roots() []ValueID {
	var returned, rest []ValueID
	for i, b := range f.Blocks {
		if !f.Reached(BlockID(i)) {
			continue
		}
		for _, id := range b.Effects {
			rest = append(rest, f.Values[id].Args...)
		}
		returned, rest = append(returned, b.Returns), append(rest, b.Guard)
	}
	return slices.DeleteFunc(append(returned, rest...), func(id ValueID) bool { return id == NoValue })
}

// Origin returns the id that a value with a result has in the live e-graph.
func (m *Embedding) Origin(id ValueID) egraph.Value { return m.origins[id] }

// Class returns the class of a value with a result, or NoClass for NoValue.
func (m *Embedding) Class(g *snapshot.Graph, id ValueID) snapshot.ClassID {
	if id == NoValue {
		return snapshot.NoClass
	}
	return g.ClassOf(snapshot.Origin(m.origins[id]))
}

// places says where each operator of g is tied; the block is NoBlock for one that floats.
func (m *Embedding) places(g *snapshot.Graph) []place {
	places := slices.Repeat([]place{{NoBlock, NoValue}}, len(g.Ops()))
	for id, op := range g.Ops() {
		if p, ok := m.tied[op.Label()]; ok {
			places[id] = p
		}
	}
	return places
}

// Problem poses the analysis of the function as g has it.
func (m *Embedding) Problem(g *snapshot.Graph, mode analysis.Mode) analysis.Problem {
	blocks := make([]analysis.Block, len(m.Blocks))
	for id, b := range m.Blocks {
		for i, e := range b.Preds {
			guard, when := m.Guard(BlockID(id), i)
			blocks[id].Edges = append(blocks[id].Edges,
				analysis.Edge{From: int(e.From), Guard: m.Class(g, guard), When: when, Back: e.Back})
		}
	}
	places := m.places(g)
	for n := range snapshot.NodeID(g.NumNodes()) {
		if b := places[g.OpID(n)].block; b != NoBlock {
			blocks[b].Nodes = append(blocks[b].Nodes, n)
		}
	}
	return analysis.Problem{Graph: g, Theory: m.Theory, Mode: mode, Blocks: blocks}
}
