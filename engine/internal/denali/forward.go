// Loads that a block need not repeat. If only one block leads to it, as to the side of an if, what
// that one has loaded from the memory that it leaves can come along in a register.

package denali

import (
	"slices"

	"candler/engine/internal/lang/imp"
)

// mostForwarded bounds the registers that this takes from one block's variables.
const mostForwarded = 4

func (y *layout) forwardLoads() {
	entries := map[*basicBlock]int{}
	for i := range y.blocks {
		for _, next := range y.successors(i) {
			entries[next]++
		}
	}
	// loaded holds, for each block, the values that it has of the memory that it leaves.
	loaded := map[*basicBlock]map[place]*term{}
	for _, b := range y.blocks {
		loaded[b] = map[place]*term{}
		for _, a := range y.accesses(y.roots(b)...) {
			if a.value == nil && a.state == b.state() {
				loaded[b][place{a.address, a.width}] = a.term
			}
		}
	}
	for i, from := range y.blocks {
		for _, to := range y.successors(i) {
			if entries[to] == 1 && from.ending == branches && slices.Contains(y.blocks[i+1:], to) {
				y.forward(from, to, loaded)
			}
		}
	}
}

func (y *layout) forward(from, to *basicBlock, loaded map[*basicBlock]map[place]*term) {
	asBefore := y.substitution(func(t *term) *term {
		if t.op == "Param" {
			return from.value(t.variable)
		}
		return nil
	})
	replaced := map[*term]*term{}
	for _, a := range y.accesses(y.roots(to)...) {
		if a.value != nil || a.state != to.memory[0] || len(replaced) == mostForwarded {
			continue
		}
		if value := loaded[from][place{asBefore(a.address), a.width}]; value != nil {
			v := y.fresh("loaded")
			from.values[v] = value
			y.liveOut[from][v] = true
			replaced[a.term] = to.input(v)
			if a.width < 8 {
				to.input(v).typed = inRegister(imp.Type{Bits: 8 * a.width})
			}
		}
	}
	if len(replaced) == 0 {
		return
	}
	rewrite := y.substitution(func(t *term) *term { return replaced[t] })
	to.rewrite(rewrite)
	kept := map[place]*term{}
	for at, value := range loaded[to] {
		kept[place{rewrite(at.address), at.width}] = rewrite(value)
	}
	loaded[to] = kept
}

// rewrite replaces every term that a block has been lowered to.
func (b *basicBlock) rewrite(replace func(*term) *term) {
	for v, value := range b.values {
		b.values[v] = replace(value).labelled(value.label)
	}
	for _, terms := range [][]*term{b.memory, b.operands, b.trusted, b.misses} {
		for i, t := range terms {
			terms[i] = replace(t)
		}
	}
	if b.test != nil {
		b.test = replace(b.test)
	}
}
