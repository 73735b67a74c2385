package primitive

// Multisets. Their cells are sorted and repeat, so equal elements form a run.

import (
	"iter"
	"slices"

	"candler/engine/internal/core/egraph"
)

// runs yields each distinct element of a multiset with its count.
func runs(cells []value) iter.Seq2[value, int] {
	return func(yield func(value, int) bool) {
		for len(cells) > 0 {
			n := occurrences(cells, cells[0])
			if !yield(cells[0], n) {
				return
			}
			cells = cells[n:]
		}
	}
}

func occurrences(cells []value, element value) (n int) {
	first, _ := slices.BinarySearch(cells, element)
	for first+n < len(cells) && cells[first+n] == element {
		n++
	}
	return n
}

// recount builds a multiset with the elements of cells, as often as count says.
func recount(cells []value, count func(element value, n int) int) (result []value) {
	for element, n := range runs(cells) {
		for range count(element, n) {
			result = append(result, element)
		}
	}
	return result
}

// subtract has no result unless all of b is in a.
func subtract(a, b []value) ([]value, bool) {
	left := recount(a, func(element value, n int) int { return n - occurrences(b, element) })
	return left, len(left) == len(a)-len(b)
}

func (f *family) addMultiSet() {
	element := f.sort.Elems
	other := []sort{f.sort}
	f.edit("multiset-insert", element, func(_ pool, cells, rest []value) ([]value, bool) {
		return append(cells, rest...), true
	})
	f.edit("multiset-remove", element, func(_ pool, cells, rest []value) ([]value, bool) { return subtract(cells, rest) })
	f.edit("multiset-sum", other, func(p pool, cells, rest []value) ([]value, bool) {
		return concatenate(p, cells, rest), true
	})
	f.edit("multiset-subtract", other, func(p pool, cells, rest []value) ([]value, bool) {
		return subtract(cells, p.Cells(rest[0]))
	})
	f.edit("multiset-subtract-swapped", other, func(p pool, cells, rest []value) ([]value, bool) {
		return subtract(p.Cells(rest[0]), cells)
	})
	f.edit("multiset-intersection", other, func(p pool, cells, rest []value) ([]value, bool) {
		return recount(cells, func(e value, n int) int { return min(n, occurrences(p.Cells(rest[0]), e)) }), true
	})
	f.edit("multiset-reset-counts", nil, func(_ pool, cells, _ []value) ([]value, bool) {
		return slices.Compact(cells), true
	})
	f.query("multiset-count", element, egraph.I64Sort, func(p pool, cells, rest []value) (value, bool) {
		return p.FromInt(int64(occurrences(cells, rest[0]))), true
	})
	f.query("multiset-pick", nil, element[0], func(_ pool, cells, _ []value) (value, bool) { return cellAt(cells, 0) })
	f.query("multiset-pick-max", nil, element[0], func(_ pool, cells, _ []value) (commonest value, found bool) {
		most := 0
		for e, n := range runs(cells) {
			if n >= most {
				commonest, most = e, n
			}
		}
		return commonest, most > 0
	})
	f.add("multiset-single", []sort{element[0], egraph.I64Sort}, f.sort, func(p pool, args []value) (value, bool) {
		n := p.Int(args[1])
		if n < 0 || n > maxRange {
			return 0, false
		}
		reserveCells(p, int(n))
		return p.FromCells(egraph.MultiSet, slices.Repeat(args[:1], int(n))), true
	})
	if inner := element[0]; inner.Kind == egraph.MultiSet {
		f.query("multiset-sum-multisets", nil, inner, func(p pool, cells, _ []value) (value, bool) {
			return p.FromCells(egraph.MultiSet, concatenate(p, nil, cells)), true
		})
	}
	if element[0].Kind == egraph.Class {
		f.overloads = append(f.overloads, Overload{Name: "multiset-union-values", Args: other, Out: element[0],
			Effect: func(p pool, args []value, why egraph.Cause) (value, bool) {
				cells := p.Cells(args[0])
				for _, cell := range cells {
					p.Graph().Union(cells[0], cell, why)
				}
				return cellAt(cells, 0)
			}})
	}
}
