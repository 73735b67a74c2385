package primitive

import (
	"slices"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
)

// maxRange bounds what vec-range and multiset-single may build.
const maxRange = 1 << 24

// family collects the primitives of one container sort.
type family struct {
	sort      sort
	overloads []Overload
}

// reserveCells comes before building a container that may be far larger than the arguments.
func reserveCells(p pool, n int) {
	const cellBytes = 4
	p.Reserve(int64(n) * cellBytes)
}

// concatenate appends the cells of each of some containers.
func concatenate(p pool, cells, containers []value) []value {
	total := len(cells)
	for _, c := range containers {
		total += len(p.Cells(c))
	}
	if total > cap(cells) {
		reserveCells(p, total)
		cells = slices.Grow(cells, total-len(cells))
	}
	for _, c := range containers {
		cells = append(cells, p.Cells(c)...)
	}
	return cells
}

func (f *family) add(name string, args []sort, out sort, compute match.Primitive) {
	f.overloads = append(f.overloads, Overload{Name: name, Args: args, Out: out, Func: compute})
}

// query adds a primitive that reads a container, its first argument.
func (f *family) query(name string, rest []sort, out sort, read func(p pool, cells, rest []value) (value, bool)) {
	f.add(name, append([]sort{f.sort}, rest...), out, func(p pool, args []value) (value, bool) {
		return read(p, p.Cells(args[0]), args[1:])
	})
}

// edit adds a primitive that changes a copy of a container.
func (f *family) edit(name string, rest []sort, change func(p pool, cells, rest []value) ([]value, bool)) {
	f.query(name, rest, f.sort, func(p pool, cells, rest []value) (value, bool) {
		reserveCells(p, len(cells))
		if cells, ok := change(p, slices.Clone(cells), rest); ok {
			return p.FromCells(f.sort.Kind, cells), true
		}
		return 0, false
	})
}

func (f *family) build(name string, args []sort, repeat bool) {
	f.overloads = append(f.overloads, Overload{Name: name, Args: args, Repeat: repeat, Out: f.sort,
		Func: func(p pool, args []value) (value, bool) { return p.FromCells(f.sort.Kind, slices.Clone(args)), true }})
}

// findKey gives the place of an element, or of a map's key, or -1.
func (f *family) findKey(cells []value, key value) int {
	for i := 0; i < len(cells); i += len(f.sort.Elems) {
		if cells[i] == key {
			return i
		}
	}
	return -1
}

func containerPrimitives(s sort) []Overload {
	f := &family{sort: s}
	if s.Kind == egraph.Pair {
		f.build("pair", s.Elems, false)
		for i, name := range []string{"pair-first", "pair-second"} {
			f.query(name, nil, s.Elems[i], func(_ pool, cells, _ []value) (value, bool) { return cells[i], true })
		}
		return f.overloads
	}
	if s.Kind == egraph.Maybe {
		f.addMaybe()
		return f.overloads
	}
	prefix := map[egraph.SortKind]string{
		egraph.Vec: "vec-", egraph.Set: "set-", egraph.Map: "map-", egraph.MultiSet: "multiset-",
	}[s.Kind]
	key, width := s.Elems[:1], len(s.Elems)
	f.build(prefix+"of", s.Elems, true)
	f.query(prefix+"length", nil, egraph.I64Sort, func(p pool, cells, _ []value) (value, bool) {
		return p.FromInt(int64(len(cells) / width)), true
	})
	f.query(prefix+"contains", key, egraph.UnitSort, func(_ pool, cells, rest []value) (value, bool) {
		return 0, f.findKey(cells, rest[0]) >= 0
	})
	f.query(prefix+"not-contains", key, egraph.UnitSort, func(_ pool, cells, rest []value) (value, bool) {
		return 0, f.findKey(cells, rest[0]) < 0
	})
	if s.Kind == egraph.MultiSet {
		f.addMultiSet()
		return f.overloads
	}
	f.build(prefix+"empty", nil, false)
	extend := func(_ pool, cells, rest []value) ([]value, bool) { return append(cells, rest...), true }
	if s.Kind == egraph.Vec {
		f.edit("vec-push", key, extend)
		f.addVec()
	} else {
		f.edit(prefix+"insert", s.Elems, extend)
		f.edit(prefix+"remove", key, func(_ pool, cells, rest []value) ([]value, bool) {
			if i := f.findKey(cells, rest[0]); i >= 0 {
				cells = slices.Delete(cells, i, i+width)
			}
			return cells, true
		})
	}
	if s.Kind == egraph.Map {
		f.query("map-get", key, s.Elems[1], func(_ pool, cells, rest []value) (value, bool) {
			return cellAt(cells, int64(f.findKey(cells, rest[0])|1))
		})
	} else {
		f.query(prefix+"get", []sort{egraph.I64Sort}, key[0], func(p pool, cells, rest []value) (value, bool) {
			return cellAt(cells, p.Int(rest[0]))
		})
	}
	if s.Kind == egraph.Set {
		f.addSet()
	}
	return f.overloads
}

func cellAt(cells []value, i int64) (value, bool) {
	if i < 0 || i >= int64(len(cells)) {
		return 0, false
	}
	return cells[i], true
}

func (f *family) addVec() {
	s := f.sort
	elem := f.sort.Elems[0]
	index := egraph.I64Sort
	f.edit("vec-pop", nil, func(_ pool, cells, _ []value) ([]value, bool) { return cells[:max(0, len(cells)-1)], true })
	splice := func(p pool, cells, rest []value) ([]value, bool) {
		i := p.Int(rest[0])
		if _, ok := cellAt(cells, i); !ok {
			return nil, false
		}
		return slices.Replace(cells, int(i), int(i)+1, rest[1:]...), true
	}
	f.edit("vec-set", []sort{index, elem}, splice)
	f.edit("vec-remove", []sort{index}, splice)
	f.overloads = append(f.overloads, Overload{Name: "vec-append", Args: []sort{s}, Repeat: true, Out: s,
		Func: func(p pool, args []value) (value, bool) {
			return p.FromCells(egraph.Vec, concatenate(p, nil, args)), true
		}})
	if elem.Kind == egraph.Class {
		f.overloads = append(f.overloads, Overload{Name: "vec-union", Args: []sort{s, s}, Out: s, Effect: unionCells})
	}
	if elem == index {
		f.add("vec-range", []sort{index}, s, func(p pool, args []value) (value, bool) {
			n := p.Int(args[0])
			if n > maxRange {
				return 0, false
			}
			reserveCells(p, int(max(0, n)))
			cells := make([]value, 0, max(0, n))
			for i := range n {
				cells = append(cells, p.FromInt(i))
			}
			return p.FromCells(egraph.Vec, cells), true
		})
	}
}

// unionCells merges two vectors of one length cell by cell.
func unionCells(p pool, args []value, why egraph.Cause) (value, bool) {
	left, right := p.Cells(args[0]), p.Cells(args[1])
	if len(left) != len(right) {
		return 0, false
	}
	for i := range left {
		p.Graph().Union(left[i], right[i], why)
	}
	return args[0], true
}

func (f *family) addSet() {
	other := []sort{f.sort}
	f.edit("set-union", other, func(p pool, cells, rest []value) ([]value, bool) {
		return concatenate(p, cells, rest), true
	})
	filter := func(name string, keepShared bool) {
		f.edit(name, other, func(p pool, cells, rest []value) ([]value, bool) {
			return slices.DeleteFunc(cells, func(v value) bool {
				_, shared := slices.BinarySearch(p.Cells(rest[0]), v)
				return shared != keepShared
			}), true
		})
	}
	filter("set-intersect", true)
	filter("set-diff", false)
}
