package egraph

// Scopes. A pop cuts off what happened since its push, and keeps it, so that
// going back past the pop can graft it on again. Both take time and memory in
// proportion to the scope's own work.

import "slices"

// A Branch is the part of a graph's history that came after a mark.
type Branch struct {
	end     Mark
	tables  []tableBranch
	births  []Birth
	unions  []Union
	trail   []uint32
	names   []Name
	roots   []Value
	pending []deferred
	changes []change
}

type tableBranch struct {
	table    *Table
	cells    []Value
	replaced []RowID
	births   []firstRow
	deaths   []death
}

type death struct {
	row  RowID
	step Step
}

// Cut returns the graph to a mark, like Undo, but leaves the pool alone, and returns what it removed.
func (g *Graph) Cut(m Mark) *Branch {
	b := &Branch{
		end:     g.Mark(),
		births:  slices.Clone(g.births[m.IDs:]),
		unions:  slices.Clone(g.unions[m.Unions:]),
		trail:   slices.Clone(g.trail[m.Causes:]),
		names:   slices.Clone(g.names[m.names:]),
		roots:   slices.Clone(g.roots[m.roots:]),
		pending: slices.Clone(g.pending[m.pending:]),
		changes: slices.Clone(g.changesAfter(m.Step)),
	}
	for _, t := range g.ChangedAfter(m.Step) {
		b.tables = append(b.tables, t.branch(m.Step))
	}
	g.rewind(m)
	for _, cut := range b.tables {
		// Most likely its function was declared in the scope, and is gone.
		if t := cut.table; t.rows == 0 {
			t.cells = nil
			t.keys = keyIndex{}
			g.tables[t.ID] = nil
		}
	}
	return b
}

// Graft undoes the Cut that made a branch. The graph must stand as that left it.
func (g *Graph) Graft(b *Branch) {
	g.forgetUses()
	for _, cut := range b.tables {
		if cut.table.graph == g { // and not one that g is a fork of
			g.tables[cut.table.ID] = cut.table
		}
		g.Table(cut.table.Function).graft(cut)
	}
	for _, birth := range b.births {
		g.parent = append(g.parent, birth.Home)
	}
	for _, u := range b.unions {
		g.parent[u.Loser] = u.Winner
	}
	g.births = append(g.births, b.births...)
	g.unions = append(g.unions, b.unions...)
	g.trail = append(g.trail, b.trail...)
	g.names = append(g.names, b.names...)
	g.roots = append(g.roots, b.roots...)
	g.pending = append(g.pending, b.pending...)
	g.changes = append(g.changes, b.changes...)
	for _, c := range b.changes {
		g.tables[c.table].changed = c.step
	}
	g.restoreCounts(b.end)
}

func (t *Table) branch(step Step) tableBranch {
	end := t.BornBefore(step + 1)
	b := tableBranch{
		table:  t,
		cells:  slices.Clone(t.cells[int(end)*t.stride:]),
		births: slices.Clone(t.births[t.stepsUpTo(step):]),
	}
	if t.Kind == Mapping {
		b.replaced = slices.Clone(t.replaced[end:])
	}
	for _, r := range t.dead[t.deathsUpTo(step):] {
		b.deaths = append(b.deaths, death{r, t.died(r)})
	}
	return b
}

func (t *Table) graft(b tableBranch) {
	old := t.rows
	t.cells = append(t.cells, b.cells...)
	t.replaced = append(t.replaced, b.replaced...)
	t.births = append(t.births, b.births...)
	t.rows = RowID(len(t.cells) / t.stride)
	t.alive = append(t.alive, make([]uint64, (int(t.rows)+63)/64-len(t.alive))...)
	for _, d := range b.deaths {
		t.dead = append(t.dead, d.row)
		if d.row < old {
			t.bury(d.row, d.step)
		}
	}
	for r := old; r < t.rows; r++ {
		if t.died(r) == Step(stillAlive) {
			t.revive(r)
		}
	}
}
