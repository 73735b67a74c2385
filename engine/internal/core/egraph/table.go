package egraph

import (
	"iter"
	"math"
	"math/bits"
	"slices"
	"sort"
)

// A row is its arguments, its output, a tag and a state. The tag is the
// e-node's id in a constructor's table, and the Cause in any other. The state
// is the step at which the row died, and the subsumed bit.
const (
	rowExtra          = 3
	stillAlive  Value = math.MaxInt32
	subsumedBit Value = 1 << 31
)

// Table holds the rows of one function.
type Table struct {
	*Function
	graph         *Graph
	arity, stride int

	cells    []Value
	rows     RowID
	live     int
	alive    []uint64 // a bit for each row, so that scans skip the dead quickly
	keys     keyIndex // the hash-cons: live rows by arguments
	replaced []RowID  // of a Mapping: the row whose value each row replaced
	births   []firstRow
	dead     []RowID // in order of death
	changed  Step    // the last step that Graph.changes lists for it
	listed   RowID   // how many rows the lists of uses cover

	classColumns, containerColumns []int // the columns that a union can change
}

// firstRow says where the rows born in a step begin.
type firstRow struct {
	step Step
	row  RowID
}

func newTable(g *Graph, f *Function) *Table {
	t := &Table{Function: f, graph: g, changed: -1, arity: len(f.Args), stride: len(f.Args) + rowExtra}
	for i := range t.arity + 1 {
		if sort := f.Column(i); sort.Kind == Class {
			t.classColumns = append(t.classColumns, i)
		} else if sort.HoldsClasses() {
			t.containerColumns = append(t.containerColumns, i)
		}
	}
	return t
}

// Len counts the live rows.
func (t *Table) Len() int { return t.live }

// End is one past the last row.
func (t *Table) End() RowID { return t.rows }

// Cells exposes the rows to the matcher: row r starts at r*stride, and ends
// with the state that Visible reads.
func (t *Table) Cells() (cells []Value, stride int) { return t.cells, t.stride }

// Row returns a row's arguments followed by its output.
func (t *Table) Row(r RowID) []Value {
	at := int(r) * t.stride
	return t.cells[at : at+t.arity+1 : at+t.arity+1]
}

// Output is a row's last column.
func (t *Table) Output(r RowID) Value { return t.cells[int(r)*t.stride+t.arity] }

// Node is the id of the e-node in a constructor's row.
func (t *Table) Node(r RowID) Value { return t.cells[int(r)*t.stride+t.arity+1] }

func (t *Table) state(r RowID) *Value { return &t.cells[int(r)*t.stride+t.arity+2] }

// Subsumed reports whether a row is hidden from rules and extraction.
func (t *Table) Subsumed(r RowID) bool { return *t.state(r)&subsumedBit != 0 }

// AliveBefore reports whether a row born before a step lived to see it begin.
func (t *Table) AliveBefore(r RowID, step Step) bool { return t.died(r) >= step }

// died is the step at which a row died, or stillAlive.
func (t *Table) died(r RowID) Step { return Step(*t.state(r) &^ subsumedBit) }

// Visible is AliveBefore on a row's state. Unless withSubsumed, it also hides
// subsumed rows, whose state is negative.
func Visible(state Value, step Step, withSubsumed bool) bool {
	return Step(state) >= step || withSubsumed && Step(state&^subsumedBit) >= step
}

// Replaced is the row whose value a Mapping's row replaced, or NoRow.
func (t *Table) Replaced(r RowID) RowID {
	if t.Kind != Mapping {
		return NoRow
	}
	return t.replaced[r]
}

// BornBefore counts the rows born before a step, which are a prefix.
func (t *Table) BornBefore(step Step) RowID {
	if n := len(t.births); n == 0 || t.births[n-1].step < step {
		return t.rows
	}
	return t.births[t.stepsUpTo(step-1)].row
}

// stepsUpTo counts the entries of births up to and including a step.
func (t *Table) stepsUpTo(step Step) int {
	return sort.Search(len(t.births), func(i int) bool { return t.births[i].step > step })
}

// deathsUpTo counts the rows that had died by the end of a step.
func (t *Table) deathsUpTo(step Step) int {
	return sort.Search(len(t.dead), func(i int) bool { return t.died(t.dead[i]) > step })
}

// DeadSince lists the rows that died in a step or later.
func (t *Table) DeadSince(step Step) []RowID { return t.dead[t.deathsUpTo(step-1):] }

// Born is the step that made a row.
func (t *Table) Born(r RowID) Step {
	return t.births[sort.Search(len(t.births), func(i int) bool { return t.births[i].row > r })-1].step
}

// Live yields the live rows in order. Rows added meanwhile are not yielded.
func (t *Table) Live() iter.Seq[RowID] {
	return func(yield func(RowID) bool) {
		end := t.rows
		for w := range (int(end) + 63) / 64 {
			for word := t.alive[w]; word != 0; word &= word - 1 {
				if r := RowID(w*64 + bits.TrailingZeros64(word)); r >= end || !yield(r) {
					return
				}
			}
		}
	}
}

func (t *Table) isAlive(r RowID) bool { return t.alive[r/64]>>(r%64)&1 != 0 }

// Find returns the live row with these arguments, or NoRow.
func (t *Table) Find(args []Value) RowID { return t.find(args, Hash(args)) }

// FindBefore is Find among the rows that stood when row end was not yet born.
// It holds until the next rebuild, the only thing that removes rows.
func (t *Table) FindBefore(args []Value, end RowID) RowID {
	r := t.Find(args)
	for r >= end {
		r = t.Replaced(r)
	}
	return r
}

// FindMany is Find for up to 64 keys that lie end to end, and gives each row's
// output too. It loads all the slots, then all the rows, so that the waits for
// memory overlap. It only reads.
func (t *Table) FindMany(keys []Value, rows []RowID, outputs []Value) {
	var hashes [64]uint32
	var first [64]keySlot
	slots, cells, arity := t.keys.slots, t.cells, t.arity
	mask := uint32(len(slots) - 1)
	for i := range rows {
		hashes[i] = Hash(keys[i*arity:][:arity])
	}
	if t.live > 0 {
		for i := range rows {
			first[i] = slots[hashes[i]&mask]
		}
	}
	for i := range rows {
		s := first[i]
		for at := hashes[i]; s.hash != hashes[i] && s.end != 0; s = slots[at&mask] {
			at++
		}
		rows[i] = s.end - 1
	}
	for i, r := range rows {
		if r != NoRow {
			outputs[i] = cells[int(r)*t.stride+arity]
		}
	}
	for i, r := range rows {
		key := keys[i*arity:][:arity]
		if r != NoRow && !slices.Equal(key, cells[int(r)*t.stride:][:arity]) { // another key has the same hash
			rows[i] = t.find(key, hashes[i])
			if rows[i] != NoRow {
				outputs[i] = t.Output(rows[i])
			}
		}
	}
}

func (t *Table) find(args []Value, hash uint32) RowID {
	slots := t.keys.slots
	if len(slots) == 0 {
		return NoRow
	}
	mask := uint32(len(slots) - 1)
probe:
	for i := hash & mask; ; i = (i + 1) & mask {
		s := slots[i]
		if s.end == 0 {
			return NoRow
		}
		if s.hash == hash {
			row := t.cells[int(s.end-1)*t.stride:][:len(args)]
			for k, arg := range args {
				if row[k] != arg {
					continue probe
				}
			}
			return s.end - 1
		}
	}
}

// add appends a row whose arguments no live row has.
func (t *Table) add(args []Value, hash uint32, out, tag, flags Value, replaced RowID) RowID {
	r, at := t.rows, len(t.cells)
	if at+t.stride > cap(t.cells) || 2*t.live >= len(t.keys.slots) {
		t.cells = grow(t.graph.budget(), t.cells, t.stride)
		t.keys.reserve(t.graph.budget(), t.live+1)
	}
	if n := len(t.births); n == 0 || t.births[n-1].step != t.graph.now {
		t.noteChange()
		t.births = append(t.births, firstRow{t.graph.now, r})
	}
	t.cells = t.cells[:at+t.stride]
	row := t.cells[at:]
	//lint:ignore S1001 a loop is faster than copy for so few cells
	for i, arg := range args {
		row[i] = arg
	}
	row[t.arity], row[t.arity+1], row[t.arity+2] = out, tag, stillAlive|flags
	if r%64 == 0 {
		t.alive = append(t.alive, 0)
	}
	if t.Kind == Mapping {
		t.replaced = append(t.replaced, replaced)
	}
	t.rows++
	t.graph.written++
	t.link(r, hash)
	return r
}

func (t *Table) noteChange() {
	if g := t.graph; t.changed != g.now {
		t.changed = g.now
		g.changes = append(g.changes, change{t.ID, g.now})
	}
}

func (t *Table) link(r RowID, hash uint32) {
	t.alive[r/64] |= 1 << (r % 64)
	t.live++
	slot := keySlot{hash, r + 1}
	if n := &t.graph.newcomers; n.from != 0 && n.hold(t, t.Row(r)[:t.arity]) {
		n.rows = append(n.rows, newcomer{t, slot})
	} else {
		t.keys.place(slot)
	}
}

func (t *Table) unlink(r RowID) {
	t.alive[r/64] &^= 1 << (r % 64)
	t.live--
	t.keys.remove(Hash(t.Row(r)[:t.arity]), r)
}

func (t *Table) kill(r RowID) {
	t.dead = push(t.graph.budget(), t.dead, r)
	t.noteChange()
	t.bury(r, t.graph.now)
}

func (t *Table) bury(r RowID, step Step) {
	state := t.state(r)
	*state = *state&subsumedBit | Value(step)
	t.unlink(r)
}

// revive is for going back, which no budget may refuse.
func (t *Table) revive(r RowID) {
	*t.state(r) |= stillAlive
	t.keys.reserve(&Budget{}, t.live+1)
	t.link(r, Hash(t.Row(r)[:t.arity]))
}

// undo forgets everything that happened after a step.
func (t *Table) undo(step Step) {
	end := t.BornBefore(step + 1)
	for r := end; r < t.rows; r++ {
		if t.isAlive(r) {
			t.unlink(r)
		}
	}
	deaths := t.deathsUpTo(step)
	for _, r := range t.dead[deaths:] {
		if r < end {
			t.revive(r)
		}
	}
	t.dead = t.dead[:deaths]
	t.rows = end
	t.cells = t.cells[:int(end)*t.stride]
	t.alive = t.alive[:(end+63)/64]
	t.births = t.births[:t.stepsUpTo(step)]
	if t.Kind == Mapping {
		t.replaced = t.replaced[:end]
	}
	t.changed = -1
}
