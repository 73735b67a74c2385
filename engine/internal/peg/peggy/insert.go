package peggy

// From a PEG to e-nodes.

import (
	"slices"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/peg"
	"candler/engine/internal/theory"
)

const callPrefix = "Call."

// constructors names the operators that need no more than their Op.
var constructors = map[peg.Op]string{
	peg.Num: theory.Num, peg.Param: theory.Param, peg.Phi: "φ", peg.Theta: "θ", peg.Pass: "Pass", peg.Eval: "Eval",
	peg.Start: "σ", peg.Load: "Load", peg.Store: "Store", peg.Use: "Use", peg.Wait: "Wait", peg.Read: "Read",
	peg.After: "After", peg.Value: "Value", peg.Return: "Return",
}

type inserter struct {
	*System
	e      *saturate.Editor
	g      *peg.Graph
	values map[peg.ID]egraph.Value // of the nodes that are in the e-graph
}

func (s *System) inserter(e *saturate.Editor, g *peg.Graph) *inserter {
	return &inserter{s, e, g, map[peg.ID]egraph.Value{}}
}

// insert adds whatever of a node is not yet there, and returns its class.
func (in *inserter) insert(root peg.ID) egraph.Value {
	missing := func(id peg.ID) bool { _, has := in.values[id]; return !has }
	reached := in.g.Reach(func(from peg.ID, _ int) bool { return missing(from) }, root)
	ids := slices.DeleteFunc(reached, func(id peg.ID) bool { return !missing(id) })
	slices.Sort(ids) // the order of the program, which has arguments first
	in.insertEach(ids)
	if slices.ContainsFunc(ids, func(id peg.ID) bool { return in.g.Nodes[id].Op == peg.Theta }) {
		in.markInsides(root)
	}
	return in.values[root]
}

// insertEach takes nodes in an order that has arguments first, but for those of a θ.
func (in *inserter) insertEach(ids []peg.ID) {
	for _, id := range ids {
		if n := &in.g.Nodes[id]; n.Op == peg.Theta {
			in.values[id] = in.e.Placeholder()
		} else {
			name, args := in.row(n)
			in.values[id] = in.e.Add(name, args...)
		}
	}
	for _, id := range ids {
		if n := &in.g.Nodes[id]; n.Op == peg.Theta {
			name, args := in.row(n)
			in.e.Define(in.values[id], name, args...)
		}
	}
}

func (in *inserter) markInsides(root peg.ID) {
	for _, loop := range in.g.Loops(root) {
		for _, id := range loop.Inside {
			if loop.Owns(id) && in.triggers(id) {
				in.e.Add("Inside", in.values[loop.Pass], in.values[id])
			}
		}
	}
}

// markParts lets an inlined body be inside the loops that its call is in.
func (in *inserter) markParts(call egraph.Value, depth int, roots ...peg.ID) {
	if depth == 0 {
		return
	}
	varies := in.g.Variance()
	for _, id := range in.g.Reach(nil, roots...) {
		if part, inserted := in.values[id]; inserted && varies[id].Level() == depth && in.triggers(id) {
			in.e.Add("Part", call, part)
		}
	}
}

func (in *inserter) triggers(id peg.ID) bool {
	op := in.g.Nodes[id].Op
	return op == peg.Call || op == peg.Arith || op == peg.Theta && !in.g.IsState(id)
}

func (in *inserter) row(n *peg.Node) (name string, args []egraph.Value) {
	pool := in.e.Graph().Pool
	name = constructors[n.Op]
	switch n.Op {
	case peg.Num:
		args = append(args, pool.FromBig(n.Number))
	case peg.Param:
		args = append(args, pool.FromString(n.Name))
	case peg.Theta, peg.Pass, peg.Eval:
		args = append(args, pool.FromInt(int64(n.Depth)))
	case peg.Opaque:
		name = opaque
		args = append(args, pool.FromInt(int64(n.Depth)), pool.FromString(n.Name))
	case peg.Arith:
		name = theory.Name(n.Arith)
	case peg.Apply:
		name = theory.InPEG(n.Name)
	case peg.Call:
		name = callPrefix + n.Name
		if in.inLockstep(n.Name) {
			name = callPrefix + in.Func().Name
		}
	}
	for _, arg := range n.Args {
		args = append(args, in.values[arg])
	}
	return name, args
}

func (s *System) inLockstep(name string) bool {
	return s.lockstep && slices.ContainsFunc(s.goals, func(goal Goal) bool { return goal.Func.Name == name })
}

// equate merges each node of a map with the node that it maps to.
func (in *inserter) equate(reason string, equal map[peg.ID]peg.ID, order []peg.ID) {
	in.e.Because(reason)
	for _, id := range order {
		if other, ok := equal[id]; ok {
			in.e.Union(in.insert(id), in.insert(other))
		}
	}
}
