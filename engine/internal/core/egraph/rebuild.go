package egraph

// Deferred rebuilding, as in egg. Each pass rewrites the rows that mention a
// class merged since the pass before. Two rows whose arguments have become
// equal are congruent: merging their outputs may call for another pass.

import "slices"

type deferredKind uint8

// In the order they are carried out.
const (
	deferredDelete deferredKind = iota
	deferredSet
	deferredSubsume
)

// deferred is an action that must not be seen until the iteration ends.
type deferred struct {
	kind   deferredKind
	table  TableID
	target RowID
	row    []Value
	why    Cause
}

// Removal is a row that a rebuild deleted or subsumed.
type Removal struct {
	Table    TableID
	Row      RowID
	Subsumed bool
	Cause    Cause
}

// Removals lists what was deleted or subsumed between two marks, each with the first cause that asked.
func (g *Graph) Removals(from, to Mark) (removals []Removal) {
	seen := map[Removal]bool{}
	for _, d := range g.pending[from.applied:to.applied] {
		if r := (Removal{Table: d.table, Row: d.target, Subsumed: d.kind == deferredSubsume}); d.kind != deferredSet && !seen[r] {
			seen[r] = true
			r.Cause = d.why
			removals = append(removals, r)
		}
	}
	return removals
}

// SetsApplied lists the causes of the deferred sets carried out between two marks.
func (g *Graph) SetsApplied(from, to Mark) map[Cause]bool {
	causes := map[Cause]bool{}
	for _, d := range g.pending[from.applied:to.applied] {
		if d.kind == deferredSet {
			causes[d.why] = true
		}
	}
	return causes
}

// Waiting counts the actions that the next rebuild will carry out.
func (g *Graph) Waiting() int { return len(g.pending) - g.applied }

// Deferred grows with every action that waits for a rebuild.
func (g *Graph) Deferred() int { return len(g.pending) }

// NeedsRebuild reports whether unions or deferred actions are waiting.
func (g *Graph) NeedsRebuild() bool { return g.rebuilt < len(g.unions) || g.applied < len(g.pending) }

// Unrebuilt lists the unions that the tables do not reflect yet.
func (g *Graph) Unrebuilt() []Union { return g.unions[g.rebuilt:] }

// Rebuild restores congruence. A merge that fails keeps the old value, and the
// first such fault is returned. If poll gives an error, Rebuild stops with it,
// and the graph must be undone.
func (g *Graph) Rebuild(poll func() error) (fault, stopped error) {
	fault = g.applyDeferred()
	var scratch []Value
	for g.rebuilt < len(g.unions) {
		merged := g.Unrebuilt()
		g.rebuilt = len(g.unions)
		rows := g.staleRows(merged)
		for i, stale := range rows {
			if i%prefetchRows == 0 && len(rows) > 1000 {
				g.prefetch(rows[i:min(i+prefetchRows, len(rows))])
			}
			if i%4096 == 0 {
				if err := poll(); err != nil {
					return nil, err
				}
			}
			if t := g.tables[stale.table()]; t.isAlive(stale.row()) {
				scratch = append(scratch[:0], t.Row(stale.row())...)
				if err := g.rewrite(t, stale.row(), scratch); fault == nil {
					fault = err
				}
			}
		}
		g.rebuilds.inPass = false
	}
	return fault, nil
}

const prefetchRows = 32

// prefetch loads the places in the hash-cons that rewriting some rows will use:
// their old keys' and their new ones'. Side by side, the waits for memory overlap.
func (g *Graph) prefetch(rows []rowRef) {
	var places [2 * prefetchRows]*keySlot
	var buffer [8]Value
	for i, stale := range rows {
		t := g.tables[stale.table()]
		row := append(buffer[:0], t.Row(stale.row())...)
		places[2*i] = t.keys.home(Hash(row[:t.arity]))
		for _, column := range t.classColumns {
			row[column] = g.Find(row[column])
		}
		places[2*i+1] = t.keys.home(Hash(row[:t.arity]))
	}
	var sum uint32
	for _, slot := range places[:2*len(rows)] {
		sum += slot.hash
	}
	g.rebuilds.warm = Value(sum)
}

func (g *Graph) applyDeferred() (fault error) {
	work := slices.Clone(g.pending[g.applied:])
	g.applied = len(g.pending)
	slices.SortStableFunc(work, func(a, b deferred) int { return int(a.kind) - int(b.kind) })
	for _, d := range work {
		switch t := g.tables[d.table]; {
		case d.kind == deferredSet:
			if err := g.set(t, d.row[:t.arity], d.row[t.arity], d.why, d.why); fault == nil {
				fault = err
			}
		case d.kind == deferredSubsume && t.Find(t.Row(d.target)[:t.arity]) == NoRow:
			g.reviveSubsumed(t, d.target)
		case !t.isAlive(d.target):
		case d.kind == deferredDelete:
			g.drop(t, d.target)
		default:
			g.markSubsumed(t, d.target)
			g.edits++
		}
	}
	return fault
}

func (g *Graph) drop(t *Table, r RowID) {
	t.kill(r)
	g.count(t, -1)
}

// count notes that a table has gained or lost live rows.
func (g *Graph) count(t *Table, rows int) {
	switch t.Kind {
	case Constructor:
		g.nodes += rows
	case Relation, Mapping:
		g.facts += rows
	}
}

// reviveSubsumed puts back a row that was deleted and subsumed at once. To
// egglog subsuming is an insertion, and insertions follow deletions.
func (g *Graph) reviveSubsumed(t *Table, r RowID) {
	args := t.Row(r)[:t.arity]
	t.add(args, Hash(args), t.Output(r), t.Node(r), subsumedBit, NoRow)
	g.count(t, +1)
	g.edits++
}

func (g *Graph) markSubsumed(t *Table, r RowID) {
	args := t.Row(r)[:t.arity]
	t.kill(r)
	t.add(args, Hash(args), t.Output(r), t.Node(r), subsumedBit, NoRow)
}

// rewrite replaces row r, of which row is a copy, by its canonical form.
func (g *Graph) rewrite(t *Table, r RowID, row []Value) error {
	for _, i := range t.classColumns {
		row[i] = g.Find(row[i])
	}
	for _, i := range t.containerColumns {
		row[i] = g.Canonical(t.Column(i), row[i])
	}
	args := row[:t.arity]
	out := row[t.arity]
	tag := t.Node(r)
	flags := *t.state(r) & subsumedBit
	t.kill(r)
	hash := Hash(args)
	twin := t.find(args, hash)
	if twin == NoRow {
		t.add(args, hash, out, tag, flags, NoRow)
		return nil
	}
	g.count(t, -1)
	if t.Kind == Mapping {
		return g.set(t, args, out, Cause(tag), ByCongruence)
	}
	if t.Kind == Constructor && t.Output(twin) != out {
		g.Union(t.Node(twin), tag, ByCongruence)
	}
	if flags != 0 && !t.Subsumed(twin) {
		// The twin may be stale as well, and is about to lose its place in this pass.
		g.markSubsumed(t, twin)
		twin = t.rows - 1
		if t.Kind == Constructor && g.Find(t.Output(twin)) != t.Output(twin) {
			copy(row, t.Row(twin))
			return g.rewrite(t, twin, row)
		}
	}
	return nil
}
