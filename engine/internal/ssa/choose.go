package ssa

// Choosing terms. In a program a class's cheapest term may not do: it can read
// a φ or an effect that has not happened yet. So a class keeps every term that
// is either cheaper or available earlier than its others, and each use takes the
// cheapest that dominates it. Terms are settled cheapest first, from settled
// children, so none lies on an ill-formed cycle; the only cycles pass through φs.

import (
	"container/heap"
	"math"
	"slices"

	"candler/engine/internal/core/snapshot"
)

// point is a place in a block: after this many of its effects.
type point struct {
	block   BlockID
	effects int
}

func (f *Func) end(b BlockID) point { return point{b, len(f.Blocks[b].Effects)} }

func (f *Func) precedes(a, b point) bool {
	if a.block == b.block {
		return a.effects <= b.effects
	}
	return f.Dominates(a.block, b.block)
}

// term is an e-node over chosen terms. A φ counts as a leaf: its inputs are chosen where its edges leave.
type term struct {
	node  snapshot.NodeID
	args  []*term
	cost  float64
	from  point // the first at which it can be computed
	value ValueID
}

const (
	// turnsPerLoop is how many times a loop is taken to run, when costs are compared.
	turnsPerLoop = 8
	// A φ costs a little, so that a constant is preferred; one that merges nothing is a last resort.
	phiCost     = 0.25
	idlePhiCost = 1e6
)

func frequency(depth int) float64 { return math.Pow(turnsPerLoop, float64(min(depth, 12))) }

type termQueue []*term

func (q termQueue) Len() int      { return len(q) }
func (q termQueue) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q *termQueue) Push(t any)   { *q = append(*q, t.(*term)) }

// Less prefers the older e-node, so that what the user wrote stays unless something is cheaper.
func (q termQueue) Less(i, j int) bool {
	return q[i].cost < q[j].cost || q[i].cost == q[j].cost && q[i].node < q[j].node
}

func (q *termQueue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}

// settle finds the terms of every class.
func (x *extractor) settle() {
	g := x.graph
	x.terms = make([][]*term, g.NumClasses())
	for n := range snapshot.NodeID(g.NumNodes()) {
		switch p := x.places[g.OpID(n)]; {
		case !x.allowed[n]:
		case p.block == NoBlock:
			if len(g.Children(n)) == 0 {
				x.offer(&term{node: n, cost: x.costs[n]})
			}
		case !x.flow.Reached(p.block):
		case p.effect != NoValue:
			x.offer(&term{node: n, from: point{p.block, 1 + slices.Index(x.Blocks[p.block].Effects, p.effect)}})
		default:
			t := &term{node: n, cost: phiCost, from: point{block: p.block}}
			inputs := g.Children(n)
			if len(x.flow.Blocks[p.block].Preds) == 1 || inputs[0] == inputs[1] || slices.Contains(inputs, g.Class(n)) {
				t.cost = idlePhiCost
			}
			x.offer(t)
		}
	}
	for len(x.queue) > 0 {
		t := heap.Pop(&x.queue).(*term)
		c := g.Class(t.node)
		if x.available(c, t.from) != nil {
			continue
		}
		x.terms[c] = append(x.terms[c], t)
		for _, n := range slices.Compact(slices.Clone(g.Parents(c))) {
			if x.allowed[n] && x.places[g.OpID(n)].block == NoBlock {
				x.combine(term{node: n}, t)
			}
		}
	}
}

func (x *extractor) offer(t *term) {
	t.value = NoValue
	heap.Push(&x.queue, t)
}

// combine completes a partial term in every way that uses the newly settled one.
func (x *extractor) combine(partial term, settled *term) {
	children := x.graph.Children(partial.node)
	if len(partial.args) == len(children) {
		if x.available(x.graph.Class(partial.node), partial.from) == nil {
			partial.cost = min(partial.cost+x.costs[partial.node]*frequency(x.flow.Blocks[partial.from.block].Depth),
				math.MaxFloat64)
			x.offer(&partial)
		}
		return
	}
	child := children[len(partial.args)]
	choices := x.terms[child]
	if child == x.graph.Class(settled.node) {
		choices = []*term{settled}
	}
	for _, arg := range choices {
		longer := term{node: partial.node, args: append(slices.Clip(partial.args), arg),
			cost: partial.cost + arg.cost, from: partial.from}
		if x.flow.precedes(partial.from, arg.from) {
			longer.from = arg.from
		} else if !x.flow.precedes(arg.from, partial.from) {
			continue
		}
		x.combine(longer, settled)
	}
}

// available returns the cheapest term of a class that can be computed at a point, or nil.
func (x *extractor) available(c snapshot.ClassID, at point) *term {
	for _, t := range x.terms[c] {
		if x.flow.precedes(t.from, at) {
			return t
		}
	}
	return nil
}
