package extract

// The least tree cost: each class takes its cheapest term, as if nothing were shared.

import (
	"cmp"
	"slices"

	"candler/engine/internal/core/snapshot"
)

// Tree returns the terms of least tree cost, or a *Conflict. A loop's body is made cheapest on
// its own. With negative costs on ill-formed cycles, where the problem is NP-hard, the result
// is one that no single change improves.
func Tree(p Problem) (*Result, error) {
	w, ok := p.network()
	if !ok {
		return nil, p.conflict()
	}
	return w.result(w.cheapestTrees()), nil
}

// cheapestTrees chooses for every class that has an option.
func (w *network) cheapestTrees() []nodeID {
	choice := snapshot.Cheapest(w.Graph, func(n nodeID) float64 { return max(w.cost[n], 0) }).Node
	if w.hasNegativeCost() {
		w.relax(choice)
	}
	return choice
}

// relax takes negative costs into account, which Dijkstra's order cannot. It settles one knot
// at a time, children first, so it is exact where knots are single classes.
func (w *network) relax(choice []nodeID) {
	guard := w.newCycleGuard()
	var order []classID
	for c, n := range choice {
		if n != noNode {
			order = append(order, classID(c))
		}
	}
	slices.SortStableFunc(order, func(a, b classID) int { return cmp.Compare(guard.knot[a], guard.knot[b]) })

	tree := make([]float64, len(choice))
	settled := make([]bool, len(choice))
	fresh := newMarks(len(choice))
	var treeCost func(nodeID) float64
	treeCost = func(n nodeID) float64 {
		total := w.cost[n]
		for child := range w.forward(n) {
			if !settled[child] && fresh.add(child) {
				tree[child] = treeCost(choice[child])
			}
			total = finite(total + tree[child])
		}
		return total
	}
	const maxSweeps = 100 // a longest path in disguise can take exponentially many
	for len(order) > 0 {
		size := 1
		for size < len(order) && guard.knot[order[size]] == guard.knot[order[0]] {
			size++
		}
		for sweep, changed := 0, true; changed && sweep < maxSweeps; sweep++ {
			changed = false
			for _, c := range order[:size] {
				for n := range w.options(c) {
					if treeCost(n) < treeCost(choice[c]) && !guard.closesCycle(choice, n) {
						choice[c], changed = n, true
						fresh.clear()
					}
				}
			}
		}
		for _, c := range order[:size] {
			tree[c], settled[c] = treeCost(choice[c]), true
		}
		order = order[size:]
	}
}
