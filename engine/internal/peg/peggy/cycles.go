package peggy

// Which cycles of an E-PEG break Definition 1, for the explorer to show.

import (
	"slices"

	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/peg"
)

// Breaks returns the condition that a cycle breaks, or 0.
func (s *System) Breaks(g *snapshot.Graph, cycle snapshot.Cycle) peg.Condition {
	steps := make([]peg.Step, len(cycle.Edges))
	for i, edge := range cycle.Edges {
		steps[i] = peg.Step{Node: new(s.decode(g.Op(edge.Node))), Arg: edge.Child}
	}
	return peg.CheckCycle(steps)
}

// SelfFinishing returns cycles through evals and passes that break condition 3, up to a limit.
// They cross a back edge, and so look well-formed to a snapshot.
func (p *Picture) SelfFinishing(limit int) (cycles []snapshot.Cycle) {
	for depth := 1; depth <= p.deepest(); depth++ {
		knot := snapshot.Components(p.Graph, func(e snapshot.Edge) bool { return p.within(depth, e) })
		for n := range nodeID(p.NumNodes()) {
			if len(cycles) < limit && p.spans(n) == depth && knot[p.Class(n)] == knot[p.Children(n)[0]] {
				cycle := p.cycleFrom(snapshot.Edge{Node: n}, depth)
				if p.system.Breaks(p.Graph, cycle) == peg.EndsBeforeUse {
					cycles = append(cycles, cycle)
				}
			}
		}
	}
	return cycles
}

// cycleFrom closes an edge into a shortest cycle that stays within one run of the loops of a depth.
func (p *Picture) cycleFrom(first snapshot.Edge, depth int) snapshot.Cycle {
	start := p.Children(first.Node)[first.Child]
	reachedBy := map[classID]snapshot.Edge{start: first}
	for queue := []classID{start}; len(queue) > 0; queue = queue[1:] {
		for _, n := range p.Nodes(queue[0]) {
			for i, child := range p.Children(n) {
				e := snapshot.Edge{Node: n, Child: i}
				if _, seen := reachedBy[child]; !seen && p.within(depth, e) {
					reachedBy[child], queue = e, append(queue, child)
				}
			}
		}
	}
	edges := []snapshot.Edge{reachedBy[p.Class(first.Node)]}
	for edges[len(edges)-1] != first {
		edges = append(edges, reachedBy[p.Class(edges[len(edges)-1].Node)])
	}
	slices.Reverse(edges)
	return snapshot.Cycle{Kind: snapshot.IllFormed, Edges: edges}
}
