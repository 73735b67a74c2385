package egraph

// Why each row and union exists, and the way back to an earlier step.

import "slices"

// Cause is the reason for a change: one of the constants, or a record that the
// caller gave to Record.
type Cause uint32

const (
	FromInput    Cause = iota // a front end built it
	ByCongruence              // rebuilding found two rows with equal arguments
	firstCause
)

// Birth is the origin of an id and of the e-node it names.
type Birth struct {
	Table TableID
	Row   RowID // NoRow for a placeholder that was never defined
	Home  Value // the class it was born into; its own id if that was new
	Cause Cause
}

// Union is one merge. A and B are the ids as given, and are e-nodes with equal
// arguments if the cause is ByCongruence. Winner and Loser were their roots.
type Union struct {
	A, B, Winner, Loser Value
	Cause               Cause
}

// Births lists the origin of every id, by id.
func (g *Graph) Births() []Birth { return g.births }

// Unions lists every merge, oldest first.
func (g *Graph) Unions() []Union { return g.unions }

// RowCause is the reason for a row. Rebuilding keeps it.
func (g *Graph) RowCause(t *Table, r RowID) Cause {
	if t.Kind == Constructor {
		return g.births[t.Node(r)].Cause
	}
	return Cause(t.Node(r))
}

// NextCause is the Cause that the next Record will return. It lets a match
// act first, and be recorded only if it changed something.
func (g *Graph) NextCause() Cause { return Cause(len(g.trail)) }

// Record stores a reason of n words, and returns them to be filled in.
func (g *Graph) Record(n int) []uint32 {
	g.trail = extend(g.trail, n)
	return g.trail[len(g.trail)-n:]
}

// Recorded returns the words from a Cause on; the reader knows how many are its own.
func (g *Graph) Recorded(why Cause) []uint32 { return g.trail[why:] }

// Mark is a graph's extent at the end of a step.
type Mark struct {
	Step         Step
	IDs, Unions  int32
	Causes       Cause
	Nodes, Edits int

	names, roots, pending, rebuilt, applied int32
	pool                                    poolMark
}

// Mark returns the present extent.
func (g *Graph) Mark() Mark {
	return Mark{
		Step: g.now, IDs: int32(len(g.births)), Unions: int32(len(g.unions)), Causes: g.NextCause(),
		Nodes: g.nodes, Edits: g.edits, names: int32(len(g.names)), roots: int32(len(g.roots)),
		pending: int32(len(g.pending)), rebuilt: int32(g.rebuilt), applied: int32(g.applied), pool: g.Pool.mark(),
	}
}

// SameGraph reports whether nothing but the step differs between two marks.
func (m Mark) SameGraph(other Mark) bool {
	m.Step, m.Causes, m.pool = other.Step, other.Causes, other.pool
	return m == other
}

// Undo returns the graph and its pool to a mark taken at the end of a step.
func (g *Graph) Undo(m Mark) {
	for _, t := range g.tables {
		if t != nil {
			t.undo(m.Step)
		}
	}
	g.parent, g.births = g.parent[:m.IDs], g.births[:m.IDs]
	if int(m.Unions) < len(g.unions) {
		// Path compression hides which links came later, so link afresh.
		g.unions = g.unions[:m.Unions]
		for id, birth := range g.births {
			g.parent[id] = birth.Home
		}
		for _, u := range g.unions {
			g.parent[u.Loser] = u.Winner
		}
	}
	g.now, g.nodes, g.edits = m.Step, m.Nodes, m.Edits
	g.trail = g.trail[:m.Causes]
	g.names = g.names[:m.names]
	g.roots = g.roots[:m.roots]
	g.pending = g.pending[:m.pending]
	g.rebuilt, g.applied, g.rebuilds = int(m.rebuilt), int(m.applied), rebuildCache{}
	g.Pool.undo(m.pool)
}

// Clone returns an independent graph that shares the pool.
func (g *Graph) Clone() *Graph {
	c := *g
	c.tables = slices.Clone(g.tables)
	for i, t := range c.tables {
		if t != nil {
			c.tables[i] = t.clone()
		}
	}
	c.parent, c.births, c.unions = slices.Clone(g.parent), slices.Clone(g.births), slices.Clone(g.unions)
	c.trail, c.names, c.roots = slices.Clone(g.trail), slices.Clone(g.names), slices.Clone(g.roots)
	c.pending = slices.Clone(g.pending)
	c.rebuilds = rebuildCache{}
	return &c
}
