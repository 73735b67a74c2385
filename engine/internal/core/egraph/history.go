package egraph

// Why each row and union exists, and the way back to an earlier step.

import (
	"cmp"
	"slices"
	"sort"
)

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
	g.trail = grow(g.budget(), g.trail, n)[:len(g.trail)+n]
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
	Facts        int // rows of relations and functions

	written                                 int
	names, roots, pending, rebuilt, applied int32
	pool                                    poolMark
}

// Mark returns the present extent.
func (g *Graph) Mark() Mark {
	return Mark{
		Step: g.now, IDs: int32(len(g.births)), Unions: int32(len(g.unions)), Causes: g.NextCause(),
		Nodes: g.nodes, Edits: g.edits, Facts: g.facts, written: g.written,
		names: int32(len(g.names)), roots: int32(len(g.roots)),
		pending: int32(len(g.pending)), rebuilt: int32(g.rebuilt), applied: int32(g.applied), pool: g.Pool.mark(),
	}
}

// SameGraph reports whether nothing but the step differs between two marks.
func (m Mark) SameGraph(other Mark) bool {
	m.Step, m.Causes, m.pool = other.Step, other.Causes, other.pool
	return m == other
}

// change says that rows of a table were born or died in a step. With these,
// going back need not look at the tables that stood still.
type change struct {
	table TableID
	step  Step
}

func (g *Graph) changesAfter(step Step) []change {
	return g.changes[sort.Search(len(g.changes), func(i int) bool { return g.changes[i].step > step }):]
}

// ChangedAfter lists the tables in which a row was born or died after a step.
func (g *Graph) ChangedAfter(step Step) (tables []*Table) {
	for _, c := range g.changesAfter(step) {
		tables = append(tables, g.tables[c.table])
	}
	slices.SortFunc(tables, func(a, b *Table) int { return cmp.Compare(a.ID, b.ID) })
	return slices.Compact(tables)
}

// Undo returns the graph and its pool to a mark taken at the end of a step.
func (g *Graph) Undo(m Mark) {
	g.rewind(m)
	g.Pool.undo(m.pool)
}

func (g *Graph) rewind(m Mark) {
	g.rewindUses(m)
	for _, t := range g.ChangedAfter(m.Step) {
		t.undo(m.Step)
	}
	g.changes = g.changes[:len(g.changes)-len(g.changesAfter(m.Step))]
	g.parent = g.parent[:m.IDs]
	g.births = g.births[:m.IDs]
	mergedOlder := slices.ContainsFunc(g.unions[m.Unions:], func(u Union) bool { return int32(u.Loser) < m.IDs })
	g.unions = g.unions[:m.Unions]
	if mergedOlder {
		// Path compression hides which links came later, so link afresh.
		for id, birth := range g.births {
			g.parent[id] = birth.Home
		}
		for _, u := range g.unions {
			g.parent[u.Loser] = u.Winner
		}
	}
	g.trail = g.trail[:m.Causes]
	g.names = g.names[:m.names]
	g.roots = g.roots[:m.roots]
	g.pending = g.pending[:m.pending]
	g.restoreCounts(m)
}

func (g *Graph) restoreCounts(m Mark) {
	g.now = m.Step
	g.classRows = nil
	g.nodes = m.Nodes
	g.facts = m.Facts
	g.written = m.written
	g.edits = m.Edits
	g.rebuilt = int(m.rebuilt)
	g.applied = int(m.applied)
}
