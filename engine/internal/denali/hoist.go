// Loop-invariant code motion. Every operator is total, so a term that reads nothing which a loop
// changes may be computed before the loop. The term stays where it was, and is only said to be in
// a register already, so the axioms still see what it is made of.

package denali

import (
	"math/bits"
	"slices"

	"candler/engine/internal/lang/imp"
)

// mostHoisted bounds the registers that one loop's invariants take from its variables.
const mostHoisted = 8

// hoistInvariants takes outer loops first. Only the block before a loop leads into it.
func (y *layout) hoistInvariants() {
	for first := range y.blocks {
		if body := y.loopAt(first); body != nil {
			y.hoistFrom(y.blocks[first-1], body)
		}
	}
}

type hoister struct {
	*layout
	before  *basicBlock
	changed variableSet
	made    map[*term]variable // by the term in the block before
	// hasCalls is set if a register has to be saved to outlive the loop, which a constant is not worth.
	hasCalls bool
}

func (y *layout) hoistFrom(before *basicBlock, blocks []*basicBlock) {
	h := &hoister{layout: y, before: before, changed: variableSet{}, made: map[*term]variable{}}
	for _, b := range blocks {
		h.hasCalls = h.hasCalls || b.ending == calls
		for v, value := range b.values {
			h.changed[v] = h.changed[v] || value != b.inputs[v]
		}
		for v := range b.arrivals {
			h.changed[v] = true
		}
	}
	for _, b := range blocks {
		if b.loop == nil { // a pipeline computes its own invariants
			h.hoistOutOf(b)
		}
	}
}

func (h *hoister) hoistOutOf(b *basicBlock) {
	roots := h.roots(b)
	varies := dependents(roots, func(t *term) bool { return t.isMemory || t.op == "Param" && h.changed[t.variable] })
	seen := map[*term]bool{}
	var visit func(t *term)
	visit = func(t *term) {
		if _, isHoisted := b.hoisted[t]; seen[t] || isHoisted || t.known || t.op == "Param" {
			return
		}
		seen[t] = true
		if !varies[t] && !isOffset(t) && t != b.test { // an offset is free in an address
			h.hoist(b, t)
			return
		}
		for i, arg := range t.args {
			if constant, ok := neededConstant(t, i); ok && !h.hasCalls {
				h.hoist(b, h.number(constant))
			}
			visit(arg)
		}
	}
	for _, root := range roots {
		visit(root)
	}
}

func (h *hoister) hoist(b *basicBlock, t *term) {
	if _, isHoisted := b.hoisted[t]; isHoisted {
		return
	}
	outside := h.substitution(func(t *term) *term {
		if v, ok := b.hoisted[t]; ok && !t.known {
			return h.before.value(v)
		} else if t.op == "Param" {
			return h.before.value(t.variable)
		}
		return nil
	})(t)
	v, ok := h.made[outside]
	if !ok && len(h.made) == mostHoisted {
		return
	}
	if !ok {
		v = h.fresh("invariant")
		h.made[outside] = v
		h.before.values[v] = outside
	}
	if b.inputs[v] == nil {
		b.inputs[v] = t
		b.hoisted[t] = v
	}
}

// neededConstant returns the constant that operand i of a term is likely to need in a register.
func neededConstant(t *term, i int) (uint64, bool) {
	c := t.args[i].value
	if !t.args[i].known || c == 0 {
		return 0, false
	}
	const literals = 256
	isOffset := uint64(int16(c)) == c
	switch t.op {
	case "+", "select":
		return c, !isOffset
	case "-":
		return c, i == 0 || !isOffset
	case "<<", ">>", "sra":
		return c, i == 0
	case "&":
		return c, c >= literals && ^c >= literals && c != wholeBytes(c)
	case "|", "^":
		return c, c >= literals && ^c >= literals
	case "*":
		return c, c >= literals && bits.OnesCount64(c^c>>1) > 4 // with fewer runs of ones, shifts will do
	case imp.Div.String(), imp.Rem.String():
		shift, ok := reciprocalShift(c, 64)
		if !ok || i == 0 {
			return 0, false
		}
		multiplier, _ := reciprocal(c, 64, int64(shift))
		return word(multiplier), true
	}
	if t.isMemory {
		return c, i == len(t.args)-1
	}
	return c, c >= literals && !slices.ContainsFunc(t.args, func(arg *term) bool { return arg.isMemory })
}
