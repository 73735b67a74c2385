package peggy

// The optimistic analysis on an E-PEG, with θ's second edge as the back edge. Besides lattice
// values it finds θs that are the same sequence, which no rewrite can: each would need the other first.

import (
	"maps"
	"slices"

	"candler/engine/internal/analysis"
	"candler/engine/internal/peg"
	"candler/engine/internal/snapshot"
)

// Analysis returns the problem for the E-PEG as it stands.
func (p *Picture) Analysis() analysis.Problem {
	var thetas []nodeID
	for n := range nodeID(p.NumNodes()) {
		if op := p.Node(n); op.Op == peg.Theta && p.levels[p.Children(n)[0]] < op.Depth {
			thetas = append(thetas, n)
		}
	}
	ranks := make([]func(nodeID) int, p.deepest()+1)
	for depth := 1; depth < len(ranks); depth++ {
		_, ranks[depth] = p.order(depth, func(nodeID) bool { return true }, func(snapshot.Edge) bool { return true })
	}
	// All the θs that wait for the same loops to end are taken as one loop.
	var nest func(thetas []nodeID, depth int) []analysis.Loop
	nest = func(thetas []nodeID, depth int) (loops []analysis.Loop) {
		byRank := map[int][]nodeID{}
		for _, n := range thetas {
			byRank[ranks[depth](n)] = append(byRank[ranks[depth](n)], n)
		}
		for _, rank := range slices.Sorted(maps.Keys(byRank)) {
			var own, inner []nodeID
			for _, n := range byRank[rank] {
				if p.Node(n).Depth == depth {
					own = append(own, n)
				} else {
					inner = append(inner, n)
				}
			}
			loops = append(loops, analysis.Loop{Values: own, Inner: nest(inner, depth+1)})
		}
		return loops
	}
	return analysis.Problem{Graph: p.Graph, Theory: p.system.Theory, Loops: nest(thetas, 1), Spans: p.spans, Role: func(n nodeID) analysis.Role {
		switch p.Node(n).Op {
		case peg.Phi:
			return analysis.Choice
		case peg.Eval:
			return analysis.Sample
		}
		return analysis.Ordinary
	}}
}
