package action

// In a large graph nearly all the time of a match goes to waiting for the
// hash-cons, and most matches then find that their result is already there.
// Looking up a batch of matches side by side lets those waits overlap.

import (
	"math/bits"
	"slices"

	"candler/engine/internal/core/egraph"
)

const (
	// BatchSize is the most matches that Rehearse takes.
	BatchSize = 64
	// cachedRows is the size below which a table stays in the processor's cache.
	cachedRows = 1 << 14
	unknown    = ^egraph.Value(0)
)

// WorthRehearsing holds for code that only adds and merges, in a large table.
func (r *Runner) WorthRehearsing() bool {
	return !slices.ContainsFunc(r.code.Instructions, func(in Instruction) bool { return in.Op != Add && in.Op != AddTo && in.Op != Union }) &&
		slices.ContainsFunc(r.tables, func(t *egraph.Table) bool { return t != nil && t.Len() > cachedRows })
}

// Rehearse does the lookups of several matches, whose values lie end to end,
// and changes nothing. It returns the set of those that Run would find idle,
// even after running the others; their values are then as Run would leave them.
func (r *Runner) Rehearse(batch []egraph.Value) (idle uint64) {
	width := len(r.code.Sorts)
	all := uint64(1)<<(len(batch)/width) - 1
	idle = all
	var rows [BatchSize]egraph.RowID
	for i := range r.code.Instructions {
		in, t := &r.code.Instructions[i], r.tables[i]
		known, keys := all, r.keys[:0]
		for k := range len(batch) / width {
			values, start := batch[k*width:], len(keys)
			for _, v := range in.Args {
				keys = append(keys, values[v])
				if values[v] == unknown && r.code.Sorts[v].Kind == egraph.Class {
					known, keys = known&^(1<<k), keys[:start]
					if in.Op == Add {
						values[in.Out] = unknown
					}
					break
				}
			}
		}
		r.keys, idle = keys, idle&known
		if in.Op != Union {
			t.FindMany(keys, rows[:bits.OnesCount64(known)])
		}
		for n := 0; known != 0; n, known = n+1, known&(known-1) {
			k := bits.TrailingZeros64(known)
			values, same := batch[k*width:], false
			switch {
			case in.Op == Union:
				same = r.graph.Find(keys[2*n]) == r.graph.Find(keys[2*n+1])
			case in.Op == Add && rows[n] == egraph.NoRow:
				values[in.Out] = unknown
			case in.Op == Add:
				values[in.Out], same = t.Output(rows[n]), true
			case rows[n] != egraph.NoRow && values[in.Out] != unknown:
				class := t.Output(rows[n])
				same = class == values[in.Out] || r.graph.Find(class) == r.graph.Find(values[in.Out])
			}
			if !same {
				idle &^= 1 << k
			}
		}
	}
	return idle
}
