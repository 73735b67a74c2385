package egraph

// Most of the time of adding an e-node to a large table goes to waiting for its place in the
// hash-cons. If one of its children has only just been made, the e-node cannot be there already, so
// nothing depends on that place yet. Such e-nodes wait in a short list, and are placed together, so
// that the waits overlap. Which rows exist, and their ids, are the same as without the list.

import "slices"

const mostNewcomers = 24

type newcomers struct {
	// from is the first id that counts as just made. Every key that holds such an id is in rows,
	// and no other is. It is 0 while no e-node may wait.
	from Value
	rows []newcomer
}

type newcomer struct {
	table *Table
	slot  keySlot
}

// Gather lets new e-nodes wait until Settle. Meanwhile only Add, AddTo and Union may be used.
// Calling it again, between two matches, keeps the list short.
func (g *Graph) Gather() {
	if n := &g.newcomers; n.from == 0 || len(n.rows) >= mostNewcomers {
		g.Settle()
		n.from = Value(len(g.parent))
	}
}

// Settle puts the e-nodes that wait into their hash-conses.
func (g *Graph) Settle() {
	n := &g.newcomers
	var sum uint32
	for _, row := range n.rows {
		sum += row.table.keys.home(row.slot.hash).hash
	}
	g.rebuilds.warm = Value(sum)
	for _, row := range n.rows {
		row.table.keys.place(row.slot)
	}
	n.rows = n.rows[:0]
	n.from = 0
}

// hold reports whether a key belongs in the list.
func (n *newcomers) hold(t *Table, args []Value) bool {
	if n.from == 0 {
		return false
	}
	for _, column := range t.classColumns {
		if int(column) < len(args) && args[column] >= n.from {
			return true
		}
	}
	return false
}

// lookUp is Table.find, for a key that may be waiting.
func (g *Graph) lookUp(t *Table, args []Value, hash uint32) RowID {
	if !g.newcomers.hold(t, args) {
		return t.find(args, hash)
	}
	for _, row := range g.newcomers.rows {
		if r := row.slot.end - 1; row.slot.hash == hash && row.table == t && slices.Equal(t.Row(r)[:t.arity], args) {
			return r
		}
	}
	return NoRow
}
