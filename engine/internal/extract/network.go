package extract

// What every extractor works on: a graph, a cost for each e-node that may be chosen, and roots.

import (
	"iter"
	"slices"

	"candler/engine/internal/core/snapshot"
)

type network struct {
	*snapshot.Graph
	cost  []float64
	roots []classID
}

// options yields the e-nodes of c that may be chosen.
func (w *network) options(c classID) iter.Seq[nodeID] {
	return func(yield func(nodeID) bool) {
		for _, n := range w.Nodes(c) {
			if w.cost[n] != barred && !yield(n) {
				return
			}
		}
	}
}

func (w *network) empty(c classID) bool {
	return !slices.ContainsFunc(w.Nodes(c), func(n nodeID) bool { return w.cost[n] != barred })
}

// forward yields the children of n that are not reached over a back edge.
func (w *network) forward(n nodeID) iter.Seq[classID] {
	return func(yield func(classID) bool) {
		back := w.Op(n).BackEdges
		for i, child := range w.Children(n) {
			if back>>i&1 == 0 && !yield(child) {
				return
			}
		}
	}
}

func (w *network) hasLoops() bool {
	return slices.ContainsFunc(w.Ops(), func(op snapshot.Op) bool { return op.BackEdges != 0 })
}

func (w *network) hasNegativeCost() bool {
	return slices.ContainsFunc(w.cost, func(cost float64) bool { return cost < 0 })
}

// knots numbers the components within which a choice could close an ill-formed cycle, children first.
func (w *network) knots() []int32 {
	return snapshot.Components(w.Graph, func(e snapshot.Edge) bool {
		return w.cost[e.Node] != barred && !w.IsBackEdge(e.Node, e.Child)
	})
}

// A frontier tells when an e-node's last forward child has been reached.
type frontier struct {
	*network
	waiting []int32
}

func (w *network) newFrontier() frontier {
	waiting := make([]int32, w.NumNodes())
	for n := range nodeID(w.NumNodes()) {
		for range w.forward(n) {
			waiting[n]++
		}
	}
	return frontier{w, waiting}
}

// reach must be called at most once for a class. It yields the options that waited only for c.
func (f frontier) reach(c classID, ready func(nodeID)) {
	parents := f.Parents(c)
	for i, n := range parents {
		if f.Op(n).BackEdges == 0 {
			f.waiting[n]--
		} else if i > 0 && parents[i-1] == n {
			continue
		} else {
			before := f.waiting[n]
			for child := range f.forward(n) {
				if child == c {
					f.waiting[n]--
				}
			}
			if f.waiting[n] == before {
				continue
			}
		}
		if f.waiting[n] == 0 && f.cost[n] != barred {
			ready(n)
		}
	}
}

// dropGroundless bars the e-nodes that are part of no term: those with a child, even over a
// back edge, that cannot be built up from leaves, and those that are their own child.
func (w *network) dropGroundless() {
	for again := true; again; {
		f := w.newFrontier()
		grounded := make([]bool, w.NumClasses())
		var queue []classID
		ready := func(n nodeID) {
			if c := w.Class(n); !grounded[c] {
				grounded[c], queue = true, append(queue, c)
			}
		}
		for n := range nodeID(w.NumNodes()) {
			if f.waiting[n] == 0 && w.cost[n] != barred {
				ready(n)
			}
		}
		for i := 0; i < len(queue); i++ {
			f.reach(queue[i], ready)
		}
		again = false
		for n := range nodeID(w.NumNodes()) {
			for i, child := range w.Children(n) {
				if back := w.IsBackEdge(n, i); w.cost[n] != barred && (!grounded[child] || !back && child == w.Class(n)) {
					w.cost[n] = barred
					again = again || back // n may have been what grounded its class
				}
			}
		}
	}
}

// dropUnreachable bars the e-nodes of classes that no choice can lead to.
func (w *network) dropUnreachable() {
	reached := make([]bool, w.NumClasses())
	for stack := slices.Clone(w.roots); len(stack) > 0; {
		c := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if !reached[c] {
			reached[c] = true
			for n := range w.options(c) {
				stack = append(stack, w.Children(n)...)
			}
		}
	}
	for n := range nodeID(w.NumNodes()) {
		if !reached[w.Class(n)] {
			w.cost[n] = barred
		}
	}
}

// used lists the classes that an acyclic choice leads to from the roots, children first.
func (w *network) used(choice []nodeID) (order []classID) {
	seen := make([]bool, w.NumClasses())
	starts := slices.Clone(w.roots)
	var visit func(classID)
	visit = func(c classID) {
		if seen[c] {
			return
		}
		seen[c] = true
		for i, child := range w.Children(choice[c]) {
			if w.IsBackEdge(choice[c], i) {
				starts = append(starts, child)
			} else {
				visit(child)
			}
		}
		order = append(order, c)
	}
	for i := 0; i < len(starts); i++ {
		visit(starts[i])
	}
	return order
}

func (w *network) dagCost(choice []nodeID) (total float64) {
	for _, c := range w.used(choice) {
		total += w.cost[choice[c]]
	}
	return total
}

// marks is a set of classes that can be emptied in constant time.
type marks struct {
	stamp []uint32
	now   uint32
}

func newMarks(classes int) *marks { return &marks{make([]uint32, classes), 1} }

func (m *marks) clear()             { m.now++ }
func (m *marks) has(c classID) bool { return m.stamp[c] == m.now }

// add reports whether c is new to the set.
func (m *marks) add(c classID) bool {
	fresh := m.stamp[c] != m.now
	m.stamp[c] = m.now
	return fresh
}

// A cycleGuard keeps a choice free of ill-formed cycles while it is changed.
type cycleGuard struct {
	*network
	knot  []int32
	seen  *marks
	stack []classID
	work  int // classes visited, for callers with a budget
}

func (w *network) newCycleGuard() *cycleGuard {
	return &cycleGuard{network: w, knot: w.knots(), seen: newMarks(w.NumClasses())}
}

// closesCycle reports whether n's children lead back to its own class.
func (g *cycleGuard) closesCycle(choice []nodeID, n nodeID) bool {
	c := g.Class(n)
	g.seen.clear()
	for g.stack = g.stack[:0]; ; g.work++ {
		for child := range g.forward(n) {
			if child == c {
				return true
			}
			if g.knot[child] == g.knot[c] && g.seen.add(child) {
				g.stack = append(g.stack, child)
			}
		}
		if len(g.stack) == 0 {
			return false
		}
		n = choice[g.stack[len(g.stack)-1]]
		g.stack = g.stack[:len(g.stack)-1]
	}
}
