package primitive

import (
	"slices"

	"candler/engine/internal/core/egraph"
)

// Substitutions lists the typings of (unstable-subst root map) over some sorts:
// any class is a root, and the map is from a sort of classes to itself.
func Substitutions(sorts []*egraph.Sort) (overloads []*Overload) {
	for _, m := range sorts {
		if m.Kind != egraph.Map || m.Elems[0] != m.Elems[1] || m.Elems[0].Kind != egraph.Class {
			continue
		}
		for _, root := range sorts {
			if root.Kind == egraph.Class {
				overloads = append(overloads,
					&Overload{Name: "unstable-subst", Args: []sort{root, m}, Out: root, Effect: substitute, Reads: true})
			}
		}
	}
	return overloads
}

func substitute(p pool, args []value, why egraph.Cause) (value, bool) {
	replacements := map[value]value{}
	for entry := range slices.Chunk(p.Cells(args[1]), 2) {
		replacements[entry[0]] = entry[1]
	}
	return p.Graph().Substitute(args[0], replacements, why)
}
