package analysis

// The least fixpoint of the equations as they stand, to show why it must not
// be used (the paper's section 3). An e-node on an ill-formed cycle waits for
// its own class, so it stays at ⊥ and takes the whole meet with it.

import (
	"context"
	"slices"

	"candler/engine/internal/core/snapshot"
)

func (s *solver) leastFixpoint(ctx context.Context) (*Result, error) {
	g := s.Graph
	blockOf := slices.Repeat([]int{-1}, g.NumNodes())
	for b, block := range s.Blocks {
		for _, n := range block.Nodes {
			blockOf[n] = b
		}
	}
	var order []classID // children first, where cycles allow
	for c := range classID(g.NumClasses()) {
		s.cells[c], order = cell{parent: c, next: c, size: 1}, append(order, c)
	}
	component := snapshot.Components(g, func(e snapshot.Edge) bool { return !g.IsBackEdge(e.Node, e.Child) })
	slices.SortStableFunc(order, func(a, b classID) int { return int(component[a] - component[b]) })
	round := 0
	for changed := true; changed; round++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		changed = s.spreadReach()
		for _, c := range order {
			changed = s.raise(c, blockOf, round) || changed
		}
		s.trace(round, !changed, false)
	}
	return s.result(round), nil
}

func (s *solver) spreadReach() (changed bool) {
	s.live[0] = true
	for b, block := range s.Blocks {
		for i := range block.Edges {
			if !s.edges[b][i] && s.passable(b, i) {
				s.live[b], s.edges[b][i], changed = true, true, true
			}
		}
	}
	return changed
}

// raise joins the meet of a class's e-nodes into its value, and reports whether that grew.
func (s *solver) raise(c classID, blockOf []int, round int) bool {
	g, now := s.Graph, &s.cells[c]
	meet := top
	var loop *carried
	for _, n := range g.Nodes(c) {
		s.visits++
		s.args = s.args[:0]
		for _, child := range g.Children(n) {
			s.args = append(s.args, s.cells[child].value)
		}
		v := nodeValue(s.values, s.Theory, &s.ops[g.OpID(n)], s.roles[n], s.args, s.reach, blockOf[n])
		meet = s.values.meet(meet, v)
		if s.carried[n] != nil {
			loop = s.carried[n]
			loop.value = v
		}
	}
	larger := s.values.join(now.value, meet)
	if larger == now.value {
		return false
	}
	now.falls++
	if loop != nil && now.falls > 2 || now.falls > maxFalls {
		larger = s.values.widen(now.value, larger, int(now.falls), false)
		if loop != nil {
			loop.widenedIn = round
		}
	}
	now.value = larger
	return true
}

// Poison returns the ill-formed cycles that hold a class at ⊥ in a Naive
// result, although one of its e-nodes has a value.
func (r *Result) Poison() (cycles []snapshot.Cycle) {
	const most = 8
	g := r.Graph
	for c := range classID(g.NumClasses()) {
		if r.Mode != Naive || len(cycles) == most || r.Final.values[c] != bottom ||
			g.OnCycles(c)&snapshot.IllFormed == 0 {
			continue
		}
		if slices.ContainsFunc(g.Nodes(c), func(n nodeID) bool { return r.Final.NodeValue(n).ref != bottom }) {
			cycle, _ := g.CycleThrough(c, snapshot.IllFormed)
			cycles = append(cycles, cycle)
		}
	}
	return cycles
}
