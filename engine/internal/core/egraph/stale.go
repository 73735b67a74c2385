package egraph

// Finding the rows that a rebuild pass must rewrite. After many unions a scan
// is fastest; after a few, a list of each class's uses is. The lists are dear
// to build, so they are built once scans have wasted as much time. Both ways
// give the same rows in the same order, so the choice never shows.

import (
	"math/bits"
	"slices"
	"sync"
)

// rowRef orders rows by table, then by birth.
type rowRef uint64

func ref(t *Table, r RowID) rowRef { return rowRef(t.ID)<<32 | rowRef(r) }
func (r rowRef) table() TableID    { return TableID(r >> 32) }
func (r rowRef) row() RowID        { return RowID(uint32(r)) }

type rebuildCache struct {
	merged []uint64 // a bit for each id that lost a union; clear between passes
	stale  []rowRef
	later  []rowRef // what the second core found
	warm   Value    // keeps the compiler from dropping the loads of prefetch

	firstUse []int32 // by id, into uses; 0 ends a list
	uses     []use
	changes  int // how many of the graph's changes uses covers whole
	written  int // the graph's count of rows when uses was last brought up to date
	wasted   int // rows scanned where uses would have served
	// inPass holds from when a pass takes its rows off the lists until it has rewritten them.
	inPass bool
}

// A use may have outlived its row, whose number another then has.
type use struct {
	table TableID
	row   RowID
	next  int32
}

const (
	rowsPerUnion = 64 // scanning this many rows costs about as much as one class's uses
	rowsPerUse   = 12 // and this many, as much as listing one row
)

func (g *Graph) staleRows(merged []Union) []rowRef {
	c := &g.rebuilds
	c.inPass = true
	c.merged = append(c.merged, make([]uint64, len(g.parent)/64+1-len(c.merged))...)
	for _, u := range merged {
		c.merged[u.Loser/64] |= 1 << (u.Loser % 64)
	}
	c.stale = c.stale[:0]
	if !g.shouldUseLists(len(merged)) {
		for _, t := range g.tables {
			if t != nil && t.live > 0 && (t.containerColumns != nil || t.classColumns != nil) {
				g.scan(t)
			}
		}
	} else {
		g.listUses()
		for _, u := range merged {
			for at := c.firstUse[u.Loser]; at != 0; at = c.uses[at].next {
				if t, r := g.tables[c.uses[at].table], c.uses[at].row; g.isStale(t, r) {
					c.stale = append(c.stale, ref(t, r))
				}
			}
			c.firstUse[u.Loser] = 0
		}
		slices.Sort(c.stale)
		c.stale = slices.Compact(c.stale)
	}
	for _, u := range merged {
		c.merged[u.Loser/64] = 0
	}
	return c.stale
}

func (g *Graph) isStale(t *Table, r RowID) bool {
	if t == nil || r >= t.rows || !t.isAlive(r) {
		return false
	}
	for i, v := range t.Row(r) {
		if g.holdsMerged(t.Column(i), v) {
			return true
		}
	}
	return false
}

// scan notes a table's stale rows. The second core takes half of a large table.
func (g *Graph) scan(t *Table) {
	const worthSharing = 1 << 15 // live rows
	c := &g.rebuilds
	words := len(t.alive)
	if t.live < worthSharing {
		c.stale = g.scanWords(c.stale, t, 0, words)
		return
	}
	var helper sync.WaitGroup
	middle := t.middleWord()
	helper.Go(func() { c.later = g.scanWords(c.later[:0], t, middle, words) })
	c.stale = g.scanWords(c.stale, t, 0, middle)
	helper.Wait()
	c.stale = append(c.stale, c.later...)
}

// middleWord is the word of alive that has half of the live rows before it.
func (t *Table) middleWord() (w int) {
	for before := 0; before < t.live/2; w++ {
		before += bits.OnesCount64(t.alive[w])
	}
	return w
}

// scanWords appends the stale rows among those that some words of alive stand for.
func (g *Graph) scanWords(stale []rowRef, t *Table, from, to int) []rowRef {
	cells, merged := t.cells, g.rebuilds.merged
	for w := from; w < to; w++ {
		for word := t.alive[w]; word != 0; word &= word - 1 {
			r := w*64 + bits.TrailingZeros64(word)
			row := cells[r*t.stride:]
			var hit uint64
			for _, i := range t.classColumns {
				hit |= merged[row[i]/64] >> (row[i] % 64)
			}
			for _, i := range t.containerColumns {
				if g.holdsMerged(t.Column(i), row[i]) {
					hit = 1
				}
			}
			if hit&1 != 0 {
				stale = append(stale, ref(t, RowID(r)))
			}
		}
	}
	return stale
}

func (g *Graph) holdsMerged(sort *Sort, v Value) bool {
	if sort.IsContainer() {
		for i, cell := range g.Pool.Cells(v) {
			if g.holdsMerged(g.Pool.Layout(sort, v).Elem(i), cell) {
				return true
			}
		}
	}
	return sort.Kind == Class && g.rebuilds.merged[v/64]>>(v%64)&1 != 0
}

func (g *Graph) shouldUseLists(unions int) bool {
	c := &g.rebuilds
	live := g.nodes + g.facts + len(g.tables) // an empty table takes time to pass over, too
	unlisted := min(g.nodes+g.facts, g.written-c.written)
	if unions*rowsPerUnion > live {
		return false
	}
	c.wasted += live
	if c.wasted < unlisted*rowsPerUse {
		return false
	}
	c.wasted = 0
	return true
}

func (g *Graph) listUses() {
	c := &g.rebuilds
	c.firstUse = append(c.firstUse, make([]int32, len(g.parent)-len(c.firstUse))...)
	if c.uses == nil {
		c.uses = []use{{}}
	}
	for _, change := range g.changes[c.changes:] {
		t := g.tables[change.table]
		for ; t.listed < t.rows; t.listed++ {
			if r := t.listed; t.isAlive(r) {
				c.uses = grow(g.budget(), c.uses, t.arity+1)
				g.listRow(t, r)
			}
		}
	}
	// A table that has changed in this step may get more rows without a new entry.
	c.changes = len(g.changes) - len(g.changesAfter(g.now-1))
	c.written = g.written
}

func (g *Graph) listRow(t *Table, r RowID) {
	for i, v := range t.Row(r) {
		g.listUse(t, r, t.Column(i), v)
	}
}

// listUse notes that a row uses every class in a value.
func (g *Graph) listUse(t *Table, r RowID, sort *Sort, v Value) {
	c := &g.rebuilds
	if sort.Kind == Class {
		c.uses = append(c.uses, use{t.ID, r, c.firstUse[v]})
		c.firstUse[v] = int32(len(c.uses) - 1)
	} else if sort.HoldsClasses() {
		for i, cell := range g.Pool.Cells(v) {
			g.listUse(t, r, g.Pool.Layout(sort, v).Elem(i), cell)
		}
	}
}

// rewindUses makes the lists hold for the graph as it was at a mark, before it is taken back there.
// A large graph's lists must outlive each of its many small scopes.
func (g *Graph) rewindUses(m Mark) {
	c := &g.rebuilds
	if c.inPass || g.written-m.written > m.Nodes+m.Facts {
		g.forgetUses()
		return
	}
	for _, t := range g.ChangedAfter(m.Step) {
		t.listed = min(t.listed, t.BornBefore(m.Step+1))
		for _, r := range t.DeadSince(m.Step + 1) {
			if r < t.listed {
				g.listRow(t, r)
			}
		}
	}
	c.merged = c.merged[:min(len(c.merged), int(m.IDs)/64+1)]
	c.firstUse = c.firstUse[:min(len(c.firstUse), int(m.IDs))]
	c.changes = min(c.changes, len(g.changes)-len(g.changesAfter(m.Step-1)))
	c.written = min(c.written, m.written)
}

// forgetUses empties the cache.
func (g *Graph) forgetUses() {
	if g.rebuilds.uses != nil {
		for _, change := range g.changes {
			g.tables[change.table].listed = 0
		}
	}
	g.rebuilds = rebuildCache{}
}
