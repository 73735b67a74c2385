// From an e-graph to the machine terms of one turn of a pipelined loop.

package denali

import (
	"slices"

	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/denali/modulo"
	"candler/engine/internal/denali/sched"
)

// collectLoop takes the loads and stores as the preparation has made and ordered them, and all else from the e-graph.
func (c *catalogue) collectLoop(b *Block, next string) (*collector, *modulo.Loop) {
	g := c.Graph
	k := c.newCollector(b)
	loop := &modulo.Loop{Machine: c.Machine, Unroll: b.loop.unroll, Label: b.Label, Next: next, Describe: k.Describe,
		Allows: func(op string) bool {
			_, ok := c.timing(op)
			return ok
		}}
	valueOf := func(t *term) sched.ValueID { return k.value(t.class(g)) }
	for _, s := range b.steppers {
		loop.Steppers = append(loop.Steppers,
			modulo.Stepper{Name: s.name, Reg: s.reg, Input: valueOf(s.value), Stride: s.stride})
	}
	for _, carried := range b.carried {
		loop.Carried = append(loop.Carried,
			modulo.Carried{Name: carried.name, Reg: carried.reg, Input: valueOf(carried.value),
				Next: valueOf(carried.next)})
	}
	for _, goal := range b.goals {
		loop.Kept = append(loop.Kept, goal.reg)
	}
	k.addInputs(b)
	made := map[*term]bool{}
	var stored []snapshot.ClassID
	for _, a := range b.loop.accesses {
		class := a.term.class(g)
		// The axioms may have shown that a load gives what another does, or what has just been stored.
		if class == snapshot.NoClass || a.value == nil && (slices.Contains(stored, class) || k.hasTerms(class)) {
			continue
		}
		made[a.term] = true
		v := k.value(class)
		if t := k.accessTerm(a); t != nil {
			k.Values[v].Terms = append(k.Values[v].Terms, t)
		}
		if a.value != nil {
			stored = append(stored, a.value.class(g))
			loop.Stores = append(loop.Stores, v)
		}
	}
	for _, o := range b.loop.orders {
		if made[o.first] && made[o.then] {
			loop.Orders = append(loop.Orders,
				modulo.Order{First: valueOf(o.first), Then: valueOf(o.then), Turns: o.turns})
		}
	}
	k.addTerms()
	loop.Values = k.Values
	return k, loop
}

func (k *collector) hasTerms(class snapshot.ClassID) bool {
	v, ok := k.ids[class]
	return ok && len(k.Values[v].Terms) > 0
}

// accessTerm returns nil for a load or a store that may not be used.
func (k *collector) accessTerm(a access) *sched.Term {
	g := k.Graph
	class := a.term.class(g)
	t := &sched.Term{Op: opcode(a.term.op), Node: snapshot.NoNode}
	for _, n := range g.Nodes(class) {
		if opcode(g.Op(n).Name) == t.Op && k.allows(n) && t.Node == snapshot.NoNode {
			t.Node = n
		}
	}
	var ok bool
	t.Timing, ok = k.timing(t.Op)
	if !ok || t.Node == snapshot.NoNode {
		return nil
	}
	if slices.Contains(k.misses, class) {
		t.Latency = t.Miss
	}
	base, offset := a.term.args[1], uint64(0)
	if a.width < 8 {
		offset = a.term.args[2].value
	} else if inner, distance := base.split(); inner != nil && ev6.Fits(t.Op, 1, distance) {
		base, offset = inner, distance
	}
	t.Args = []sched.Arg{k.operand(t.Op, 0, base.class(g)), {Value: sched.Fixed, Operand: ev6.Literal(int16(offset))}}
	if a.value != nil {
		t.Args = append(t.Args, k.operand(t.Op, 2, a.value.class(g)))
	}
	return t
}
