package primitive

// egglog-experimental's Maybe: a container of one cell, or of none.

import "candler/engine/internal/core/egraph"

func (f *family) addMaybe() {
	element := f.sort.Elems
	f.build("maybe-none", nil, false)
	f.build("maybe-some", element, false)
	f.query("maybe-unwrap", nil, element[0], func(_ pool, cells, _ []value) (value, bool) { return cellAt(cells, 0) })
	f.query("maybe-unwrap-or", element, element[0], func(_ pool, cells, rest []value) (value, bool) {
		if len(cells) == 0 {
			return rest[0], true
		}
		return cells[0], true
	})
}

// catching calls a function of no arguments, and gives none where that has no value.
func catching(name string, function, s sort, _ []sort) []Overload {
	if !hasType(function, s.Elems[0]) {
		return nil
	}
	return []Overload{calling(name, []sort{function}, s, func(c caller, args []value) (value, bool) {
		if v, ok := c.call(args[0]); ok {
			return c.FromCells(egraph.Maybe, []value{v}), true
		}
		return c.FromCells(egraph.Maybe, nil), true
	})}
}

// matching applies a function to the cell, and gives its last argument if there is none.
func matching(name string, function, s sort, _ []sort) []Overload {
	out := result(function)
	if !hasType(function, s.Elems[0], out) {
		return nil
	}
	return []Overload{calling(name, []sort{s, function, out}, out, func(c caller, args []value) (value, bool) {
		if cells := c.Cells(args[0]); len(cells) > 0 {
			return c.call(args[1], cells[0])
		}
		return args[2], true
	})}
}
