package bril

// Liveness, and splitting a name into the variables that it stands for.

import (
	"iter"
	"math/bits"
	"slices"
)

// A set holds variables by index.
type set []uint64

func (s set) has(v *variable) bool { return s[v.index/64]>>(v.index%64)&1 != 0 }
func (s set) add(v *variable)      { s[v.index/64] |= 1 << (v.index % 64) }
func (s set) remove(v *variable)   { s[v.index/64] &^= 1 << (v.index % 64) }

func (g *graph) members(s set) iter.Seq[*variable] {
	return func(yield func(*variable) bool) {
		for i, word := range s {
			for ; word != 0; word &= word - 1 {
				if !yield(g.variables[64*i+bits.TrailingZeros64(word)]) {
					return
				}
			}
		}
	}
}

// stepBack turns what is live after an instruction into what is live before it.
func (s set) stepBack(in *instr) {
	if in.dest != nil {
		s.remove(in.dest)
	}
	for _, arg := range in.args {
		if !arg.constant {
			s.add(arg)
		}
	}
}

func (g *graph) numberVariables() {
	g.variables = nil
	note := func(v *variable) {
		if v != nil && !v.constant && (v.index >= len(g.variables) || g.variables[v.index] != v) {
			v.index = len(g.variables)
			g.variables = append(g.variables, v)
		}
	}
	for _, v := range g.params {
		note(v)
	}
	g.each(func(_ *block, in *instr) {
		note(in.dest)
		for _, arg := range in.args {
			note(arg)
		}
	})
}

// liveness has, by block, the variables that are live on entry.
type liveness []set

// out returns a new set of what is live at the end of a block.
func (l liveness) out(b *block) set {
	live := make(set, len(l[b.index]))
	for _, next := range b.succs {
		for i, word := range l[next.index] {
			live[i] |= word
		}
	}
	return live
}

// live finds the variables that will be read. With strong, a read counts only if its instruction is needed.
func (g *graph) live(strong bool) liveness {
	g.numberVariables()
	l := make(liveness, len(g.blocks))
	for i := range l {
		l[i] = make(set, len(g.variables)/64+1)
	}
	for changed := true; changed; {
		changed = false
		for _, b := range slices.Backward(g.blocks) {
			live := l.out(b)
			for _, in := range slices.Backward(b.code) {
				if !strong || !live.dead(in) {
					live.stepBack(in)
				}
			}
			changed = changed || !slices.Equal(live, l[b.index])
			l[b.index] = live
		}
	}
	return l
}

// dead reports whether an instruction is of no use, given what is live after it.
func (s set) dead(in *instr) bool { return in.op.onlyComputes() && !s.has(in.dest) }

// merges is a union-find over variables.
type merges map[*variable]*variable

func (m merges) find(v *variable) *variable {
	if m[v] == nil {
		return v
	}
	m[v] = m.find(m[v])
	return m[v]
}

func (m merges) union(into, v *variable) {
	into, v = m.find(into), m.find(v)
	if into != v {
		m[v] = into
	}
}

func (g *graph) rename(m merges) {
	for i, v := range g.params {
		g.params[i] = m.find(v)
	}
	g.each(func(_ *block, in *instr) {
		in.dest = m.find(in.dest)
		for i, arg := range in.args {
			in.args[i] = m.find(arg)
		}
	})
}

// splitWebs makes a variable of each web: a set of assignments that reach common reads.
func (g *graph) splitWebs() {
	l := g.live(false)
	fresh := func(v *variable) *variable { return &variable{name: v.name, typ: v.typ} }
	atStart := make([]map[*variable]*variable, len(g.blocks))
	for i := range atStart {
		atStart[i] = map[*variable]*variable{}
		for v := range g.members(l[i]) {
			atStart[i][v] = fresh(v)
		}
	}
	for i, v := range g.params {
		g.params[i] = fresh(v)
		atStart[0][v] = g.params[i]
	}
	webs := merges{}
	for _, b := range g.blocks {
		assigned := map[*variable]*variable{}
		current := func(v *variable) *variable {
			if assigned[v] != nil {
				return assigned[v]
			}
			return atStart[b.index][v]
		}
		for _, in := range b.code {
			for i, arg := range in.args {
				if !arg.constant {
					in.args[i] = current(arg)
				}
			}
			if in.dest != nil {
				assigned[in.dest] = fresh(in.dest)
				in.dest = assigned[in.dest]
			}
		}
		for _, next := range b.succs {
			for v := range g.members(l[next.index]) {
				webs.union(current(v), atStart[next.index][v])
			}
		}
	}
	g.rename(webs)
}
