package match

import (
	"slices"

	"candler/engine/internal/core/egraph"
)

// columns is a set of a table's columns. Those past 63 are never indexed.
type columns uint64

// index lists a table's rows by the values in some columns, oldest first.
// Several columns are keyed by their hash, so a bucket may hold strangers and
// dead rows; the join checks every row it is given.
type index struct {
	columns []int
	slots   []bucket // open-addressed
	keys    int
	rows    []egraph.RowID // the buckets' storage
	end     egraph.RowID   // rows before this have been considered
	before  egraph.Step    // the step at whose beginning they were
	entries int
}

// bucket is a stretch of index.rows. It moves to the end when it outgrows its room.
type bucket struct {
	key              uint32
	start, len, room int32
}

// isFree is false of a bucket that was emptied, since a probe must go on past it.
func (b *bucket) isFree() bool { return b.len == 0 && b.room == 0 }

func keyOf(values []egraph.Value) uint32 {
	if len(values) == 1 {
		return uint32(values[0])
	}
	return egraph.Hash(values)
}

func (x *index) slot(key uint32) *bucket {
	mask := uint32(len(x.slots) - 1)
	for i := uint32(uint64(key)*0x9e3779b97f4a7c15>>32) & mask; ; i = (i + 1) & mask {
		if b := &x.slots[i]; b.key == key || b.isFree() {
			return b
		}
	}
}

func (x *index) lookup(key uint32) []egraph.RowID {
	b := x.slot(key)
	return x.rows[b.start : b.start+b.len]
}

// claim returns the bucket for a key, to which the caller must add a row.
func (x *index) claim(key uint32) *bucket {
	b := x.slot(key)
	if !b.isFree() {
		return b
	}
	x.keys++
	if 3*x.keys > 2*len(x.slots) {
		old := x.slots
		x.slots = make([]bucket, 2*len(old))
		for _, moved := range old {
			if !moved.isFree() {
				*x.slot(moved.key) = moved
			}
		}
		b = x.slot(key)
	}
	b.key = key
	return b
}

// update covers the rows before end that lived to see a step begin.
func (x *index) update(t *egraph.Table, end egraph.RowID, before egraph.Step) {
	if x.slots != nil && end <= x.end {
		return
	}
	x.before = before
	key := make([]egraph.Value, len(x.columns))
	each := func(from egraph.RowID, visit func(r egraph.RowID, key uint32)) {
		for r := from; r < end; r++ {
			if t.AliveBefore(r, before) {
				row := t.Row(r)
				for i, column := range x.columns {
					key[i] = row[column]
				}
				visit(r, keyOf(key))
			}
		}
	}
	fresh := int(end - x.end)
	if x.slots != nil && fresh < x.entries && x.entries+fresh < t.Len()*3/2+16 {
		each(x.end, x.append)
		x.end = end
		return
	}
	// Much is new or dead: lay the buckets out afresh, each with just enough room.
	*x = index{columns: x.columns, slots: make([]bucket, max(4, len(x.slots))), end: end, before: before}
	each(0, func(_ egraph.RowID, key uint32) { x.claim(key).len++ })
	for i := range x.slots {
		b := &x.slots[i]
		b.start = int32(x.entries)
		x.entries += int(b.len)
	}
	x.rows = make([]egraph.RowID, x.entries)
	each(0, func(r egraph.RowID, key uint32) {
		b := x.slot(key)
		x.rows[b.start+b.room] = r
		b.room++
	})
}

func (x *index) append(r egraph.RowID, key uint32) {
	b := x.claim(key)
	if b.len == b.room {
		start := int32(len(x.rows))
		b.room = 2*b.room + 1
		x.rows = append(x.rows, make([]egraph.RowID, b.room)...)
		copy(x.rows[start:], x.rows[b.start:b.start+b.len])
		b.start = start
	}
	x.rows[b.start+b.len] = r
	b.len++
	x.entries++
}

// rewind drops the rows from end on, and takes back those that had not died before a step. It
// must come before the table is undone, and takes time only for those rows.
func (x *index) rewind(t *egraph.Table, end egraph.RowID, before egraph.Step) {
	key := make([]egraph.Value, len(x.columns))
	keyAt := func(r egraph.RowID) uint32 {
		for i, column := range x.columns {
			key[i] = t.Row(r)[column]
		}
		return keyOf(key)
	}
	for ; x.end > end; x.end-- {
		last := x.end - 1
		if b := x.slot(keyAt(last)); b.len > 0 && x.rows[b.start+b.len-1] == last {
			b.len--
			x.entries--
		}
	}
	if x.before <= before {
		return
	}
	x.before = before
	for _, r := range t.DeadSince(before) {
		if r < x.end {
			x.insert(r, keyAt(r))
		}
	}
}

// insert puts a row in its place by age, unless it is there.
func (x *index) insert(r egraph.RowID, key uint32) {
	if place, found := slices.BinarySearch(x.lookup(key), r); !found {
		x.append(r, key)
		rows := x.lookup(key)
		copy(rows[place+1:], rows[place:])
		rows[place] = r
	}
}
