// Package extract chooses one e-node for each class that the roots need, under the user's
// steering. A choice may close a cycle over a back edge, which is a loop of the program, and
// never any other.
//
// Tree and DAG are quick enough to run after every pin. Optimal takes a time limit.
package extract

import (
	"maps"
	"math"
	"slices"

	"candler/engine/internal/core/snapshot"
)

type (
	classID = snapshot.ClassID
	nodeID  = snapshot.NodeID
)

const noNode = snapshot.NoNode

// barred is the cost of an e-node that may not be chosen.
var barred = math.Inf(1)

// Steering is how the user overrules an extractor. Operators are named with or without their
// literals: "Num" or "Num 2".
type Steering struct {
	Pins      []snapshot.NodeID // if its class is used at all, this e-node stands for it
	Bans      []snapshot.NodeID
	BannedOps []string
	OpCosts   map[string]float64
	NodeCosts map[snapshot.NodeID]float64 // these overrule OpCosts
}

// Allowed says for each e-node of g whether it may be chosen: it has no flag, is not banned, and
// no other e-node of its class is pinned.
func (s Steering) Allowed(g *snapshot.Graph) []bool {
	bannedOp := make([]bool, len(g.Ops()))
	if len(s.BannedOps) > 0 {
		for id, op := range g.Ops() {
			bannedOp[id] = slices.ContainsFunc(s.BannedOps, op.IsCalled)
		}
	}
	allowed := make([]bool, g.NumNodes())
	for n := range nodeID(g.NumNodes()) {
		allowed[n] = g.Flags(n) == 0 && !bannedOp[g.OpID(n)]
	}
	for _, n := range s.Bans {
		allowed[n] = false
	}
	for _, pin := range s.Pins {
		for _, n := range g.Nodes(g.Class(pin)) {
			allowed[n] = allowed[n] && n == pin
		}
	}
	return allowed
}

// A Problem asks for terms for the roots.
type Problem struct {
	Graph *snapshot.Graph
	Roots []snapshot.ClassID // a repeated root counts again in the tree cost
	Steering

	// Cost, if set, replaces the graph's own costs. Infinity bars the e-node, whatever OpCosts says.
	Cost func(snapshot.NodeID) float64
	// Weight, if set, multiplies each cost after OpCosts has applied, as for loop depth.
	Weight func(snapshot.NodeID) float64
	// Hurry, once closed, makes the heuristics return the first result that they have.
	Hurry <-chan struct{}
}

// Costs gives each e-node's own cost under the steering, whether or not it may be chosen.
func (p Problem) Costs() []float64 {
	g := p.Graph
	edited := make([]*float64, len(g.Ops()))
	if len(p.OpCosts) > 0 {
		names := slices.Sorted(maps.Keys(p.OpCosts))
		for id, op := range g.Ops() {
			for _, name := range names {
				// A name with literals overrules one without.
				isGeneral := name == op.Name || name == op.Declared
				if op.IsCalled(name) && (edited[id] == nil || !isGeneral) {
					edited[id] = new(p.OpCosts[name])
				}
			}
		}
	}
	costs := make([]float64, g.NumNodes())
	for n := range nodeID(g.NumNodes()) {
		cost := g.Cost(n)
		if p.Cost != nil {
			cost = p.Cost(n)
		}
		if edit := edited[g.OpID(n)]; edit != nil && cost != barred {
			cost = *edit
		}
		if edit, ok := p.NodeCosts[n]; ok && cost != barred {
			cost = edit
		}
		if p.Weight != nil && cost != barred {
			cost *= p.Weight(n)
		}
		costs[n] = cost
	}
	return costs
}

// network applies the steering. It reports false if a root or a pinned class has no term.
func (p Problem) network() (*network, bool) {
	costs := p.Costs()
	for n, allowed := range p.Allowed(p.Graph) {
		if !allowed {
			costs[n] = barred
		}
	}
	w := &network{Graph: p.Graph, cost: costs, roots: p.Roots}
	w.dropGroundless()
	return w, !slices.ContainsFunc(p.needed(), w.empty)
}

// needed lists the classes that must have a term: the pinned ones, then the roots.
func (p Problem) needed() []classID {
	var classes []classID
	for _, pin := range p.Pins {
		classes = append(classes, p.Graph.Class(pin))
	}
	return append(classes, p.Roots...)
}

// A Result is a term for each root.
type Result struct {
	Choice []snapshot.NodeID  // by class; NoNode for a class that is not used
	Used   []snapshot.ClassID // children before parents, back edges aside

	// TreeCost counts an e-node once for each use, and what lies over a back edge once for
	// each class that such edges lead to. DAGCost counts each chosen e-node once.
	TreeCost, DAGCost float64

	// Only Optimal sets these: no result has a DAG cost below LowerBound, and Proved says that
	// none has one below DAGCost.
	LowerBound float64
	Proved     bool
}

func (w *network) result(choice []nodeID) *Result {
	r := &Result{Choice: filled(w.NumClasses(), noNode), Used: w.used(choice), LowerBound: math.Inf(-1)}
	tree := make([]float64, w.NumClasses())
	var loops []classID
	for _, c := range r.Used {
		n := choice[c]
		r.Choice[c], tree[c] = n, w.cost[n]
		r.DAGCost += w.cost[n]
		for i, child := range w.Children(n) {
			if w.IsBackEdge(n, i) {
				loops = append(loops, child)
			} else {
				tree[c] = finite(tree[c] + tree[child])
			}
		}
	}
	slices.Sort(loops)
	for _, c := range slices.Concat(w.roots, slices.Compact(loops)) {
		r.TreeCost = finite(r.TreeCost + tree[c])
	}
	r.DAGCost = finite(r.DAGCost)
	return r
}

// finite caps a cost, as shared subterms can double a tree's at every level.
func finite(cost float64) float64 { return max(min(cost, math.MaxFloat64), -math.MaxFloat64) }

func filled[T any](n int, value T) []T {
	s := make([]T, n)
	for i := range s {
		s[i] = value
	}
	return s
}
