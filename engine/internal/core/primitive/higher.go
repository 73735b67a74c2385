package primitive

// Primitives that take a function value and a container. Their typings depend
// on several sorts, declared in any order, so they are listed on demand.

import (
	"slices"

	"candler/engine/internal/core/egraph"
)

// A typing lists the overloads of a primitive for one function sort and one
// container sort, among all the sorts that there are.
type typing func(name string, function, container sort, all []sort) []Overload

var higherOrder = map[string]struct {
	container egraph.SortKind
	typing    typing
}{
	"unstable-vec-map":              {egraph.Vec, mapping},
	"unstable-multiset-map":         {egraph.MultiSet, mapping},
	"unstable-multiset-filter":      {egraph.MultiSet, filtering(true)},
	"unstable-multiset-filter-not":  {egraph.MultiSet, filtering(false)},
	"unstable-multiset-flat-map":    {egraph.MultiSet, flatMapping},
	"unstable-multiset-reduce":      {egraph.MultiSet, reducing},
	"unstable-multiset-fill-index":  {egraph.MultiSet, indexing(fillIndex)},
	"unstable-multiset-clear-index": {egraph.MultiSet, indexing(clearIndex)},
	"map-fold-kv":                   {egraph.Map, folding},
	"unstable-catch":                {egraph.Maybe, catching},
	"unstable-maybe-match":          {egraph.Maybe, matching},
}

// IsHigherOrder reports whether HigherOrder knows a name, whatever sorts there are.
func IsHigherOrder(name string) bool { return higherOrder[name].typing != nil }

// HigherOrder lists the typings of such a primitive over some sorts.
func HigherOrder(name string, sorts []*egraph.Sort) (overloads []*Overload) {
	h := higherOrder[name]
	for _, function := range sorts {
		if function.Kind != egraph.Func {
			continue
		}
		for _, container := range sorts {
			if container.Kind != h.container {
				continue
			}
			for _, o := range h.typing(name, function, container, sorts) {
				overloads = append(overloads, &o)
			}
		}
	}
	return overloads
}

func hasType(function sort, inputsAndResult ...sort) bool {
	return slices.Equal(function.Elems, inputsAndResult)
}

// mapping drops the elements on which the function has no value.
func mapping(name string, function, from sort, all []sort) (overloads []Overload) {
	for _, to := range all {
		if to.Kind != from.Kind || !hasType(function, from.Elems[0], to.Elems[0]) {
			continue
		}
		overloads = append(overloads, calling(name, []sort{function, from}, to, func(c caller, args []value) (value, bool) {
			reserveCells(c.pool, len(c.Cells(args[1])))
			mapped := make([]value, 0, len(c.Cells(args[1])))
			for _, cell := range c.Cells(args[1]) {
				if v, ok := c.call(args[0], cell); ok {
					mapped = append(mapped, v)
				}
			}
			return c.FromCells(to.Kind, mapped), true
		}))
	}
	return overloads
}

// filtering keeps the elements on which the function has a value, or those on which it has none.
func filtering(keepDefined bool) typing {
	return func(name string, function, s sort, _ []sort) []Overload {
		if !hasType(function, s.Elems[0], egraph.UnitSort) {
			return nil
		}
		return []Overload{calling(name, []sort{function, s}, s, func(c caller, args []value) (value, bool) {
			return c.FromCells(s.Kind, slices.DeleteFunc(slices.Clone(c.Cells(args[1])), func(cell value) bool {
				_, defined := c.call(args[0], cell)
				return defined != keepDefined
			})), true
		})}
	}
}

// flatMapping leaves an element alone if the function has no value on it.
func flatMapping(name string, function, s sort, _ []sort) []Overload {
	if !hasType(function, s.Elems[0], s) {
		return nil
	}
	return []Overload{calling(name, []sort{function, s}, s, func(c caller, args []value) (value, bool) {
		var flat []value
		for _, cell := range c.Cells(args[1]) {
			if part, ok := c.call(args[0], cell); ok {
				flat = concatenate(c.pool, flat, []value{part})
			} else {
				flat = append(flat, cell)
			}
		}
		return c.FromCells(s.Kind, flat), true
	})}
}

// reducing uses its second argument only for the empty multiset.
func reducing(name string, function, s sort, _ []sort) []Overload {
	element := s.Elems[0]
	if !hasType(function, element, element, element) {
		return nil
	}
	return []Overload{calling(name, []sort{function, element, s}, element, func(c caller, args []value) (value, bool) {
		cells := c.Cells(args[2])
		if len(cells) == 0 {
			return args[1], true
		}
		total, ok := cells[0], true
		for i := 1; ok && i < len(cells); i++ {
			total, ok = c.call(args[0], total, cells[i])
		}
		return total, ok
	})}
}

func folding(name string, function, s sort, _ []sort) []Overload {
	out := result(function)
	if !hasType(function, out, s.Elems[0], s.Elems[1], out) {
		return nil
	}
	return []Overload{calling(name, []sort{function, out, s}, out, func(c caller, args []value) (value, bool) {
		cells := c.Cells(args[2])
		total, ok := args[1], true
		for i := 0; ok && i < len(cells); i += 2 {
			total, ok = c.call(args[0], total, cells[i], cells[i+1])
		}
		return total, ok
	})}
}

// An index is a table from a multiset and one of its elements to that element's count.
type index struct {
	graph *egraph.Graph
	table *egraph.Table
	given []value // the arguments that the function value already holds
	why   egraph.Cause
}

func (x index) key(multiset, element value) []value {
	return slices.Concat(x.given, []value{multiset, element})
}

func indexing(change func(x index, multiset value) bool) typing {
	return func(name string, function, s sort, _ []sort) []Overload {
		if !hasType(function, s, s.Elems[0], egraph.I64Sort) {
			return nil
		}
		return []Overload{{Name: name, Args: []sort{s, function}, Out: egraph.UnitSort,
			Effect: func(p pool, args []value, why egraph.Cause) (value, bool) {
				cells := p.Cells(args[1])
				f := p.Callee(cells[0]).Function
				return 0, f != nil && change(index{p.Graph(), p.Graph().Table(f), cells[1:], why}, args[0])
			}}}
	}
}

// fillIndex does nothing for a multiset that is indexed already. Counts merge
// by adding up when elements merge, so setting them again would double them.
func fillIndex(x index, multiset value) bool {
	p := x.graph.Pool
	for element, n := range runs(p.Cells(multiset)) {
		key := x.key(multiset, element)
		if x.table.Find(key) != egraph.NoRow {
			break
		}
		if x.graph.Set(x.table, key, p.FromInt(int64(n)), x.why) != nil {
			return false
		}
	}
	return true
}

func clearIndex(x index, multiset value) bool {
	for element := range runs(x.graph.Pool.Cells(multiset)) {
		if row := x.table.Find(x.key(multiset, element)); row != egraph.NoRow {
			x.graph.Delete(x.table, row, x.why)
		}
	}
	return true
}
