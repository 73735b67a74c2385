package ssa

// What the control-flow graph's shape implies: back edges and loop depths from
// Bourdoncle's weak topological order, and dominators.

import (
	"math"
	"slices"
)

// element is a vertex of a weak topological order, or the head of a component with its body.
type element struct {
	block BlockID
	loop  bool
	body  []element
}

type orderer struct {
	f     *Func
	index []int // 0 before a visit, and MaxInt once placed
	stack []BlockID
	clock int
}

func (f *Func) weakTopologicalOrder() []element {
	o := &orderer{f: f, index: make([]int, len(f.Blocks))}
	var order []element
	o.visit(0, &order)
	slices.Reverse(order)
	return order
}

// visit appends to order backward, and returns the earliest vertex on the stack that b reaches.
func (o *orderer) visit(b BlockID, order *[]element) int {
	o.clock++
	o.stack, o.index[b] = append(o.stack, b), o.clock
	head, loop := o.clock, false
	for _, next := range o.f.Blocks[b].Succs {
		low := o.index[next]
		if low == 0 {
			low = o.visit(next, order)
		}
		if low <= head {
			head, loop = low, true
		}
	}
	if head != o.index[b] {
		return head
	}
	for last := NoBlock; last != b; o.stack = o.stack[:len(o.stack)-1] {
		last = o.stack[len(o.stack)-1]
		o.index[last] = 0
	}
	o.index[b] = math.MaxInt
	e := element{block: b, loop: loop}
	for _, next := range o.f.Blocks[b].Succs {
		if o.index[next] == 0 {
			o.visit(next, &e.body)
		}
	}
	slices.Reverse(e.body)
	*order = append(*order, e)
	return head
}

// survey fills in Back, Depth and Idom.
func (f *Func) survey() {
	position, placed := make([]int, len(f.Blocks)), 0
	var walk func(order []element, depth int)
	walk = func(order []element, depth int) {
		for _, e := range order {
			placed++
			position[e.block], f.Blocks[e.block].Depth = placed, depth
			if e.loop {
				f.Blocks[e.block].Depth++
				walk(e.body, depth+1)
			}
		}
	}
	walk(f.weakTopologicalOrder(), 0)

	size := make([]int32, len(f.Blocks))
	for id := range f.Blocks {
		b := &f.Blocks[id]
		b.Idom = NoBlock
		for i, e := range b.Preds {
			b.Preds[i].Back = position[e.From] >= position[id]
			if !b.Preds[i].Back {
				b.Idom = f.commonDominator(b.Idom, e.From)
			}
		}
	}
	for id := len(f.Blocks) - 1; id >= 0; id-- {
		size[id]++
		if f.Blocks[id].Idom != NoBlock {
			size[f.Blocks[id].Idom] += size[id]
		}
	}
	for id := range f.Blocks {
		b := &f.Blocks[id]
		b.enter = -1
		if id == 0 {
			b.enter = 0
		} else if b.Idom != NoBlock {
			parent := &f.Blocks[b.Idom]
			b.enter = parent.leave
			parent.leave = parent.leave + size[id]
		}
		b.leave = b.enter + 1
	}
}

// commonDominator returns the deepest block that dominates both. a may be NoBlock.
func (f *Func) commonDominator(a, b BlockID) BlockID {
	for a != b && a != NoBlock {
		a, b = min(a, b), f.Blocks[max(a, b)].Idom
	}
	return b
}

// Dominates reports whether every path to b passes a. Both can be reached.
func (f *Func) Dominates(a, b BlockID) bool {
	return f.Blocks[a].enter <= f.Blocks[b].enter && f.Blocks[b].enter < f.Blocks[a].leave
}

// Reached reports whether any path leads to b.
func (f *Func) Reached(b BlockID) bool { return b == 0 || len(f.Blocks[b].Preds) > 0 }
