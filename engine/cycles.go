package engine

import (
	"slices"

	"candler/engine/internal/core/snapshot"
)

type (
	// An Edge is one child of an e-node.
	Edge = snapshot.Edge
	// A Cycle is a closed path: each edge leads to the class of the next edge's e-node.
	Cycle = snapshot.Cycle
	// CycleKinds is a set of the two kinds of cycle.
	CycleKinds = snapshot.CycleKinds
)

// A cycle is well-formed if it crosses a back edge. Otherwise a rewrite made it.
const (
	WellFormed = snapshot.WellFormed
	IllFormed  = snapshot.IllFormed
)

// Cycles returns up to limit of the graph's cycles, the ill-formed first, and how many there are
// to list: one for each knot of ill-formed cycles, and one for each back edge. In a PEG a cycle
// can cross a back edge and be ill-formed all the same.
func (v *View) Cycles(limit int) (cycles []Cycle, total int) {
	seeds := v.Graph.CycleSeeds()
	for _, seed := range seeds[:min(len(seeds), limit)] {
		cycles = append(cycles, snapshot.Trace(v.Graph, seed))
	}
	m, ok := v.model.(pegModel)
	if !ok {
		return cycles, len(seeds)
	}
	for i, cycle := range cycles {
		if m.Breaks(v.Graph, cycle) != 0 {
			cycles[i].Kind = IllFormed
		}
	}
	more := slices.DeleteFunc(m.Picture(v.Graph).SelfFinishing(limit/4), func(c Cycle) bool {
		return slices.ContainsFunc(cycles, func(listed Cycle) bool {
			return len(listed.Edges) == len(c.Edges) && slices.Contains(listed.Edges, c.Edges[0])
		})
	})
	cycles = append(more, cycles...)
	slices.SortStableFunc(cycles, func(a, b Cycle) int { return int(b.Kind) - int(a.Kind) })
	return cycles[:min(len(cycles), limit)], len(seeds) + len(more)
}

// HasBackEdges reports whether the graph's language has back edges, as a program's φ and θ are. Only
// then does it matter which kind a cycle is. Elsewhere all are IllFormed, and none is a fault.
func (v *View) HasBackEdges() bool {
	if v.Form == FormJSON {
		return slices.ContainsFunc(v.Graph.Ops(), func(op snapshot.Op) bool { return op.BackEdges != 0 })
	}
	return slices.ContainsFunc(v.Tables, func(t *Table) bool { return t.function.BackEdges != 0 })
}

// CycleName is what people call a cycle of one kind in this graph.
func (v *View) CycleName(kind CycleKinds) string {
	switch {
	case !v.HasBackEdges():
		return "cycle"
	case kind == IllFormed:
		return "ill-formed cycle"
	}
	return "well-formed cycle"
}

// Judge says why a cycle is well-formed or not. For a PEG it names the condition of Peggy's Definition 1.
func (v *View) Judge(cycle Cycle) string {
	if m, ok := v.model.(pegModel); ok {
		if broken := m.Breaks(v.Graph, cycle); broken != 0 {
			return "it " + broken.String()
		}
	}
	if cycle.Kind == IllFormed {
		return "it crosses no back edge"
	}
	return "it crosses a back edge"
}

// Remark is what to tell people of a cycle: its judgement, or where there is nothing to judge, that it is harmless.
func (v *View) Remark(cycle Cycle) string {
	if !v.HasBackEdges() {
		return "this is normal; no finite term goes round it"
	}
	return v.Judge(cycle)
}
