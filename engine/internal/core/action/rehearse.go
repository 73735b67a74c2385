package action

// In a large graph nearly all the time of a match goes to waiting for the
// hash-cons, and most matches then find that their result is already there.
// Looking up a batch of matches side by side lets those waits overlap.

import (
	"slices"

	"candler/engine/internal/core/egraph"
)

const (
	// BatchSize is the most matches that Rehearse takes.
	BatchSize = 64
	// cachedRows is the size below which a table stays in the processor's cache.
	cachedRows = 1 << 14
	// unknown stands for the class of an e-node that is not there yet.
	unknown = ^egraph.Value(0)
)

// WorthRehearsing holds for code that only adds and merges, in a large table.
func (r *Runner) WorthRehearsing() bool {
	doesMore := func(in Instruction) bool { return in.Op != Add && in.Op != AddTo && in.Op != Union }
	isLarge := func(t *egraph.Table) bool { return t != nil && t.Len() > cachedRows }
	return !slices.ContainsFunc(r.code.Instructions, doesMore) && slices.ContainsFunc(r.tables, isLarge)
}

// Rehearse does the lookups of several matches, whose values lie end to end,
// and changes nothing. It returns the set of those that Run would find idle,
// even after running the others; their values are then as Run would leave them.
func (r *Runner) Rehearse(batch []egraph.Value) (idle uint64) {
	width := len(r.code.Sorts)
	count := len(batch) / width
	idle = uint64(1)<<count - 1
	var rows [BatchSize]egraph.RowID
	var classes [BatchSize]egraph.Value
	for i := range r.code.Instructions {
		in := &r.code.Instructions[i]
		keys := r.gather(in, batch, count)
		if in.Op != Union {
			r.tables[i].FindMany(keys, rows[:count], classes[:])
		}
		for k := range count {
			out := &batch[k*width+int(in.Out)]
			var same bool
			switch {
			case in.Op == Union:
				same = r.same(keys[2*k], keys[2*k+1])
			case in.Op == AddTo:
				same = rows[k] != egraph.NoRow && r.same(classes[k], *out)
			case rows[k] == egraph.NoRow: // as for any key that holds an unknown class
				*out = unknown
			default:
				*out = classes[k]
				same = true
			}
			if !same {
				idle &^= 1 << k
			}
		}
	}
	return idle
}

// gather lays an instruction's arguments for all the matches end to end.
func (r *Runner) gather(in *Instruction, batch []egraph.Value, count int) []egraph.Value {
	width, arity := len(r.code.Sorts), len(in.Args)
	r.keys = slices.Grow(r.keys[:0], count*arity)
	keys := r.keys[:count*arity]
	for column, v := range in.Args {
		for k := range count {
			keys[k*arity+column] = batch[k*width+int(v)]
		}
	}
	return keys
}

func (r *Runner) same(a, b egraph.Value) bool {
	return a != unknown && b != unknown && r.graph.SurelySame(a, b)
}
