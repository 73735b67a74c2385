package engine

import "candler/engine/internal/snapshot"

type (
	// An Edge is one child of an e-node.
	Edge = snapshot.Edge
	// CycleKinds is a set of the two kinds of cycle.
	CycleKinds = snapshot.CycleKinds
)

// A cycle is well-formed if it crosses a back edge. Otherwise a rewrite made it.
const (
	WellFormed = snapshot.WellFormed
	IllFormed  = snapshot.IllFormed
)
