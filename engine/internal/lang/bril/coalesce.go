package bril

// Removing copies, by merging variables that never hold different values at once (Chaitin).

import (
	"cmp"
	"slices"
)

func (g *graph) coalesce() {
	type copying struct {
		*instr
		often float64
	}
	var copies []copying
	often := g.frequencies()
	g.each(func(b *block, in *instr) {
		if in.op == ID && !in.args[0].constant {
			copies = append(copies, copying{in, often[b.index]})
		}
	})
	slices.SortStableFunc(copies, func(a, b copying) int { return cmp.Compare(b.often, a.often) })

	clashes := g.interference()
	merged := merges{}
	for _, c := range copies {
		keep, drop := merged.find(c.dest), merged.find(c.args[0])
		if keep == drop || clashes[keep.index].has(drop) {
			continue
		}
		if keep.name == "" || slices.Contains(g.params, drop) {
			keep, drop = drop, keep
		}
		merged.union(keep, drop)
		for other := range g.members(clashes[drop.index]) {
			clashes[keep.index].add(other)
			clashes[other.index].add(keep)
		}
	}
	g.rename(merged)
	for _, b := range g.blocks {
		b.code = slices.DeleteFunc(b.code, func(in *instr) bool { return in.op == ID && in.dest == in.args[0] })
	}
	g.joinBlocks()
}

// interference has, for each variable, those that it cannot be merged with.
func (g *graph) interference() []set {
	l := g.live(false)
	clashes := make([]set, len(g.variables))
	for i := range clashes {
		clashes[i] = make(set, len(l[0]))
	}
	clash := func(a, b *variable) {
		clashes[a.index].add(b)
		clashes[b.index].add(a)
	}
	for _, param := range g.params {
		for _, other := range g.params {
			clash(param, other)
		}
	}
	for _, b := range g.blocks {
		live := l.out(b)
		for _, in := range slices.Backward(b.code) {
			if in.dest != nil {
				for other := range g.members(live) {
					if in.op != ID || other != in.args[0] {
						clash(in.dest, other)
					}
				}
			}
			live.stepBack(in)
		}
	}
	return clashes
}
